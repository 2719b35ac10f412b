//! Search with learning, after Frohn and Giesl's acceleration driven clause learning.
//!
//! It walks depth first. When the trace ends in a cycle, it asks for a recurrent set, and failing that puts the
//! cycle's acceleration in its place. Random restarts keep it from getting lost in one corner of a large program.

use super::trace::Trace;
use crate::analysis::context::Context;
use crate::analysis::loops::Cycles;
use crate::analysis::lower_bound::improve_bound;
use crate::analysis::nonterm::{Recurrence, Stem};
use crate::analysis::portfolio::{Engine, Patience, Progress};
use crate::proof::{Bound, Derived};
use crate::simplify::chain_all;
use crate::smt::Solver;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::BuildHasher;

/// How many of the cycles that end the trace are studied, from the shortest on.
const MAX_CYCLES: usize = 4;
const MAX_CYCLE_LENGTH: usize = 60;
const MAX_PRICED: usize = 50_000;
/// How much effort may go by without news.
const PATIENCE_PER_RULE: u64 = 2_000_000;
const PATIENCE_FOR_BOUNDS: u64 = 100_000_000;

pub struct Learning {
    rng: Rng,
    walk: Option<Walk>,
    restarts: usize,
    cycles: Cycles,
    /// How often each rule has been taken.
    uses: FxHashMap<usize, u32>,
    /// The hashes of the traces whose cost has been looked at.
    priced: FxHashSet<u64>,
    patience: Patience,
}

/// The search between two restarts.
struct Walk {
    trace: Trace,
    /// For each length of the trace, the rules that are yet to be tried from there, the best last.
    untried: Vec<Vec<Derived>>,
    /// Counts down, and is refilled at each new location.
    steps_left: usize,
    allowance: usize,
    visited: FxHashSet<usize>,
    /// How likely a cycle is to be replaced by its acceleration. Some infinite runs need the plain cycle.
    eagerness: f32,
}

impl Engine for Learning {
    fn step(&mut self, context: &Context, solver: &mut Solver) -> Progress {
        let before = solver.effort();
        let mut walk = self.walk.take().unwrap_or_else(|| self.restart(context, solver));
        if self.advance(&mut walk, context, solver) && walk.steps_left > 0 {
            self.walk = Some(walk);
        }
        // A small program has few traces, so it is given up sooner.
        let size = context.network.rules().take(100).count() as u64;
        let (news, limit) = match context.best_bound() {
            _ if !context.wants_bounds() => (context.loops.lessons(), PATIENCE_PER_RULE * size * size),
            Some(Bound::Polynomial(degree)) => (degree, (PATIENCE_PER_RULE * size).min(PATIENCE_FOR_BOUNDS)),
            bound => {
                (if bound.is_some() { usize::MAX } else { 0 }, (PATIENCE_PER_RULE * size).min(PATIENCE_FOR_BOUNDS))
            }
        };
        if self.patience.is_over(solver.effort() - before, news, limit) { Progress::Done } else { Progress::Working }
    }
}

impl Learning {
    pub fn new() -> Learning {
        let (cycles, uses, priced, patience) = Default::default();
        Learning { rng: Rng::with_seed(1), walk: None, restarts: 0, cycles, uses, priced, patience }
    }

    fn restart(&mut self, context: &Context, solver: &mut Solver) -> Walk {
        self.restarts += 1;
        if self.priced.len() > MAX_PRICED {
            self.priced.clear();
        }
        let allowance = 24 << self.restarts.trailing_zeros().min(6);
        let eagerness = if self.restarts < 3 { 1.0 } else { [1.0, 1.0, 0.8, 0.5, 0.0][self.rng.usize(..5)] };
        let (trace, visited) = (Trace::new(context.network.start), FxHashSet::default());
        let mut walk = Walk { trace, untried: Vec::new(), steps_left: allowance, allowance, visited, eagerness };
        self.arrive(&mut walk, context, solver);
        walk
    }

    /// Tries one rule, or takes one back. False once all have been tried.
    fn advance(&mut self, walk: &mut Walk, context: &Context, solver: &mut Solver) -> bool {
        let depth = walk.trace.rules().len();
        walk.untried.resize(depth + 1, Vec::new());
        match walk.untried[depth].pop() {
            Some(rule) if walk.trace.push(&rule, solver) => {
                *self.uses.entry(rule.identity()).or_default() += 1;
                walk.steps_left = if walk.visited.insert(rule.target.0) { walk.allowance } else { walk.steps_left - 1 };
                self.arrive(walk, context, solver);
            }
            Some(_) => {}
            None if depth == 0 => return false,
            None => walk.trace.truncate(depth - 1),
        }
        true
    }

    /// Deals with the cycles that the last rule closes, and lines up the rules to go on with.
    fn arrive(&mut self, walk: &mut Walk, context: &Context, solver: &mut Solver) {
        let location = walk.trace.location();
        let known = context.loops.learned_at(location);
        for recurrence in
            known.recurrences.iter().take(3).chain(self.rng.choice(known.recurrences.get(3..).unwrap_or_default()))
        {
            try_to_enter(&mut walk.trace, recurrence, context, solver);
        }
        self.price(&walk.trace, context, solver);
        let is_covered = self.close_cycles(walk, context, solver);

        let (focus, learned) = (context.focus(), context.loops.learned_at(location));
        let mut rules: Vec<&Derived> =
            context.network.from(location).iter().filter(|r| !focus.useless.contains(&r.identity())).collect();
        if self.rng.f32() < walk.eagerness {
            let is_fresh =
                |rule: &&Derived| walk.trace.rules().last().is_none_or(|last| last.identity() != rule.identity());
            let mut fresh: Vec<&Derived> = learned.accelerations.iter().filter(is_fresh).collect();
            self.rng.shuffle(&mut fresh);
            rules.extend(fresh.into_iter().take(3));
        }
        // Rules that are rarely taken, and that lead somewhere new, come first.
        let mut rank = |rule: &Derived| {
            let uses = self.uses.get(&rule.identity()).map_or(0.0, |&uses| uses as f32);
            let in_trace = walk
                .trace
                .rules()
                .iter()
                .rev()
                .take(MAX_CYCLE_LENGTH)
                .filter(|r| r.identity() == rule.identity())
                .count();
            let is_promising = context.wants_bounds() || !focus.settled.contains(&rule.target);
            let weight = (1.0 + uses).sqrt() * (1 + 2 * in_trace) as f32 * if is_promising { 1.0 } else { 2.0 };
            std::cmp::Reverse((weight * (0.05 + self.rng.f32()) * 1000.0) as u64)
        };
        rules.sort_by_cached_key(|rule| rank(rule));
        walk.untried.resize(walk.trace.rules().len(), Vec::new());
        walk.untried.push(if is_covered { Vec::new() } else { rules.into_iter().cloned().collect() });
    }

    /// Returns whether the trace ends in a cycle that the acceleration before it covers.
    fn close_cycles(&mut self, walk: &mut Walk, context: &Context, solver: &mut Solver) -> bool {
        let (mut from, mut tries) = (walk.trace.rules().len(), 0);
        while let Some(start) = walk.trace.rules()[..from].iter().rposition(|rule| rule.source == walk.trace.location())
        {
            (from, tries) = (start, tries + 1);
            let cycle = walk.trace.rules()[start..].to_vec();
            if tries > MAX_CYCLES + if walk.eagerness == 0.0 { MAX_CYCLES } else { 0 }
                || cycle.len() > MAX_CYCLE_LENGTH
                || solver.is_late()
            {
                break;
            }
            // Accelerations alone add nothing to their cycles, unless they take turns.
            if cycle.len() == 1 && cycle[0].loop_depth() > 0 {
                continue;
            }
            let Some(study) = self.cycles.study(&cycle, context, solver) else { continue };
            study
                .recurrences(context, solver)
                .iter()
                .for_each(|recurrence| try_to_enter(&mut walk.trace, recurrence, context, solver));
            if solver.is_late() || self.rng.f32() >= walk.eagerness {
                continue;
            }
            let mut accelerations = study.accelerations(context, solver).to_vec();
            if start > 0 && accelerations.iter().any(|rule| **rule == *walk.trace.rules()[start - 1]) {
                return true;
            } else if accelerations.is_empty() {
                continue;
            }
            if self.restarts > 1 {
                self.rng.shuffle(&mut accelerations);
            }
            walk.trace.truncate(start);
            if accelerations.iter().any(|rule| walk.trace.push(rule, solver)) {
                walk.untried.truncate(start + 1);
                study
                    .recurrences(context, solver)
                    .iter()
                    .for_each(|recurrence| try_to_enter(&mut walk.trace, recurrence, context, solver));
                self.price(&walk.trace, context, solver);
            } else if !cycle.iter().all(|rule| walk.trace.push(rule, solver)) {
                return true;
            }
        }
        false
    }

    /// Looks for a better bound if the last rule has made the cost grow.
    fn price(&mut self, trace: &Trace, context: &Context, solver: &mut Solver) {
        let grows =
            context.wants_bounds() && trace.rules().last().is_some_and(|rule| rule.cost.as_constant().is_none());
        let identities = || trace.rules().iter().map(Derived::identity).collect::<Vec<_>>();
        if grows
            && self.priced.insert(rustc_hash::FxBuildHasher.hash_one(identities()))
            && let Some((rule, model)) = trace.as_rule()
        {
            improve_bound(&rule, &model, &|| chain_all(trace.rules()), context, solver);
        }
    }
}

fn try_to_enter(trace: &mut Trace, recurrence: &Recurrence, context: &Context, solver: &mut Solver) {
    if let Some(model) = (!solver.is_late()).then(|| trace.model_with(&recurrence.condition, solver)).flatten() {
        Stem::submit_model(trace.rules(), recurrence, &model, context);
    }
}
