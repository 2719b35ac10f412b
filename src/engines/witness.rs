//! Assembles and submits the certificates that show a run: an infinite one, one into an error, or a family of dear ones.

use super::{Finding, Workspace};
use crate::arith::{Formula, Model, Num, Subst, Var};
use crate::derive::{Derived, Export, chain_all};
use crate::infer::{RecurrentCycle, Rounds, best_family};
use crate::its::Rule;
use crate::proof::{Claim, ErrorRun, InfiniteRun, LowerBound, Move, RecurrentSet, Stride};
use crate::smt::Solver;

/// A concrete run from the start.
#[derive(Clone)]
pub struct Stem {
    pub start: Vec<Num>,
    pub strides: Vec<Stride<Derived>>,
}

impl Stem {
    /// The run that a model gives to some rules in a row, whose locals are numbered one after another.
    pub fn of_model(rules: &[Derived], model: &Model, dimension: usize) -> Stem {
        let mut locals = (0..).map(|index| model.get(Var::local(index)));
        let stride =
            |rule: &Derived| Stride { rule: rule.clone(), choices: locals.by_ref().take(rule.locals).collect() };
        let start = (0..dimension).map(|index| model.get(Var::state(index))).collect();
        Stem { start, strides: rules.iter().map(stride).collect() }
    }

    fn export(&self, export: &mut Export) -> Vec<Stride<usize>> {
        let exported =
            |stride: &Stride<Derived>| Stride { rule: export.add(&stride.rule), choices: stride.choices.clone() };
        self.strides.iter().map(exported).collect()
    }
}

impl Workspace<'_> {
    /// Submits the run that a model gives to some rules in a row and then to the cycle's condition.
    pub(super) fn submit_path_into(&self, cycle: &RecurrentCycle, rules: &[Derived], model: &Model) {
        let used: usize = rules.iter().map(|rule| rule.locals).sum();
        let held: Vec<Num> = (0..cycle.rule.locals).map(|index| model.get(Var::local(used + index))).collect();
        self.submit_lasso(&Stem::of_model(rules, model, self.program.dimension()), cycle, &held);
    }

    /// `held` are the values of the cycle's locals.
    pub(super) fn submit_lasso(&self, stem: &Stem, cycle: &RecurrentCycle, held: &[Num]) {
        let terms: Subst = held.iter().enumerate().map(|(i, value)| (Var::local(i), value.clone().into())).collect();
        let Some(states) = cycle.condition.guard.after(&terms) else { return };
        let mut reasons = Vec::new();
        for (clause, why) in &cycle.reasons {
            if let Some(clause) = clause.after(&terms)
                && !clause.is_true()
            {
                reasons.push((clause, *why));
            }
        }
        let moves = vec![Move { rule: cycle.rule.clone(), terms }];
        self.submit_sets(stem, &[RecurrentSet { location: cycle.rule.source, states, moves }], reasons);
    }

    pub(super) fn submit_sets(
        &self,
        stem: &Stem,
        sets: &[RecurrentSet<Derived>],
        reasons: Vec<(Formula, &'static str)>,
    ) {
        let mut export = Export::default();
        let mut run = InfiniteRun { start: stem.start.clone(), stem: stem.export(&mut export), sets: Vec::new() };
        for set in sets {
            let moves = set.moves.iter().map(|m| Move { rule: export.add(&m.rule), terms: m.terms.clone() }).collect();
            run.sets.push(RecurrentSet { location: set.location, states: set.states.clone(), moves });
        }
        let claim = match self.aim.rounds {
            Rounds::Any => Claim::InfiniteRun(run),
            Rounds::Paid => Claim::InfiniteCost(run),
        };
        self.findings.submit(Finding { reasons, ..export.finish(&self.dropped, claim).into() });
    }

    pub(super) fn submit_error_run(&self, stem: &Stem) {
        let mut export = Export::default();
        let run = ErrorRun { start: stem.start.clone(), stem: stem.export(&mut export) };
        self.findings.submit(Finding { is_guess: true, ..export.finish(&self.dropped, Claim::Unsafe(run)).into() });
    }

    /// Submits a lower bound for a path from the start if it beats the best so far. `whole` is the path as one rule.
    pub(super) fn price(&self, path: &[Derived], whole: &Rule, model: &Model, solver: &mut Solver) {
        let Some(family) = best_family(whole, model, self.findings.lower_bound(), solver) else { return };
        let Some(derived) = chain_all(path) else { return };
        let mut export = Export::default();
        let claim = LowerBound { rule: export.add(&derived), family: family.terms, bound: family.bound };
        self.findings.submit(export.finish(&self.dropped, Claim::LowerBound(claim)).into());
    }
}
