//! Runs the program on random values, and watches for a state that repeats or that lies in a recurrent set.
//!
//! This is testing for non-termination, as in Gupta et al., "Proving Non-Termination", with acceleration added: once a
//! run has taken a cycle twice in a row, the cycle is analyzed, and the run jumps to its last iteration.

use super::random_run::{RandomRun, choices_for, guard_in};
use super::restarts::Restarts;
use super::{Engine, Progress};
use crate::kernel::arith::{Formula, Model, Num, Poly, Var};
use crate::kernel::its::State;
use crate::kernel::rules::{Derivation, Move, RecurrentSet, Stride};
use crate::search::derive::{Derived, chain_all};
use crate::search::recurrent_cycles::Rounds;
use crate::search::smt::{Solver, Work};
use crate::search::workspace::cycles::SequenceCache;
use crate::search::workspace::{CycleAnalysis, Workspace, cycles, witness};
use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

/// Cycles up to this length are compared rule by rule. Longer ones are found by a rule that they take just once.
const MAX_SHORT_CYCLE: usize = 48;
/// The checker compares each set with all others at its location.
const MAX_SETS: usize = 200;
/// Each learned set costs a test at every visit of its location.
const MAX_TRIED_SETS: usize = 8;
/// A loop that can run for longer than 2 to this power is taken to have no end.
const MAX_JUMP_BITS: u64 = 256;
/// A run ends after this many steps without a new rule, times a factor that grows with the number of runs.
const STALE_STEPS: usize = 40;
/// The most values that the states of one run may hold together.
const MAX_STORED_VALUES: usize = 4_000_000;

pub struct Simulation<'a> {
    workspace: &'a Workspace<'a>,
    rng: Rng,
    run: Option<WatchedRun<'a>>,
    restarts: Restarts,
    sequences: SequenceCache,
}

struct WatchedRun<'a> {
    walk: RandomRun<'a>,
    /// The hash of the live part of each state, and where it was seen.
    seen: FxHashMap<u64, usize>,
    /// The position at which each rule was last taken.
    last_taken: FxHashMap<usize, usize>,
    /// How many strides have been entered there.
    recorded: usize,
    repetition: Repetition,
    allowance: usize,
    steps_left: usize,
}

/// The latest strides repeat those that came `period` before them, `length` times in a row.
#[derive(Default)]
struct Repetition {
    period: usize,
    length: usize,
}

impl WatchedRun<'_> {
    /// Enters the new strides. Returns whether one of them is the first of its rule.
    fn record(&mut self) -> bool {
        let strides = &self.walk.stem.strides;
        let mut is_new = false;
        for position in std::mem::replace(&mut self.recorded, strides.len())..strides.len() {
            let identity = strides[position].rule.identity();
            let earlier = self.last_taken.insert(identity, position);
            is_new |= earlier.is_none() && strides[position].rule.loop_depth() == 0;
            if self.repetition.period > 0 && strides[position - self.repetition.period].rule.identity() == identity {
                self.repetition.length += 1;
            } else {
                self.repetition =
                    earlier.map(|earlier| Repetition { period: position - earlier, length: 1 }).unwrap_or_default();
            }
        }
        is_new
    }

    /// The length of the shortest cycle that the run has just taken twice in a row.
    fn repeated_length(&self) -> Option<usize> {
        let strides = &self.walk.stem.strides;
        let from_end = |i: usize| strides[strides.len() - 1 - i].rule.identity();
        let repeats = |&length: &usize| (0..length).all(|i| from_end(i) == from_end(i + length));
        let Repetition { period, length } = self.repetition;
        // A long cycle is offered once a round, since chaining it takes long.
        let long = (period > 0 && length.is_multiple_of(period)).then_some(period);
        (1..=MAX_SHORT_CYCLE.min(strides.len() / 2)).find(repeats).or(long)
    }
}

impl Engine for Simulation<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let mut run = self.run.take().unwrap_or_else(|| self.new_run(solver));
        if run.record() {
            // Having come this far, it may take as long to come round twice more.
            run.steps_left = run.allowance + 3 * run.last_taken.len();
        }
        run.steps_left -= 1;
        if self.workspace.is_sought_error(run.walk.state().location) {
            witness::submit_error_run(self.workspace, &run.walk.stem);
        } else if !self.workspace.objective.seeks_errors() {
            self.watch_for_repetition(&mut run);
        }
        let analysis = self.repeated_cycle(&run, solver);
        self.watch_for_cycles(analysis, &mut run.walk, solver);

        let has_room = run.walk.states.len() * self.workspace.program.dimension() < MAX_STORED_VALUES;
        if run.steps_left > 0 && has_room && run.walk.advance(&mut self.rng, solver) {
            self.run = Some(run);
        }
        let is_of_use = self.workspace.objective.seeks_errors() || self.workspace.may_show_infinite_run();
        if is_of_use { Progress::Working } else { Progress::Done }
    }
}

impl<'a> Simulation<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Simulation {
            workspace,
            rng: Rng::with_seed(2),
            run: None,
            restarts: Restarts::new(STALE_STEPS),
            sequences: SequenceCache::default(),
        }
    }

    fn new_run(&mut self, solver: &mut Solver) -> WatchedRun<'a> {
        let allowance = self.restarts.start();
        WatchedRun {
            walk: RandomRun::new(self.workspace, &mut self.rng, solver),
            seen: FxHashMap::default(),
            last_taken: FxHashMap::default(),
            recorded: 0,
            repetition: Repetition::default(),
            allowance,
            steps_left: allowance,
        }
    }

    fn live_values<'s>(&self, state: &'s State) -> Vec<(Var, &'s Num)> {
        let network = self.workspace.network();
        let values = state.values.iter().enumerate().map(|(index, value)| (Var::state(index), value));
        values.filter(|(var, _)| network.is_live(state.location, *var)).collect()
    }

    fn watch_for_repetition(&self, run: &mut WatchedRun) {
        let state = run.walk.state();
        let length = run.walk.stem.strides.len();
        let live = self.live_values(state);
        let Some(earlier) = run.seen.insert(FxBuildHasher.hash_one((state.location, &live)), length) else { return };
        let then = &run.walk.states[earlier];
        if earlier < length && then.location == state.location && self.live_values(then) == live {
            self.submit_repetition(&run.walk, earlier);
        }
    }

    /// Submits the run that repeats for ever what it has done since an earlier position.
    fn submit_repetition(&self, walk: &RandomRun, earlier: usize) {
        let strides = &walk.stem.strides[earlier..];
        let pays = |stride: &Stride<Derived>| stride.rule.cost.as_constant().is_some_and(|cost| cost.is_positive());
        if self.workspace.objective.rounds == Rounds::Paid && !strides.iter().all(pays) {
            return;
        }
        let spacing = strides.len().div_ceil(MAX_SETS);
        let Some(pieces) = strides.chunks(spacing).map(as_one_stride).collect::<Option<Vec<_>>>() else { return };
        // A set for each piece keeps the terms small, however long the cycle is.
        let mut sets = Vec::new();
        for (stride, state) in pieces.iter().zip(walk.states[earlier..].iter().step_by(spacing)) {
            let values = self.live_values(state).into_iter();
            let states = Formula::all(values.map(|(var, value)| Formula::equal(&var.into(), &value.clone().into())));
            let choices = stride.choices.iter().enumerate();
            let terms = choices.map(|(index, value)| (Var::local(index), Poly::from(value.clone()))).collect();
            let moves = vec![Move { rule: stride.rule.clone(), terms }];
            sets.push(RecurrentSet { location: state.location, states, moves });
        }
        let mut stem = walk.stem.clone();
        stem.strides.truncate(earlier);
        witness::submit_sets(self.workspace, &stem, &sets, Vec::new());
    }

    /// Tries the recurrent sets that are known here, and jumps over the cycle that the run is in.
    fn watch_for_cycles(&mut self, analysis: Option<Arc<CycleAnalysis>>, walk: &mut RandomRun, solver: &mut Solver) {
        let workspace = self.workspace;
        let own = analysis.as_ref().map_or(&[][..], |analysis| cycles::recurrent(workspace, analysis, solver));
        let learned = workspace.loops.learned_at(walk.state().location);
        for cycle in own.iter().chain(learned.recurrent.iter().take(MAX_TRIED_SETS)) {
            if let Some(held) = choices_for(&cycle.condition, walk.state(), Model::default(), solver) {
                witness::submit_lasso(workspace, &walk.stem, cycle, &held);
            }
        }
        if let Some(analysis) = &analysis
            && let Some(rule) = self.rng.choice(cycles::accelerations(workspace, analysis, solver))
            && let Some(choices) = longest_jump(rule, walk.state(), solver)
        {
            walk.take(rule, choices);
        }
    }

    fn repeated_cycle(&mut self, run: &WatchedRun, solver: &mut Solver) -> Option<Arc<CycleAnalysis>> {
        let strides = &run.walk.stem.strides;
        let length = run.repeated_length()?;
        let rules: Vec<Derived> = strides[strides.len() - length..].iter().map(|stride| stride.rule.clone()).collect();
        self.sequences.analyze(&rules, self.workspace, solver)
    }
}

/// Choices that run an accelerated rule for as long as it goes. `None` if that has no end in sight.
fn longest_jump(rule: &Derived, state: &State, solver: &mut Solver) -> Option<Vec<Num>> {
    let count = match rule.derivation() {
        Derivation::Accelerate { rule: body, .. } => Var::local(body.locals),
        _ => Var::local(0),
    };
    let guard = guard_in(rule, state)?;
    let mut model = solver.solve(&guard).model()?;
    let mut reached = model.get(count);
    // Gallop up to the first count that fails, and then halve the stride.
    let mut stride = Num::ONE;
    let mut is_growing = true;
    while !stride.is_zero() {
        solver.charge(Work::Evaluate, guard.size());
        model.set(count, &reached + &stride);
        if guard.holds_in(&model) {
            reached = &reached + &stride;
        } else {
            is_growing = false;
        }
        if reached.bits() >= MAX_JUMP_BITS {
            return None;
        }
        stride = if is_growing { &stride + &stride } else { (&stride / &2.into()).floor() };
    }
    model.set(count, reached);
    Some((0..rule.locals).map(|i| model.get(Var::local(i))).collect())
}

fn as_one_stride(strides: &[Stride<Derived>]) -> Option<Stride<Derived>> {
    let rules: Vec<Derived> = strides.iter().map(|stride| stride.rule.clone()).collect();
    Some(Stride {
        rule: chain_all(&rules)?,
        choices: strides.iter().flat_map(|stride| stride.choices.clone()).collect(),
    })
}
