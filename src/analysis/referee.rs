//! Stands between the engines and the board: nothing is posted unless the checker has accepted it.

use super::StopReason;
use super::board::Board;
use super::strategy::Strategy;
use crate::engines::{Finding, Findings, Obstacle};
use crate::its::Program;
use crate::proof::{Answer, Bound, UpperBound};
use crate::smt::Deadline;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};

const MAX_OBSTACLES: usize = 200;

pub struct Referee<'a> {
    program: &'a Program,
    strategy: &'a dyn Strategy,
    deadline: &'a Deadline,
    board: &'a Board,
    terminates: AtomicBool,
}

impl<'a> Referee<'a> {
    pub fn new(program: &'a Program, strategy: &'a dyn Strategy, deadline: &'a Deadline, board: &'a Board) -> Self {
        Referee { program, strategy, deadline, board, terminates: AtomicBool::new(false) }
    }

    fn post(&self, finding: Finding) {
        let outcome = &mut self.board.lock().outcome;
        // Another thread may have ended the search in the meantime.
        if outcome.stop != StopReason::TimeLimit {
            return;
        }
        if let Some(stop) = self.strategy.merge(&mut outcome.findings, finding) {
            outcome.stop = stop;
            self.deadline.cancel();
            self.board.changed.notify_all();
        }
    }
}

impl Findings for Referee<'_> {
    fn submit(&self, mut finding: Finding) -> bool {
        finding.certificate.question = self.program.question.clone();
        match finding.certificate.check_until(self.program, self.deadline) {
            Ok(answer) => {
                tracing::info!(%answer, "checked");
                self.terminates.fetch_or(answer == Answer::Yes, Ordering::Relaxed);
                self.post(finding);
                true
            }
            Err(rejection) if rejection.is_undecided() || finding.is_guess => {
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
        self.board.lock().outcome.answer().lower_bound()
    }

    fn upper_bound(&self) -> Option<UpperBound> {
        self.board.lock().outcome.answer().upper_bound()
    }

    fn note_obstacle(&self, rules: BTreeSet<usize>, obstacle: Obstacle) {
        let obstacles = &mut self.board.lock().outcome.obstacles;
        if obstacles.len() < MAX_OBSTACLES {
            let known = obstacles.entry(rules).or_insert(obstacle);
            *known = obstacle.min(*known);
        }
    }

    fn note_recurring(&self, rules: BTreeSet<usize>) {
        self.board.lock().outcome.recurring = Some(rules);
    }
}
