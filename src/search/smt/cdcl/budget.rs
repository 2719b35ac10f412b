//! When clause learning stops. The arithmetic counts the work, and the SAT solver asks whether there is any left.

use crate::kernel::solver::Deadline;
use std::cell::Cell;
use std::rc::Rc;

/// The clock is read after this much work, which is a few milliseconds.
const WORK_BETWEEN_LOOKS: u64 = 30_000;

pub struct Budget {
    limit: u64,
    deadline: Deadline,
    next_look: u64,
    pub is_spent: Rc<Cell<bool>>,
}

impl Budget {
    pub fn new(deadline: &Deadline) -> Budget {
        Budget { limit: 0, deadline: deadline.clone(), next_look: 0, is_spent: Rc::default() }
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub fn renew(&mut self, limit: u64) {
        self.limit = limit;
        self.is_spent.set(false);
    }

    /// `work` is all that has been done so far.
    pub fn look(&mut self, work: u64) {
        if work > self.limit || (work > self.next_look && self.deadline.has_passed()) {
            self.is_spent.set(true);
        } else if work > self.next_look {
            self.next_look = work + WORK_BETWEEN_LOOKS;
        }
    }
}
