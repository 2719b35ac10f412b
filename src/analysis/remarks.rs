//! Short searches after the answer for a C program: whether a signed overflow is possible, and what a `MAYBE` would be
//! with unbounded integers, or with accesses assumed. Each is an analysis of its own, whose answer is checked like any other.

use super::goal::Goal;
use super::outcome::{Outcome, Remarks};
use crate::format::source_map::GapKind;
use crate::format::{Accesses, COptions, Integers, Origin, Program, Purpose};
use crate::kernel::Answer;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A search needs about this long to start a solver. It is less than a person notices.
const MIN_TIME: Duration = Duration::from_millis(40);
/// The main search leaves a tenth of its time, and no more than this.
const MAX_RESERVE: Duration = Duration::from_secs(1);

/// Whether a C program can have a signed overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overflow {
    /// No run has one.
    None,
    /// Some run has one.
    Possible,
    /// The short search did not decide it.
    Unknown,
}

/// Analyzes a program within a time, without remarks of its own.
pub type Search<'a> = &'a dyn Fn(&Program, Goal, Duration) -> Outcome;

fn has_remarks(goal: Goal, program: &Program) -> bool {
    let is_of_machine = program.integers().is_some_and(|integers| integers != Integers::Unbounded);
    is_of_machine && matches!(goal, Goal::Termination | Goal::Nonterm | Goal::Safety)
}

/// The part of the time limit that is kept for the remarks.
pub fn reserve(goal: Goal, program: &Program, timeout: Duration) -> Duration {
    if has_remarks(goal, program) { MAX_RESERVE.min(timeout / 10) } else { Duration::ZERO }
}

/// The answer has taken the time `spent`, and `left` remains. Together the searches take no longer than it did.
pub fn remarks(outcome: &Outcome, search: Search, spent: Duration, left: Duration) -> Remarks {
    let started = Instant::now();
    let program = outcome.read();
    let Origin::C { source, lowering_time } = &program.origin else {
        return Remarks::default();
    };
    let time = (spent + source.compile_time).clamp(MIN_TIME, MAX_RESERVE).min(left);
    let mut remarks = Remarks::default();
    // Each search reads the program again, which cannot be interrupted.
    if *lowering_time > time / 3 {
        return remarks;
    }
    let time_for_accesses = MAX_RESERVE.min(left) / 2;
    if *lowering_time <= time_for_accesses / 3 {
        remarks.with_assumed_accesses = with_assumed_accesses(outcome, search, time_for_accesses);
    }
    if !has_remarks(outcome.goal, program) {
        return remarks;
    }
    if outcome.answer() == Answer::Maybe
        && let Some(unbounded) = program.read_again(Integers::Unbounded, Purpose::Assertions)
    {
        let answer = search(&unbounded, outcome.goal, time / 2).answer();
        remarks.with_unbounded_integers = Some(answer).filter(|answer| *answer != Answer::Maybe);
    }
    if program.integers() == Some(Integers::C) {
        remarks.overflow = Some(Arc::new(search(program, Goal::Overflow, time.saturating_sub(started.elapsed()))));
    }
    remarks
}

/// If an access that may be invalid stands in the way, and the answer without it says more.
fn with_assumed_accesses(outcome: &Outcome, search: Search, time: Duration) -> Option<Answer> {
    let program = outcome.read();
    let is_open =
        |answer: Answer| answer == Answer::Maybe || (outcome.goal == Goal::Bounds && answer.upper_bound().is_none());
    let has_invalid_access = program.map.gaps.iter().any(|gap| gap.kind == GapKind::InvalidAccess);
    if !is_open(outcome.answer()) || !has_invalid_access || program.question.c.assumes_accesses() {
        return None;
    }
    let assuming = program.read_with(COptions { accesses: Accesses::Assumed, ..program.question.c.clone() })?;
    Some(search(&assuming, outcome.goal, time).answer()).filter(|answer| !is_open(*answer))
}

impl Outcome {
    /// For a program that was read with [`Integers::C`], and the goals of termination and safety.
    pub fn overflow(&self) -> Option<Overflow> {
        let is_asked = has_remarks(self.goal, self.read()) && self.read().integers() == Some(Integers::C);
        is_asked.then(|| match self.remarks.overflow.as_ref().map(|search| search.answer()) {
            Some(Answer::Safe) => Overflow::None,
            Some(Answer::Unsafe) => Overflow::Possible,
            _ => Overflow::Unknown,
        })
    }
}
