//! Joins a call, a run of its procedure and the way back into one rule.

use crate::kernel::its::{Its, RuleId};
use crate::kernel::rules::{Derivation, Returning};
use crate::kernel::solver::Assertions;
use crate::search::derive::{Derived, drop_unneeded_locals};

/// A larger run would make the rules of all its callers too large to chain.
const MAX_RUN_SIZE: usize = 300;

/// A rule of the program that enters a procedure.
pub struct CallEntry {
    pub id: RuleId,
    pub rule: Derived,
}

/// The way into a call, a run of the procedure, and the way back.
pub fn returning(program: &Its, call: &CallEntry, run: &Derived) -> Option<Derived> {
    let back = Returning::new(call.rule.clone(), run.clone(), program.way_past(call.id)?)?;
    feasible(&Derived::new(Derivation::Return(back))?)
}

pub fn feasible(rule: &Derived) -> Option<Derived> {
    drop_unneeded_locals(rule, &|_| true)
        .filter(|rule| rule.size() <= MAX_RUN_SIZE && Assertions::of(&rule.guard).may_be_satisfiable())
}
