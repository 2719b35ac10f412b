//! The way past a call: what it may assume of the result, and when it is real.
//!
//! A summary is an invariant of the exit of a procedure, over its results and the copies of its inputs. It is proved
//! with all other invariants at once, by induction on the length of a run: when a call returns, the run has been at
//! the exit before.

use super::checker::{Checked, Checker, Flaw, require, sized};
use super::{Cover, Derivation};
use crate::arith::{Formula, Poly, Subst, Var};
use crate::its::{Location, Program, Return, Rule, Transition};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The ways past calls, by their numbers in a new cover.
pub fn returns_of(program: &Program) -> BTreeMap<usize, Return> {
    let numbered = program.transitions().zip(1..);
    numbered.filter_map(|(transition, id)| Some((id, transition.returns.clone()?))).collect()
}

/// The cover must be new, so that its rules are still the program's.
pub(super) fn check_summaries(
    cover: &Cover,
    invariants: &BTreeMap<Location, Formula>,
    checker: &mut Checker,
) -> Checked {
    require(!invariants.contains_key(&cover.entry()), "the invariant at the start is true")?;
    checker.in_scope(invariants.values().flat_map(Formula::vars), 0)?;
    for (id, r) in cover.rules() {
        let known = sized(r.guard_under(invariants))?.and(&sized(cover.summary(id, invariants))?);
        checker.in_scope(known.vars(), r.rule.locals)?;
        if let Some(needed) = invariants.get(&r.rule.target) {
            checker.prove("the invariants are inductive", &known, &sized(needed.after(&r.rule.update))?)?;
        }
    }
    Ok(())
}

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

impl Returning<usize> {
    pub(super) fn check(&self, checker: &mut Checker) -> Checked {
        let position =
            checker.originals.get(&self.call).copied().filter(|&position| checker.program.enters_call(position));
        let skip =
            checker.program.transition(position.ok_or(Flaw::Unmet("the first premise is the way into a call"))? + 1);
        let (skip, back) = skip.and_then(|skip| Some((skip, skip.returns.as_ref()?))).ok_or(Flaw::Dangling)?;
        let (call, run) = (checker.rule(self.call)?, checker.rule(self.run)?);
        if run.edge() != (call.target, back.exit) {
            return Err(Flaw::Disconnected);
        }
        require(!checker.leave_frame.contains(&self.run), "the run returns from each call that it makes")?;
        checker.in_scope(back.values.iter().map(|(var, _)| *var), 0)?;
        let expected = Returning::new(self.call, self.run, skip).ok_or(Flaw::Dangling)?;
        require(expected.target == self.target && expected.results == self.results, "the way back is that of the call")
    }
}

impl Derivation<usize> {
    /// Whether the rule may end inside a call that it has made.
    pub(super) fn leaves_frame(&self, checker: &Checker) -> bool {
        match self {
            Derivation::Original(position) => checker.program.enters_call(*position),
            Derivation::Return(_) => false,
            _ => self.premises().iter().any(|premise| checker.leave_frame.contains(premise)),
        }
    }
}
