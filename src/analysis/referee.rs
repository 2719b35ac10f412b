//! Stands between the engines and the board: nothing is posted unless the checker has accepted it.

use super::board::{Board, Posted};
use super::preparation::Prepared;
use crate::kernel;
use crate::kernel::Answer;
use crate::kernel::its::RuleId;
use crate::kernel::rules::{Bound, UpperBound};
use crate::kernel::solver::Deadline;
use crate::search::portfolio::{StopReason, Strategy};
use crate::search::smt::trusted_solver;
use crate::search::workspace::{Finding, Findings, Obstacle};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Enough for each loop of a program that a person would read the reasons of.
const MAX_OBSTACLES: usize = 200;

pub struct Referee<'a> {
    prepared: &'a Prepared,
    strategy: &'a dyn Strategy,
    deadline: &'a Deadline,
    board: &'a Board,
    terminates: AtomicBool,
    /// The best findings of this search alone. The board may have better ones from an earlier search.
    own: Mutex<Vec<Arc<Finding>>>,
}

impl<'a> Referee<'a> {
    pub fn new(prepared: &'a Prepared, strategy: &'a dyn Strategy, deadline: &'a Deadline, board: &'a Board) -> Self {
        Referee { prepared, strategy, deadline, board, terminates: AtomicBool::new(false), own: Mutex::default() }
    }

    fn own(&self) -> MutexGuard<'_, Vec<Arc<Finding>>> {
        self.own.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, finding: Finding) {
        self.strategy.merge(&mut self.own(), finding.clone());
        let Posted { outcome, kept, .. } = &mut *self.board.lock();
        // Another thread may have ended the search in the meantime.
        if outcome.stop != StopReason::TimeLimit {
            return;
        }
        let stop = self.strategy.merge(kept, finding);
        outcome.findings = kept.iter().filter(|finding| self.strategy.reports(finding.answer())).cloned().collect();
        if let Some(stop) = stop {
            outcome.stop = stop;
            self.deadline.cancel();
            self.board.changed.notify_all();
        }
    }
}

impl Findings for Referee<'_> {
    fn submit(&self, finding: Finding) -> bool {
        let program = &self.prepared.stages_for(&finding).last().its;
        match kernel::check(program, &finding.proof, trusted_solver(self.deadline), &mut |_| {}) {
            Ok(()) => {
                let answer = finding.answer();
                tracing::info!(%answer, "checked");
                self.terminates.fetch_or(answer == Answer::Yes, Ordering::Relaxed);
                self.post(finding);
                true
            }
            Err(rejection) if rejection.is_undecided() || rejection.is_inadmissible() || finding.is_guess => {
                tracing::info!("the checker did not confirm a certificate: {rejection}");
                false
            }
            Err(rejection) => {
                debug_assert!(false, "the search built a bad certificate: {rejection}");
                tracing::warn!("the checker rejected a certificate, which is a bug in the search: {rejection}");
                false
            }
        }
    }

    fn terminates(&self) -> bool {
        self.terminates.load(Ordering::Relaxed)
    }

    fn lower_bound(&self) -> Option<Bound> {
        self.own().iter().find_map(|finding| finding.answer().lower_bound())
    }

    fn upper_bound(&self) -> Option<UpperBound> {
        self.own().iter().find_map(|finding| finding.answer().upper_bound())
    }

    fn note_obstacle(&self, rules: BTreeSet<RuleId>, obstacle: Obstacle) {
        let obstacles = &mut self.board.lock().outcome.obstacles;
        if obstacles.len() < MAX_OBSTACLES {
            let known = obstacles.entry(rules).or_insert(obstacle);
            *known = obstacle.min(*known);
        }
    }

    fn note_recurring(&self, rules: BTreeSet<RuleId>) {
        self.board.lock().outcome.recurring = Some(rules);
    }
}
