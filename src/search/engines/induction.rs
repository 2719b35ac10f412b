//! Induction over one step, with no unrolling as in k-induction.
//!
//! It is the simplest guess at an invariant: that no rule into an error is enabled. The checker's questions decide it,
//! so for a wide program it is the quickest way to an answer.

use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::arith::Var;
use crate::kernel::rules::Reduction;
use crate::search::smt::Solver;
use crate::search::workspace::Workspace;

pub struct InductionEngine<'a> {
    pub workspace: &'a Workspace<'a>,
}

impl Engine for InductionEngine<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let program = self.workspace.program;
        let reduced = self.workspace.error_cover(solver);
        let mut invariants = Vec::new();
        for (_, r) in program.errors.iter().flat_map(|&error| reduced.cover().incoming(error)) {
            if r.rule.guard.any_var(&mut Var::is_local) {
                return Progress::Done;
            }
            invariants.push((r.rule.source, r.rule.guard.negated()));
        }
        let mut reductions = reduced.reductions();
        reductions.push(Reduction::Invariants(invariants));
        self.workspace.submit_guess(Claim::Safe(reductions));
        Progress::Done
    }
}
