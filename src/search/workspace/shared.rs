//! What the engines of one analysis share: the program, its network, and what they have learned about both.

use super::loop_cache::LoopCache;
use super::returns::{self, Returns};
use super::{Finding, Findings, Objective, passes};
use crate::kernel::arith::{Num, Var};
use crate::kernel::its::{Its, Location, RuleId};
use crate::kernel::rules::{Cover, Keeps};
use crate::kernel::solver::Deadline;
use crate::kernel::{Claim, Proof};
use crate::search::accel::Techniques;
use crate::search::derive::{Derived, Network};
use crate::search::smt::{Solver, Work};
use crate::search::tactics::ReducedCover;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

/// Where an infinite run can still be, by what has been proved so far.
#[derive(Default)]
pub struct Pruning {
    /// Locations that no run visits infinitely often.
    pub settled: BTreeSet<Location>,
    /// The identities of the network's rules that no run takes, or that lead to nothing of interest.
    useless: BTreeSet<usize>,
}

pub struct Workspace<'a> {
    pub program: &'a Its,
    /// The same without the variables that nothing depends on. Covers and derived rules are made of this.
    pub sliced: &'a Its,
    pub objective: Objective,
    pub techniques: Techniques,
    pub deadline: &'a Deadline,
    pub findings: &'a dyn Findings,
    pub loops: LoopCache,
    returns: OnceLock<Returns>,
    network: OnceLock<Network>,
    has_cycle: OnceLock<bool>,
    passes: OnceLock<Vec<Derived>>,
    pub(super) fork_rules: OnceLock<Vec<Derived>>,
    pruning: RwLock<Arc<Pruning>>,
    error_cover: RwLock<Option<ReducedCover>>,
}

impl<'a> Workspace<'a> {
    pub fn new(
        program: &'a Its,
        sliced: &'a Its,
        objective: Objective,
        techniques: Techniques,
        deadline: &'a Deadline,
        findings: &'a dyn Findings,
    ) -> Self {
        Workspace {
            program,
            objective,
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
            pruning: RwLock::default(),
            error_cover: RwLock::default(),
        }
    }

    pub fn returns(&self) -> &Returns {
        self.returns.get_or_init(|| returns::find(self.sliced, self.techniques, self.deadline))
    }

    /// The ways past the calls that are certain to be passed. They serve only where paths are wanted for their cost.
    pub(super) fn passes(&self) -> &[Derived] {
        if !self.objective.prices_paths || !self.sliced.has_calls() {
            return &[];
        }
        self.passes.get_or_init(|| passes::find(self.sliced, self.deadline))
    }

    /// It is built when the first engine needs it.
    pub fn network(&self) -> &Network {
        self.network.get_or_init(|| {
            let past_calls = [&self.returns().past_calls[..], self.passes()].concat();
            let network = Network::new(self.sliced, past_calls, self.objective.relevance, self.deadline);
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
        self.objective.seeks_errors() && self.program.errors.contains(&location)
    }

    /// A cover that keeps the ways to the errors, with the invariants that have been shared so far.
    pub fn error_cover(&self, solver: &mut Solver) -> ReducedCover {
        let mut shared = self.error_cover.write().unwrap_or_else(PoisonError::into_inner);
        shared.get_or_insert_with(|| ReducedCover::new(Cover::new(self.sliced, Keeps::Errors), solver)).clone()
    }

    pub fn strengthen_error_cover(&self, stronger: ReducedCover) {
        *self.error_cover.write().unwrap_or_else(PoisonError::into_inner) = Some(stronger);
    }

    pub fn pruning(&self) -> Arc<Pruning> {
        self.pruning.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The network's rules from a location that are still worth taking, given the values that are known there.
    pub fn useful_rules(&self, location: Location, value: impl Fn(Var) -> Option<Num>) -> Vec<&Derived> {
        let pruning = self.pruning();
        let mut rules = self.network().candidates(location, value);
        rules.retain(|rule| !pruning.useless.contains(&rule.identity()));
        rules
    }

    /// Narrows the search, given the program's rules that some run may take, and those that it may take for ever.
    pub fn narrow(&self, possible: &BTreeSet<RuleId>, recurring: BTreeSet<RuleId>) {
        let transitions = recurring.iter().filter_map(|&index| self.program.transition(index));
        let open: BTreeSet<Location> = transitions.map(|transition| transition.possible.source).collect();
        let leads_on = self.network().graph().leading_to(open.iter().copied());
        let mut pruning = Pruning::default();
        for rule in self.network().rules() {
            let is_of_interest = self.objective.values_finite_runs() || leads_on.contains(&rule.target);
            if !is_of_interest || !rule.origins().is_subset(possible) {
                pruning.useless.insert(rule.identity());
            }
        }
        pruning.settled.extend((0..self.program.location_count()).map(Location).filter(|l| !open.contains(l)));
        self.findings.note_recurring(recurring);
        *self.pruning.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(pruning);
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
