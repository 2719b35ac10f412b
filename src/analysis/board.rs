//! Where the threads of an analysis post its outcome.

use super::Outcome;
use crate::search::workspace::Finding;
use std::any::Any;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

pub struct Posted {
    /// Its reason is the time limit until there is another.
    pub outcome: Outcome,
    /// The findings of the outcome, and those that only tell when to stop.
    pub kept: Vec<Arc<Finding>>,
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
        Board {
            posted: Mutex::new(Posted { outcome, kept: Vec::new(), workers_are_done: false, panic: None }),
            changed: Condvar::new(),
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, Posted> {
        self.posted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
