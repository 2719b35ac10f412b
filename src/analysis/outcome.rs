//! What an analysis has found, and the board on which its threads post it.

use super::{Acceleration, Goal};
use crate::arith::Formula;
use crate::its::{Location, Program};
use crate::proof::{Answer, Certificate, Claim};
use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// Why an analysis stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The answer cannot be improved.
    Decided,
    /// The goal was an infinite run, and the program was proved to have none.
    Terminates,
    /// The engines had nothing left to try.
    Exhausted,
    /// The time ran out.
    TimeLimit,
}

/// A certificate, with remarks for the reader that the checker does not need.
#[derive(Clone, Debug)]
pub struct Finding {
    pub certificate: Certificate,
    /// For a recurrent set: why each clause stays true.
    pub reasons: Vec<(Formula, &'static str)>,
}

/// The result of an analysis. Any answer but [`Answer::Maybe`] has passed the checker.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) program: Program,
    pub(crate) goal: Goal,
    pub(crate) stop: StopReason,
    pub(crate) finding: Option<Arc<Finding>>,
    /// Loops, by head and by the positions of their rules, with what could not be done about them.
    pub(crate) resisted: BTreeMap<(Location, BTreeSet<usize>), &'static str>,
    pub(crate) loops: Vec<Arc<Acceleration>>,
}

impl Outcome {
    /// The answer to the goal.
    pub fn answer(&self) -> Answer {
        match self.goal {
            Goal::Accelerate => {
                self.loops.iter().map(|l| l.exactness()).min().map_or(Answer::NoLoops, Answer::Accelerated)
            }
            _ => self.finding.as_ref().map_or(Answer::Maybe, |finding| finding.certificate.answer()),
        }
    }

    /// Why the analysis stopped.
    pub fn stop_reason(&self) -> StopReason {
        self.stop
    }

    /// The certificate of the answer. There is none for [`Answer::Maybe`].
    pub fn certificate(&self) -> Option<Certificate> {
        if self.goal == Goal::Accelerate {
            let claims = self.loops.iter().map(|l| l.claim.clone()).collect();
            return Some(Certificate::new(BTreeSet::new(), Vec::new(), Claim::Acceleration(claims)));
        }
        self.finding.as_ref().map(|finding| finding.certificate.clone())
    }

    /// For [`Goal::Accelerate`], the result for each self-loop in the order of the file.
    pub fn accelerations(&self) -> impl Iterator<Item = &Acceleration> {
        self.loops.iter().map(Arc::as_ref)
    }
}

pub struct Posted {
    /// Its reason is the time limit until there is another.
    pub outcome: Outcome,
    pub workers_are_done: bool,
    pub panic: Option<Box<dyn Any + Send>>,
}

/// Lets the caller take the best answer at any time, even while a worker is stuck in the solver.
pub struct Board {
    posted: Mutex<Posted>,
    pub changed: Condvar,
}

impl Board {
    pub fn new(outcome: Outcome) -> Board {
        Board { posted: Mutex::new(Posted { outcome, workers_are_done: false, panic: None }), changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, Posted> {
        self.posted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
