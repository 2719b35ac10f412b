//! ADCL, after Frohn and Giesl, "ADCL: Acceleration Driven Clause Learning for Constrained Horn Clauses".
//!
//! It walks depth first, and keeps its trace feasible on an incremental solver. When the trace ends in a cycle, it asks
//! for a recurrent set, and failing that puts the cycle's acceleration in its place. Random restarts keep it from
//! getting lost in one corner of a large program.

use super::restarts::Restarts;
use super::trace::Trace;
use super::{Engine, Progress};
use crate::kernel::its::Location;
use crate::search::derive::Derived;
use crate::search::recurrent_cycles::RecurrentCycle;
use crate::search::smt::{Solver, Work};
use crate::search::workspace::cycles::SequenceCache;
use crate::search::workspace::witness::Stem;
use crate::search::workspace::{CycleAnalysis, Workspace, cycles, forks, witness};
use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::hash::BuildHasher;

/// How many of the cycles that end the trace are analyzed, from the shortest on.
const MAX_CYCLES: usize = 4;
/// A longer cycle takes long to chain, and is mostly several shorter ones.
const MAX_CYCLE_LENGTH: usize = 60;
/// What each further rule of a long trace adds to a step, in terms that are rewritten.
const EFFORT_OF_DEPTH: usize = 4;
/// Bounds the memory. A trace that is forgotten is only priced again.
const MAX_PRICED: usize = 50_000;
/// How many of the learned recurrent sets and accelerations are tried at each visit of their location.
const TRIED_LESSONS: usize = 3;

/// The steps of the shortest walk after its last new location: enough to go twice round a small nest.
const SHORT_WALK: usize = 24;

pub struct Adcl<'a> {
    workspace: &'a Workspace<'a>,
    rng: Rng,
    walk: Option<Walk>,
    restarts: Restarts,
    sequences: SequenceCache,
    /// How often each rule has been taken.
    uses: FxHashMap<usize, u32>,
    /// The hashes of the traces whose cost has been looked at.
    priced: FxHashSet<u64>,
}

/// The search between two restarts.
struct Walk {
    trace: Trace,
    /// For each length of the trace, the rules that are yet to be tried from there, the best last.
    untried: Vec<Vec<Derived>>,
    /// Counts down, and is refilled at each new location.
    steps_left: usize,
    allowance: usize,
    visited: FxHashSet<Location>,
    /// How likely a cycle is to be replaced by its acceleration. Some infinite runs need the plain cycle.
    eagerness: f32,
}

/// Whether it is worth going on from the end of the trace.
#[derive(Clone, Copy, PartialEq)]
enum Prospect {
    Open,
    /// The trace ends in a cycle that the acceleration before it covers.
    Covered,
}

impl Engine for Adcl<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let mut walk = self.walk.take().unwrap_or_else(|| self.restart(solver));
        if self.advance(&mut walk, solver) && walk.steps_left > 0 {
            self.walk = Some(walk);
        }
        Progress::Working
    }
}

impl<'a> Adcl<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Adcl {
            workspace,
            rng: Rng::with_seed(1),
            walk: None,
            restarts: Restarts::new(SHORT_WALK),
            sequences: SequenceCache::default(),
            uses: FxHashMap::default(),
            priced: FxHashSet::default(),
        }
    }

    fn restart(&mut self, solver: &mut Solver) -> Walk {
        if self.priced.len() > MAX_PRICED {
            self.priced.clear();
        }
        let allowance = self.restarts.start();
        let mut walk = Walk {
            trace: Trace::new(self.workspace.network().start),
            untried: Vec::new(),
            steps_left: allowance,
            allowance,
            visited: FxHashSet::default(),
            eagerness: if self.restarts.count() < 3 { 1.0 } else { [1.0, 1.0, 0.8, 0.5, 0.0][self.rng.usize(..5)] },
        };
        self.arrive(&mut walk, solver);
        walk
    }

    /// Tries one rule, or takes one back. False once all have been tried.
    fn advance(&mut self, walk: &mut Walk, solver: &mut Solver) -> bool {
        let depth = walk.trace.rules().len();
        walk.untried.resize(depth + 1, Vec::new());
        let Some(rule) = walk.untried[depth].pop() else {
            walk.trace.truncate(depth.saturating_sub(1));
            return depth > 0;
        };
        // The numbers in a long trace grow, which the solver's own count of its work does not see.
        solver.charge(Work::Rewrite, depth.saturating_sub(MAX_CYCLE_LENGTH) * EFFORT_OF_DEPTH);
        if walk.trace.push(&rule, solver) {
            *self.uses.entry(rule.identity()).or_default() += 1;
            let is_new = walk.visited.insert(rule.target);
            walk.steps_left = if is_new { walk.allowance } else { walk.steps_left - 1 };
            self.arrive(walk, solver);
        }
        true
    }

    /// Deals with the cycles that the last rule closes, and lines up the rules to go on with.
    fn arrive(&mut self, walk: &mut Walk, solver: &mut Solver) {
        let location = walk.trace.location();
        if self.workspace.is_sought_error(location)
            && let Some((_, model)) = walk.trace.as_rule()
        {
            let stem = Stem::of_model(walk.trace.rules(), &model, self.workspace.program.dimension());
            witness::submit_error_run(self.workspace, &stem);
        }
        let learned = self.workspace.loops.learned_at(location);
        let (first, others) = learned.recurrent.split_at(TRIED_LESSONS.min(learned.recurrent.len()));
        for cycle in first.iter().chain(self.rng.choice(others)) {
            self.try_to_enter(cycle, &mut walk.trace, solver);
        }
        self.price(&walk.trace, solver);
        let prospect = self.close_cycles(walk, solver);
        let next = self.next_rules(location, walk, solver);
        walk.untried.resize(walk.trace.rules().len(), Vec::new());
        walk.untried.push(if prospect == Prospect::Open { next } else { Vec::new() });
    }

    /// The network's rules and a few learned ones, the most promising last.
    fn next_rules(&mut self, location: Location, walk: &Walk, solver: &mut Solver) -> Vec<Derived> {
        let mut rules: Vec<Derived> =
            self.workspace.useful_rules(location, |var| walk.trace.value_of(var)).into_iter().cloned().collect();
        rules.extend(forks::rules(self.workspace, solver).iter().filter(|rule| rule.source == location).cloned());
        solver.charge(Work::Substitute, rules.len());
        if self.rng.f32() < walk.eagerness {
            let last = walk.trace.rules().last().map(Derived::identity);
            let mut learned = self.workspace.loops.learned_at(location).accelerations.clone();
            learned.retain(|rule| Some(rule.identity()) != last);
            self.rng.shuffle(&mut learned);
            rules.extend(learned.into_iter().take(TRIED_LESSONS));
        }
        rules.sort_by_cached_key(|rule| {
            let staleness = self.staleness(rule, &walk.trace);
            Reverse((staleness * (0.05 + self.rng.f32()) * 1000.0) as u64)
        });
        rules
    }

    /// Low for a rule that is rarely taken, and that leads to where there may still be something to find.
    fn staleness(&self, rule: &Derived, trace: &Trace) -> f32 {
        // A tree of calls is best priced after a short way in, whose cost does not hide its own.
        if self.workspace.is_sought_error(rule.target) || rule.ends_in_tree() {
            return 0.0;
        }
        let uses = self.uses.get(&rule.identity()).map_or(0.0, |&uses| uses as f32);
        let recent = trace.rules().iter().rev().take(MAX_CYCLE_LENGTH);
        let recent_uses = recent.filter(|other| other.identity() == rule.identity()).count();
        let workspace = self.workspace;
        let is_promising =
            workspace.objective.values_finite_runs() || !workspace.pruning().settled.contains(&rule.target);
        (1.0 + uses).sqrt() * (1 + 2 * recent_uses) as f32 * if is_promising { 1.0 } else { 2.0 }
    }

    /// Analyzes the cycles that end the trace, from the shortest on.
    fn close_cycles(&mut self, walk: &mut Walk, solver: &mut Solver) -> Prospect {
        // A walk that accelerates nothing can afford to look further back.
        let tries = if walk.eagerness == 0.0 { 2 * MAX_CYCLES } else { MAX_CYCLES };
        let mut start = walk.trace.rules().len();
        for _ in 0..tries {
            let rules = walk.trace.rules();
            let location = walk.trace.location();
            let Some(earlier) = rules[..start].iter().rposition(|rule| rule.source == location) else { break };
            start = earlier;
            if rules.len() - start > MAX_CYCLE_LENGTH || solver.is_late() {
                break;
            }
            if self.close_cycle(start, walk, solver) == Prospect::Covered {
                return Prospect::Covered;
            }
        }
        Prospect::Open
    }

    /// Analyzes the cycle from a position to the end of the trace, and may replace it by an acceleration.
    fn close_cycle(&mut self, start: usize, walk: &mut Walk, solver: &mut Solver) -> Prospect {
        let cycle = walk.trace.rules()[start..].to_vec();
        // Accelerations alone add nothing to their cycles, unless they take turns.
        if cycle.len() == 1 && cycle[0].loop_depth() > 0 {
            return Prospect::Open;
        }
        let Some(analysis) = self.sequences.analyze(&cycle, self.workspace, solver) else { return Prospect::Open };
        self.try_to_stay(&analysis, &mut walk.trace, solver);
        if solver.is_late() || self.rng.f32() >= walk.eagerness {
            return Prospect::Open;
        }
        let mut accelerations = cycles::accelerations(self.workspace, &analysis, solver).to_vec();
        if accelerations.is_empty() {
            return Prospect::Open;
        }
        if start > 0 && accelerations.iter().any(|rule| **rule == *walk.trace.rules()[start - 1]) {
            return Prospect::Covered;
        }
        if self.restarts.count() > 1 {
            self.rng.shuffle(&mut accelerations);
        }

        walk.trace.truncate(start);
        if accelerations.iter().any(|rule| walk.trace.push(rule, solver)) {
            walk.untried.truncate(start + 1);
            self.try_to_stay(&analysis, &mut walk.trace, solver);
            self.price(&walk.trace, solver);
            return Prospect::Open;
        }
        let is_restored = cycle.iter().all(|rule| walk.trace.push(rule, solver));
        if is_restored { Prospect::Open } else { Prospect::Covered }
    }

    fn try_to_stay(&self, analysis: &CycleAnalysis, trace: &mut Trace, solver: &mut Solver) {
        for cycle in cycles::recurrent(self.workspace, analysis, solver) {
            self.try_to_enter(cycle, trace, solver);
        }
    }

    fn try_to_enter(&self, cycle: &RecurrentCycle, trace: &mut Trace, solver: &mut Solver) {
        if !solver.is_late()
            && let Some(model) = trace.model_with(&cycle.condition, solver)
        {
            witness::submit_path_into(self.workspace, cycle, trace.rules(), &model);
        }
    }

    /// Looks for a better bound if the last rule has made the cost grow.
    fn price(&mut self, trace: &Trace, solver: &mut Solver) {
        let has_grown = trace.rules().last().is_some_and(|rule| rule.cost.as_constant().is_none());
        if !self.workspace.objective.prices_paths || !has_grown {
            return;
        }
        let identities: Vec<usize> = trace.rules().iter().map(Derived::identity).collect();
        let is_new = self.priced.insert(FxBuildHasher.hash_one(identities));
        if is_new && let Some((whole, model)) = trace.as_rule() {
            witness::price(self.workspace, trace.rules(), &whole, &model, solver);
        }
    }
}
