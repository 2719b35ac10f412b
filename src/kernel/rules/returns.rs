//! The real way past a call.

use super::DerivedId;
use super::prover::Prover;
use crate::kernel::arith::{Poly, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require};
use crate::kernel::its::{Location, Rule, Transition};
use serde::{Deserialize, Serialize};

/// A call, a run of the procedure to its exit, and the way back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Returning<R> {
    pub call: R,
    pub run: R,
    pub target: Location,
    /// For each variable that the call changes, the variable of the exit that has its value.
    pub results: Subst,
}

impl<R> Returning<R> {
    /// `skip` is the way past the call.
    pub fn new(call: R, run: R, skip: &Transition) -> Option<Returning<R>> {
        let values = &skip.returns.as_ref()?.values;
        let at_exit = |term: &Poly| values.iter().find(|(_, value)| value == term).map(|(var, _)| Poly::from(*var));
        // A `Subst` leaves out a variable that stays as it is, so the exit's variables are marked as later values.
        let marked = |term: &Poly| Some(Poly::from(Var::post(at_exit(term)?.as_var()?.index())));
        Some(Returning { call, run, target: skip.possible.target, results: skip.possible.update.map(&marked)? })
    }

    pub(super) fn conclusion(&self, call: &Rule, run: &Rule) -> Option<Rule> {
        let both = call.then(run)?;
        let value = |term: &Poly| Some(both.update.image(Var::state(term.as_var()?.index())));
        Some(Rule { target: self.target, update: self.results.map(&value)?, ..both })
    }
}

impl Returning<DerivedId> {
    pub(super) fn check(&self, prover: &mut Prover) -> Checked {
        let skip = prover.derived(self.call)?.original.and_then(|enter| prover.program.way_past(enter));
        let skip = skip.ok_or(Flaw::Unmet("the first premise is the way into a call"))?;
        let back = skip.returns.as_ref().ok_or(Flaw::Dangling)?;
        let call = prover.rule(self.call)?;
        let run = prover.rule(self.run)?;
        if run.edge() != (call.target, back.location) {
            return Err(Flaw::Disconnected);
        }
        require(!prover.derived(self.run)?.leaves_frame, "the run returns from each call that it makes")?;
        prover.require_in_scope(back.values.iter().map(|(var, _)| *var), 0)?;
        let expected = Returning::new(self.call, self.run, skip).ok_or(Flaw::Dangling)?;
        require(expected.target == self.target && expected.results == self.results, "the way back is that of the call")
    }
}
