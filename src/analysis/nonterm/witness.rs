//! Assembles the certificate of an infinite run.

use super::Recurrence;
use crate::analysis::context::Context;
use crate::analysis::outcome::Finding;
use crate::arith::{Formula, Model, Num, Subst, Var};
use crate::proof::{Claim, Derived, Export, InfiniteRun, Move, RecurrentSet, Stride};

/// A concrete run from the start.
#[derive(Clone)]
pub struct Stem {
    pub start: Vec<Num>,
    pub strides: Vec<Stride<Derived>>,
}

impl Stem {
    /// Submits the run that a model gives to some rules in a row and then to the recurrence's condition.
    pub fn submit_model(rules: &[Derived], recurrence: &Recurrence, model: &Model, context: &Context) -> bool {
        let mut locals = (0..).map(|i| model.get(Var::local(i)));
        let strides = rules
            .iter()
            .map(|rule| Stride { rule: rule.clone(), choices: locals.by_ref().take(rule.locals).collect() })
            .collect();
        let start = (0..context.program.dimension()).map(|i| model.get(Var::state(i))).collect();
        Stem { start, strides }.submit_lasso(
            recurrence,
            &locals.take(recurrence.rule.locals).collect::<Vec<_>>(),
            context,
        )
    }

    /// `held` are the values of the recurrence's locals.
    pub fn submit_lasso(&self, recurrence: &Recurrence, held: &[Num], context: &Context) -> bool {
        let terms: Subst = held.iter().enumerate().map(|(i, value)| (Var::local(i), value.clone().into())).collect();
        let Some(states) = recurrence.condition.guard.after(&terms) else { return false };
        let reasons = recurrence
            .reasons
            .iter()
            .filter_map(|(clause, why)| Some((clause.after(&terms).filter(|c| !c.is_true())?, *why)));
        let reasons = reasons.collect();
        let set = RecurrentSet {
            location: recurrence.rule.source,
            states,
            moves: vec![Move { rule: recurrence.rule.clone(), terms }],
        };
        self.submit(&[set], reasons, context)
    }

    pub fn submit(
        &self,
        sets: &[RecurrentSet<Derived>],
        reasons: Vec<(Formula, &'static str)>,
        context: &Context,
    ) -> bool {
        let mut export = Export::default();
        let stem =
            self.strides.iter().map(|s| Stride { rule: export.add(&s.rule), choices: s.choices.clone() }).collect();
        let sets = sets.iter().map(|set| {
            let moves = set.moves.iter().map(|m| Move { rule: export.add(&m.rule), terms: m.terms.clone() }).collect();
            RecurrentSet { location: set.location, states: set.states.clone(), moves }
        });
        let run = InfiniteRun { start: self.start.clone(), stem, sets: sets.collect() };
        let claim = if context.wants_bounds() { Claim::InfiniteCost(run) } else { Claim::InfiniteRun(run) };
        context.submit(Finding { certificate: export.finish(&context.dropped, claim), reasons })
    }
}
