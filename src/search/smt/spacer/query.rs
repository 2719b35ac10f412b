//! One run of Spacer on some clauses.

use super::predicate::{Interpretation, Predicate};
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::search::smt::Solver;
use z3::SatResult;
use z3::ast::Bool;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guidance {
    Local,
    /// Also generalizes over clusters of lemmas (Krishnan, Chen, Shoham and Gurfinkel, "Global Guidance for Local
    /// Generalization in Model Checking").
    Global,
}

/// `R` is what is known of a refutation.
pub enum SpacerAnswer<R> {
    /// No error is reachable.
    Model(Vec<Interpretation>),
    /// An error is reachable.
    Refutation(R),
    Unknown,
}

pub struct HornQuery {
    z3: Z3Solver,
}

impl HornQuery {
    pub fn new(guidance: Guidance) -> HornQuery {
        HornQuery { z3: Z3Solver::for_logic("HORN", options(guidance)) }
    }

    pub fn add(&mut self, clause: Bool) {
        self.z3.inner.assert(clause);
    }

    /// A model interprets the `wanted` predicates.
    pub fn solve<'p>(
        &mut self,
        wanted: impl Iterator<Item = &'p Predicate>,
        resources: u32,
        solver: &mut Solver,
    ) -> SpacerAnswer<()> {
        match solver.run(&mut self.z3, resources, &[]) {
            SatResult::Sat => self.interpretations(wanted).map_or(SpacerAnswer::Unknown, SpacerAnswer::Model),
            SatResult::Unsat => SpacerAnswer::Refutation(()),
            SatResult::Unknown => SpacerAnswer::Unknown,
        }
    }

    fn interpretations<'p>(&self, wanted: impl Iterator<Item = &'p Predicate>) -> Option<Vec<Interpretation>> {
        let model = self.z3.inner.get_model()?;
        wanted.map(|predicate| predicate.interpretation_in(&model)).collect()
    }
}

/// Z3's parameters, by name.
pub fn options(guidance: Guidance) -> Vec<(&'static str, bool)> {
    // A predicate that Z3 inlines comes back with quantifiers.
    vec![
        ("xform.inline_eager", false),
        ("xform.inline_linear", false),
        ("xform.subsumption_checker", false),
        ("spacer.global", guidance == Guidance::Global),
    ]
}
