//! The attempts at one goal for one function, which know more and more.
//!
//! The *sketch* reads only the tests that the loops depend on, knows nothing of memory, and takes the callees' own answers.
//! That settles the counted loops, which are most. The *counters* track memory, and the *slice* also knows that an index lies
//! in its array. None of these can have a witness, so they only try to prove. The next reads all tests, and the last also
//! the callees.

use super::call_graph::Function;
use super::scopes::{ChosenScope, Depth};
use crate::format::{Focus, Scope};

/// Of the time that is left by then. An attempt that knows no memory succeeds at once or never.
const SHARE_OF_A_SKETCH: f32 = 0.03;
/// A bound by counters says more than one by the sizes of arrays, and has fewer tests to go through.
const SHARE_OF_COUNTERS: f32 = 0.2;
const SHARE_OF_A_SLICE: f32 = 0.4;
/// For bounds, where the slice has not shown termination.
const SHARE_OF_A_SLICE_THAT_FAILED: f32 = 0.15;
const SHARE_OF_A_SHALLOW_ATTEMPT: f32 = 0.6;
/// A bound seldom needs a test that the slice has dropped.
const SHARE_OF_BOUNDS_BEYOND_THE_SLICE: f32 = 0.4;
/// Of all the time. Where the doubt is a callee's, the caller's arguments seldom lift it.
const SHARE_AFTER_A_CALLEE_FAILED: f32 = 0.3;
/// Of all the time, for the cost of a function that only calls. It is the sum of its callees' costs, or seldom found.
const SHARE_WITHOUT_OWN_LOOPS: f32 = 0.2;

/// What the answers of the callees leave to hope for.
#[derive(Clone, Copy, PartialEq)]
pub enum CalleeState {
    AllAnswered,
    /// It ends, but has no bound in its integer parameters. So it is read, and the caller's memory may bound it.
    NoCost,
    /// It is read, and may end for the caller's arguments.
    MayHang,
    /// The doubt lies in code that is not read, or two calls away. Only a hang of the function's own loops is left to find.
    NoProof,
}

/// What an attempt that has proved termination had to know. Less will not give a bound.
#[derive(Clone, Copy)]
pub struct Detail {
    pub focus: Focus,
    pub depth: Depth,
}

pub struct Attempt {
    pub scope: Scope,
    pub depth: Depth,
    /// Of the time that is left by then.
    pub share: f32,
}

pub struct Plan {
    /// Of the time for the goal.
    pub share: f32,
    pub attempts: Vec<Attempt>,
}

/// What a plan is made from.
pub struct Planner<'a> {
    pub function: &'a Function,
    pub callee_state: CalleeState,
    pub shallow: &'a ChosenScope,
    /// It reads all the callees that it has room for.
    pub deep: &'a ChosenScope,
}

impl Planner<'_> {
    fn attempt(&self, depth: Depth, focus: Focus, share: f32) -> Attempt {
        let choice = if depth == Depth::Deep { self.deep } else { self.shallow };
        Attempt { scope: Scope { focus, ..choice.scope.clone() }, depth, share }
    }

    fn can_go_deeper(&self) -> bool {
        self.deep.scope != self.shallow.scope
    }

    /// A sketch has failed already on a callee that has no cost.
    fn sketch(&self) -> Option<Attempt> {
        let share = if self.shallow.repeats { SHARE_OF_A_SKETCH } else { SHARE_OF_A_SLICE };
        let is_of_use = self.shallow.uses_memory && self.callee_state != CalleeState::NoCost;
        is_of_use.then(|| self.attempt(Depth::Shallow, Focus::Sketch, share))
    }

    /// Without memory, the counters are the slice.
    fn slices_for_bounds(&self, depth: Depth) -> Vec<Attempt> {
        let uses_memory = if depth == Depth::Deep { self.deep.uses_memory } else { self.shallow.uses_memory };
        let counters = uses_memory.then(|| self.attempt(depth, Focus::Counters, SHARE_OF_COUNTERS));
        counters.into_iter().chain([self.attempt(depth, Focus::Slice, SHARE_OF_A_SLICE)]).collect()
    }

    pub fn for_termination(&self) -> Plan {
        if self.callee_state == CalleeState::NoProof {
            let own_loops = self.function.outline.has_loop.then(|| self.attempt(Depth::Shallow, Focus::Whole, 1.0));
            return Plan { share: SHARE_AFTER_A_CALLEE_FAILED, attempts: Vec::from_iter(own_loops) };
        }
        let mut attempts = Vec::from_iter(self.sketch());
        attempts.push(self.attempt(Depth::Shallow, Focus::Slice, SHARE_OF_A_SLICE));
        if self.can_go_deeper() {
            attempts.push(self.attempt(Depth::Shallow, Focus::Whole, SHARE_OF_A_SHALLOW_ATTEMPT));
        }
        attempts.push(self.attempt(Depth::Deep, Focus::Whole, 1.0));
        Plan {
            share: if self.callee_state == CalleeState::MayHang { SHARE_AFTER_A_CALLEE_FAILED } else { 1.0 },
            attempts,
        }
    }

    /// There is no `detail` if termination is open.
    pub fn for_bounds(&self, detail: Option<Detail>) -> Plan {
        let share = self.share_of_bounds(detail);
        if self.callee_state == CalleeState::NoProof {
            return Plan { share, attempts: Vec::new() };
        }
        let Detail { focus, depth } = detail.unwrap_or(Detail { focus: Focus::Sketch, depth: Depth::Shallow });
        let depth = if self.can_go_deeper() { depth } else { Depth::Shallow };
        let mut attempts = Vec::from_iter(self.sketch().filter(|_| focus == Focus::Sketch));
        // Such a function mostly reads its sizes, and then a short attempt shows that its cost has no bound.
        if self.shallow.reads_input {
            attempts.push(self.attempt(Depth::Shallow, Focus::Whole, SHARE_OF_A_SKETCH));
        }
        if depth == Depth::Shallow {
            attempts.extend(self.slices_for_bounds(Depth::Shallow));
        }
        if self.can_go_deeper() {
            attempts.extend(self.slices_for_bounds(Depth::Deep));
        }
        // The slices may still do, since unbounded integers cannot wrap. But they must leave time for all the tests.
        if focus == Focus::Whole && depth == Depth::Shallow {
            attempts.iter_mut().for_each(|attempt| attempt.share = attempt.share.min(SHARE_OF_A_SLICE_THAT_FAILED));
        }
        let last_share = if focus == Focus::Whole { 1.0 } else { SHARE_OF_BOUNDS_BEYOND_THE_SLICE };
        attempts.push(self.attempt(depth, Focus::Whole, last_share));
        Plan { share, attempts }
    }

    fn share_of_bounds(&self, detail: Option<Detail>) -> f32 {
        if !self.function.repeats() {
            return SHARE_WITHOUT_OWN_LOOPS;
        }
        if self.callee_state == CalleeState::MayHang && detail.is_none() { SHARE_AFTER_A_CALLEE_FAILED } else { 1.0 }
    }
}
