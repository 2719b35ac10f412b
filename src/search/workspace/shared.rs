//! What the engines of one analysis share: the program, its network, and what they have learned about both.

use super::loop_cache::LoopCache;
use super::returns::{self, Returns};
use super::{Aim, Finding, Findings, forks};
use crate::kernel::arith::{Num, Var};
use crate::kernel::its::{Its, Location, RuleId};
use crate::kernel::rules::{Cover, Keeps};
use crate::kernel::solver::Deadline;
use crate::kernel::{Claim, Proof};
use crate::search::accel::Techniques;
use crate::search::derive::{Derived, Network};
use crate::search::infer::Reducer;
use crate::search::smt::{Solver, Work};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

/// Where an infinite run can still be, by what has been proved so far.
#[derive(Default)]
pub struct Focus {
    /// Locations that no run visits infinitely often.
    pub settled: BTreeSet<Location>,
    /// The identities of the network's rules that no run takes, or that lead to nothing of interest.
    useless: BTreeSet<usize>,
}

pub struct Workspace<'a> {
    pub program: &'a Its,
    /// The same without the variables that nothing depends on. Covers and derived rules are made of this.
    pub sliced: &'a Its,
    pub aim: Aim,
    pub techniques: Techniques,
    pub deadline: &'a Deadline,
    pub findings: &'a dyn Findings,
    pub loops: LoopCache,
    returns: OnceLock<Returns>,
    network: OnceLock<Network>,
    has_cycle: OnceLock<bool>,
    pub(super) passes: OnceLock<Vec<Derived>>,
    pub(super) fork_rules: OnceLock<Vec<Derived>>,
    focus: RwLock<Arc<Focus>>,
    error_cover: RwLock<Option<Reducer>>,
}

impl<'a> Workspace<'a> {
    pub fn new(
        program: &'a Its,
        sliced: &'a Its,
        aim: Aim,
        techniques: Techniques,
        deadline: &'a Deadline,
        findings: &'a dyn Findings,
    ) -> Self {
        Workspace {
            program,
            aim,
            techniques,
            deadline,
            findings,
            sliced,
            loops: LoopCache::default(),
            returns: OnceLock::new(),
            network: OnceLock::new(),
            has_cycle: OnceLock::new(),
            passes: OnceLock::new(),
            fork_rules: OnceLock::new(),
            focus: RwLock::default(),
            error_cover: RwLock::default(),
        }
    }

    pub fn returns(&self) -> &Returns {
        self.returns.get_or_init(|| returns::find(self))
    }

    /// It is built when the first engine needs it.
    pub fn network(&self) -> &Network {
        self.network.get_or_init(|| {
            let past_calls = [&self.returns().past_calls[..], forks::passes(self)].concat();
            let network = Network::new(self.sliced, past_calls, self.aim.relevance, self.deadline);
            tracing::info!(rules = self.program.rule_count(), contracted = network.rules().count(), "simplified");
            network
        })
    }

    /// Hands in a claim that needs no derived rules, and returns whether the checker has accepted it.
    pub fn submit(&self, claim: Claim) -> bool {
        self.findings.submit(Proof::from(claim).into())
    }

    /// The same, for a claim that may well be false.
    pub fn submit_guess(&self, claim: Claim) -> bool {
        self.findings.submit(Finding { is_guess: true, ..Proof::from(claim).into() })
    }

    /// A cycle with a gap does not count, since it is not in the network.
    pub fn has_cycle(&self) -> bool {
        *self.has_cycle.get_or_init(|| !self.network().graph().cyclic_components().is_empty())
    }

    pub fn may_show_infinite_run(&self) -> bool {
        !self.findings.terminates() && self.has_cycle()
    }

    pub fn is_sought_error(&self, location: Location) -> bool {
        self.aim.seeks_errors() && self.program.errors.contains(&location)
    }

    /// A cover that keeps the ways to the errors, with the invariants that have been shared so far.
    pub fn error_cover(&self, solver: &mut Solver) -> Reducer {
        let mut shared = self.error_cover.write().unwrap_or_else(PoisonError::into_inner);
        shared.get_or_insert_with(|| Reducer::new(Cover::new(self.sliced, Keeps::Errors), solver)).clone()
    }

    pub fn strengthen_error_cover(&self, stronger: Reducer) {
        *self.error_cover.write().unwrap_or_else(PoisonError::into_inner) = Some(stronger);
    }

    pub fn focus(&self) -> Arc<Focus> {
        self.focus.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The network's rules from a location that are still worth taking, given the values that are known there.
    pub fn useful_rules(&self, location: Location, value: impl Fn(Var) -> Option<Num>) -> Vec<&Derived> {
        let focus = self.focus();
        let mut rules = self.network().candidates(location, value);
        rules.retain(|rule| !focus.useless.contains(&rule.identity()));
        rules
    }

    /// Narrows the search, given the program's rules that some run may take, and those that it may take for ever.
    pub fn narrow(&self, possible: &BTreeSet<RuleId>, recurring: BTreeSet<RuleId>) {
        let transitions = recurring.iter().filter_map(|&index| self.program.transition(index));
        let open: BTreeSet<Location> = transitions.map(|transition| transition.possible.source).collect();
        let leads_on = self.network().graph().leading_to(open.iter().copied());
        let mut focus = Focus::default();
        for rule in self.network().rules() {
            let is_of_interest = self.aim.values_finite_runs() || leads_on.contains(&rule.target);
            if !is_of_interest || !rule.origins().is_subset(possible) {
                focus.useless.insert(rule.identity());
            }
        }
        focus.settled.extend((0..self.program.location_count()).map(Location).filter(|l| !open.contains(l)));
        self.findings.note_recurring(recurring);
        *self.focus.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(focus);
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
        let measured = |own: &mut Solver, item: &T| {
            let before = own.effort();
            (task(item, own), own.effort() - before)
        };
        let (results, efforts): (Vec<R>, Vec<u64>) =
            items.par_iter().map_init(|| Solver::new(self.deadline), measured).unzip();
        solver.charge(Work::Unit, efforts.iter().sum::<u64>() as usize);
        results
    }
}
