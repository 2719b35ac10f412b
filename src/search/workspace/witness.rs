//! Assembles and submits the certificates that show a run: an infinite one, one into an error, or a family of dear ones.

use super::{Finding, Workspace};
use crate::kernel::Claim;
use crate::kernel::arith::{Formula, Model, Num, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{DerivedId, ErrorRun, InfiniteRun, LowerBound, Move, RecurrentSet, Stride};
use crate::search::bounds::lower::best_family;
use crate::search::derive::{Derived, Export, chain_all};
use crate::search::recurrent_cycles::{RecurrentCycle, Rounds};
use crate::search::smt::Solver;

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

    fn export(&self, export: &mut Export) -> Vec<Stride<DerivedId>> {
        let exported =
            |stride: &Stride<Derived>| Stride { rule: export.add(&stride.rule), choices: stride.choices.clone() };
        self.strides.iter().map(exported).collect()
    }
}

/// Submits the run that a model gives to some rules in a row and then to the cycle's condition.
pub fn submit_path_into(workspace: &Workspace, cycle: &RecurrentCycle, rules: &[Derived], model: &Model) {
    let used: usize = rules.iter().map(|rule| rule.locals).sum();
    let held: Vec<Num> = (0..cycle.rule.locals).map(|index| model.get(Var::local(used + index))).collect();
    submit_lasso(workspace, &Stem::of_model(rules, model, workspace.program.dimension()), cycle, &held);
}

/// `held` are the values of the cycle's locals.
pub fn submit_lasso(workspace: &Workspace, stem: &Stem, cycle: &RecurrentCycle, held: &[Num]) {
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
    submit_sets(workspace, stem, &[RecurrentSet { location: cycle.rule.source, states, moves }], reasons);
}

pub fn submit_sets(
    workspace: &Workspace,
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
    let claim = match workspace.objective.rounds {
        Rounds::Any => Claim::InfiniteRun(run),
        Rounds::Paid => Claim::InfiniteCost(run),
    };
    workspace.findings.submit(Finding { reasons, ..export.finish(claim).into() });
}

pub fn submit_error_run(workspace: &Workspace, stem: &Stem) {
    let mut export = Export::default();
    let run = ErrorRun { start: stem.start.clone(), stem: stem.export(&mut export) };
    workspace.findings.submit(Finding { is_guess: true, ..export.finish(Claim::Unsafe(run)).into() });
}

/// Submits a lower bound for a path from the start if it beats the best so far. `whole` is the path as one rule.
pub fn price(workspace: &Workspace, path: &[Derived], whole: &Rule, model: &Model, solver: &mut Solver) {
    let Some(family) = best_family(whole, model, workspace.findings.lower_bound(), solver) else { return };
    let Some(derived) = chain_all(path) else { return };
    let mut export = Export::default();
    let claim = LowerBound { rule: export.add(&derived), family: family.terms, bound: family.bound };
    workspace.findings.submit(export.finish(Claim::LowerBound(claim)).into());
}
