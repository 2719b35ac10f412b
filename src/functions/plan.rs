//! The attempts at one goal for one function, which know more and more.
//!
//! The *sketch* reads only the tests that the loops depend on, knows nothing of memory, and takes the callees' own answers.
//! That settles the counted loops, which are most. The *slice* tracks memory. Neither can have a witness, so they only try to
//! prove. The third reads all tests, and the last also the callees.

use super::call_graph::Function;
use super::scopes::Choice;
use crate::analysis::Goal;
use crate::its::{Focus, Scope};

/// Of the time that is left by then. An attempt that knows no memory succeeds at once or never.
const SHARE_OF_A_SKETCH: f32 = 0.03;
const SHARE_OF_A_SLICE: f32 = 0.4;
const SHARE_OF_A_SHALLOW_ATTEMPT: f32 = 0.6;
/// A bound seldom needs a test that the slice has dropped.
const SHARE_OF_BOUNDS_BEYOND_THE_SLICE: f32 = 0.4;
/// Of all the time. Where the doubt is a callee's, the caller's arguments seldom lift it.
const SHARE_AFTER_A_CALLEE_FAILED: f32 = 0.3;
/// Of all the time, for the cost of a function that only calls. It is the sum of its callees' costs, or seldom found.
const SHARE_OF_A_MERE_CALLER: f32 = 0.2;

/// What the answers of the callees leave to hope for.
#[derive(Clone, Copy, PartialEq)]
pub enum Prospect {
    Clear,
    /// It ends, but has no bound in its integer parameters. So it is read, and the caller's memory may bound it.
    CalleeHasNoCost,
    /// It is read, and may end for the caller's arguments.
    CalleeMayHang,
    /// The doubt lies in code that is not read, or two calls away. Only a hang of the function's own loops is left to find.
    NoProof,
}

pub struct Plan {
    /// Of the time for the goal.
    pub share: f32,
    /// Each with its share of the time that is left by then.
    pub attempts: Vec<(Scope, f32)>,
}

impl Plan {
    /// `deep` gives the scope that reads all the callees that it has room for.
    pub fn new(
        goal: Goal,
        function: &Function,
        prospect: Prospect,
        shallow: &Choice,
        deep: impl Fn() -> Scope,
    ) -> Plan {
        if prospect == Prospect::NoProof {
            let may_hang = goal == Goal::Termination && function.outline.has_loop;
            let attempts = Vec::from_iter(may_hang.then(|| (shallow.scope.clone(), 1.0)));
            return Plan { share: SHARE_AFTER_A_CALLEE_FAILED, attempts };
        }
        let focused = |focus| Scope { focus, ..shallow.scope.clone() };
        let mut attempts = Vec::new();
        // A sketch has failed on such a callee already.
        if shallow.uses_memory && prospect != Prospect::CalleeHasNoCost {
            attempts.push((focused(Focus::Sketch), if shallow.repeats { SHARE_OF_A_SKETCH } else { SHARE_OF_A_SLICE }));
        }
        // Such a function mostly reads its sizes, and then a glance shows that its cost has no bound.
        if goal == Goal::Bounds && shallow.reads_input {
            attempts.push((focused(Focus::Whole), SHARE_OF_A_SKETCH));
        }
        attempts.push((focused(Focus::Slice), SHARE_OF_A_SLICE));

        let deeper = Some(deep()).filter(|deep| *deep != shallow.scope);
        if goal == Goal::Bounds {
            attempts.extend(deeper.map(|scope| (Scope { focus: Focus::Slice, ..scope }, SHARE_OF_A_SLICE)));
            attempts.push((focused(Focus::Whole), SHARE_OF_BOUNDS_BEYOND_THE_SLICE));
        } else {
            attempts.push((focused(Focus::Whole), if deeper.is_some() { SHARE_OF_A_SHALLOW_ATTEMPT } else { 1.0 }));
            attempts.extend(deeper.map(|scope| (scope, 1.0)));
        }
        Plan { share: share_of_the_time(goal, function, prospect), attempts }
    }
}

fn share_of_the_time(goal: Goal, function: &Function, prospect: Prospect) -> f32 {
    if prospect == Prospect::CalleeMayHang {
        return SHARE_AFTER_A_CALLEE_FAILED;
    }
    let only_calls = !function.outline.has_loop && !function.is_recursive;
    if goal == Goal::Bounds && only_calls { SHARE_OF_A_MERE_CALLER } else { 1.0 }
}
