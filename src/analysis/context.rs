//! What the engines share: the simplified program, what they have learned, and the way to hand in a proof.

use super::loops::Loops;
use super::outcome::{Board, Finding};
use super::{Goal, StopReason};
use crate::accel::Techniques;
use crate::arith::Var;
use crate::its::{Location, Program, reachable};
use crate::proof::{Answer, Bound, Certificate, Derived};
use crate::simplify::Network;
use crate::smt::{Deadline, Solver};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

const MAX_RESISTED: usize = 8;

/// Where an infinite run can still be, by what the termination engine has proved.
#[derive(Default)]
pub struct Focus {
    /// Locations that no run visits infinitely often.
    pub settled: BTreeSet<Location>,
    /// The identities of the network's rules that no run takes, or that lead only to settled locations.
    pub useless: BTreeSet<usize>,
}

pub struct Context<'a> {
    pub program: &'a Program,
    pub goal: Goal,
    pub techniques: Techniques,
    pub deadline: &'a Deadline,
    pub dropped: BTreeSet<Var>,
    pub network: Network,
    pub loops: Loops,
    board: &'a Board,
    focus: RwLock<Arc<Focus>>,
    terminates: AtomicBool,
}

impl<'a> Context<'a> {
    pub fn new(
        program: &'a Program,
        goal: Goal,
        techniques: Techniques,
        deadline: &'a Deadline,
        board: &'a Board,
    ) -> Self {
        let dropped = crate::simplify::irrelevant_variables(program);
        let network = Network::new(program, &dropped, goal == Goal::Complexity, deadline);
        tracing::info!(
            rules = program.rule_count(),
            contracted = network.rules().count(),
            dropped = dropped.len(),
            "simplified"
        );
        let (loops, focus, terminates) = Default::default();
        Context { program, goal, techniques, deadline, dropped, network, loops, board, focus, terminates }
    }

    pub fn wants_bounds(&self) -> bool {
        self.goal == Goal::Complexity
    }

    pub fn best_bound(&self) -> Option<Bound> {
        if let Answer::LowerBound(bound) = self.board.lock().outcome.answer() { Some(bound) } else { None }
    }

    pub fn terminates(&self) -> bool {
        self.terminates.load(Ordering::Relaxed)
    }

    /// Checks a certificate, and only then posts its answer. Returns whether it was accepted.
    pub fn submit(&self, finding: Finding) -> bool {
        let answer = match finding.certificate.check_until(self.program, self.deadline) {
            Ok(answer) => answer,
            Err(rejection) if rejection.is_undecided() => {
                tracing::info!("the checker gave up on a certificate: {rejection}");
                return false;
            }
            Err(rejection) => {
                debug_assert!(false, "the search built a bad certificate: {rejection}");
                tracing::warn!("the checker rejected a certificate, which is a bug in the search: {rejection}");
                return false;
            }
        };
        tracing::info!(%answer, "checked");
        let (is_wanted, stop) = match (self.goal, answer) {
            (Goal::Complexity, Answer::Yes) => (false, None),
            (Goal::Nonterm, Answer::Yes) => (false, Some(StopReason::Terminates)),
            (_, Answer::LowerBound(bound)) if bound < Bound::Infinite => (true, None),
            _ => (true, Some(StopReason::Decided)),
        };
        self.terminates.fetch_or(answer == Answer::Yes, Ordering::Relaxed);
        let outcome = &mut self.board.lock().outcome;
        let is_beaten =
            matches!((outcome.answer(), answer), (Answer::LowerBound(old), Answer::LowerBound(new)) if old >= new);
        if is_wanted && !is_beaten && outcome.stop == StopReason::TimeLimit {
            outcome.finding = Some(Arc::new(finding));
        }
        if let Some(stop) = stop {
            outcome.stop = stop;
            self.deadline.cancel();
            self.board.changed.notify_all();
        }
        true
    }

    pub fn submit_plain(&self, certificate: Certificate) -> bool {
        self.submit(Finding { certificate, reasons: Vec::new() })
    }

    /// Notes a loop that a `MAYBE` should name. The shortest are kept.
    pub fn note_resistance(&self, location: Location, rules: BTreeSet<usize>, reason: &'static str) {
        let resisted = &mut self.board.lock().outcome.resisted;
        resisted.entry((location, rules)).or_insert(reason);
        if let Some(longest) =
            resisted.keys().max_by_key(|(_, rules)| rules.len()).filter(|_| resisted.len() > MAX_RESISTED).cloned()
        {
            resisted.remove(&longest);
        }
    }

    pub fn focus(&self) -> Arc<Focus> {
        self.focus.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Narrows the search, given the program's rules that some run may take, and those that it may take for ever.
    pub fn narrow(&self, possible: &BTreeSet<usize>, recurring: &BTreeSet<usize>) {
        let open: BTreeSet<Location> =
            recurring.iter().filter_map(|&i| Some(self.program.transition(i)?.possible.source)).collect();
        let leads_on = reachable(self.network.rules().map(|rule| (rule.target, rule.source)), open.iter().copied());
        let is_useless = |rule: &&Derived| {
            (!self.wants_bounds() && !leads_on.contains(&rule.target)) || !rule.origins().is_subset(possible)
        };
        let useless = self.network.rules().filter(is_useless).map(Derived::identity).collect();
        let settled: BTreeSet<Location> =
            (0..self.program.location_count()).map(Location).filter(|l| !open.contains(l)).collect();
        self.board
            .lock()
            .outcome
            .resisted
            .retain(|(location, _), _| self.wants_bounds() || !settled.contains(location));
        *self.focus.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(Focus { settled, useless });
    }

    /// Does a task for each item, on all idle threads, and charges the effort to `solver`.
    pub fn in_parallel<T: Sync, R: Send>(
        &self,
        items: &[T],
        solver: &mut Solver,
        task: impl Fn(&T, &mut Solver) -> R + Sync,
    ) -> Vec<R> {
        if items.len() < 2 || rayon::current_num_threads() == 1 {
            return items.iter().map(|item| task(item, solver)).collect();
        }
        let done = items.par_iter().map_init(
            || Solver::new(self.deadline),
            |own, item| {
                let before = own.effort();
                (task(item, own), own.effort() - before)
            },
        );
        let (results, efforts): (Vec<R>, Vec<u64>) = done.unzip();
        solver.charge(efforts.iter().sum::<u64>() as usize);
        results
    }
}
