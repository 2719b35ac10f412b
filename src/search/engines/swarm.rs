//! Swarm testing, after Groce, Zhang, Eide, Chen and Regehr: concrete runs of wide programs, in search of an error
//! that is too deep for bounded model checking.
//!
//! Such an error mostly needs a counter to get far, and choices that are drawn anew in each step cancel out. So each run
//! draws preferred values for a few of each rule's locals once, and keeps to them wherever the guard allows it.

use super::restarts::Restarts;
use super::{Engine, Progress};
use crate::kernel::arith::Num;
use crate::kernel::its::{Rule, State};
use crate::kernel::rules::Stride;
use crate::search::derive::Derived;
use crate::search::smt::{PreferredValue, Solver, SolverSort, SortedLocal, Stepper};
use crate::search::workspace::witness::Stem;
use crate::search::workspace::{Workspace, witness};
use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

/// The length of the shortest runs, which is about where bounded model checking gets slow.
const SHORT_RUN: usize = 64;

/// More preferences mostly fall on locals that the others determine, and so only get in their way.
const MAX_PREFERENCES: usize = 12;
/// A run with longer numbers is growing away from any error, and slows Z3 down.
const MAX_VALUE_BITS: u64 = 64;
/// The steps of a run times its variables, which bounds the memory and the certificate.
const MAX_STORED_VALUES: usize = 2_000_000;

pub struct Swarm<'a> {
    workspace: &'a Workspace<'a>,
    rules: Vec<Derived>,
    stepper: Option<Stepper>,
    rng: Rng,
    run: Option<SwarmRun>,
    restarts: Restarts,
}

struct SwarmRun {
    stem: Stem,
    state: State,
    /// The hashes of its states.
    seen: FxHashSet<u64>,
    /// The positions of the rules, in the order in which they are tried.
    order: Vec<usize>,
    /// For each rule that has been tried.
    preferences: FxHashMap<usize, Vec<PreferredValue>>,
    length: usize,
}

impl SwarmRun {
    /// Not if it is long or large, or has been in this state before, from where it would go round again.
    fn is_worth_going_on(&mut self) -> bool {
        let steps = self.stem.strides.len();
        let values = &self.state.values;
        let has_room = steps < self.length && steps * values.len() < MAX_STORED_VALUES;
        let is_small = values.iter().all(|value| value.bits() <= MAX_VALUE_BITS);
        has_room && is_small && self.seen.insert(FxBuildHasher.hash_one((self.state.location, values)))
    }
}

impl Engine for Swarm<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        // Without a cycle, bounded model checking sees every run.
        if !self.workspace.has_cycle() {
            return Progress::Done;
        }
        if self.stepper.is_none() {
            let rules: Vec<&Rule> = self.rules.iter().map(|rule| &**rule).collect();
            self.stepper = Stepper::new(&rules, solver);
            return if self.stepper.is_some() { Progress::Working } else { Progress::Done };
        }
        let mut run = self.run.take().unwrap_or_else(|| self.new_run());
        if self.advance(&mut run, solver).is_none() {
            return Progress::Working;
        }
        if self.workspace.is_sought_error(run.state.location) {
            witness::submit_error_run(self.workspace, &run.stem);
        } else if run.is_worth_going_on() {
            self.run = Some(run);
        }
        Progress::Working
    }
}

impl<'a> Swarm<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        let rules = workspace.network().rules().cloned().collect();
        Swarm { workspace, rules, stepper: None, rng: Rng::with_seed(3), run: None, restarts: Restarts::new(SHORT_RUN) }
    }

    fn new_run(&mut self) -> SwarmRun {
        let start: Vec<Num> = (0..self.workspace.program.dimension()).map(|_| self.rng.i64(0..=1).into()).collect();
        let mut order: Vec<usize> = (0..self.rules.len()).collect();
        self.rng.shuffle(&mut order);
        order.sort_by_key(|&index| !self.workspace.is_sought_error(self.rules[index].target));
        SwarmRun {
            state: State { location: self.workspace.network().start, values: start.clone() },
            stem: Stem { start, strides: Vec::new() },
            seen: FxHashSet::default(),
            order,
            preferences: FxHashMap::default(),
            length: self.restarts.start(),
        }
    }

    /// Takes the first rule that is enabled. `None` if there is none.
    fn advance(&mut self, run: &mut SwarmRun, solver: &mut Solver) -> Option<()> {
        let stepper = self.stepper.as_mut()?;
        for &index in run.order.iter().filter(|&&index| self.rules[index].source == run.state.location) {
            let rule = &self.rules[index];
            if rule.locals == 0 && !run.state.satisfies(&rule.guard) {
                continue;
            }
            let preferences = run
                .preferences
                .entry(index)
                .or_insert_with(|| random_preferences(stepper.locals(index), &mut self.rng));
            let Some(choices) = stepper.choices(index, &run.state.values, preferences, solver) else { continue };
            run.state = run.state.step(rule, &choices).ok()?;
            run.stem.strides.push(Stride { rule: rule.clone(), choices });
            return Some(());
        }
        None
    }
}

fn random_preferences(mut locals: Vec<SortedLocal>, rng: &mut Rng) -> Vec<PreferredValue> {
    // Most numbers are results and not inputs, so only some runs prefer values for them.
    if rng.u8(..4) > 0 {
        locals.retain(|local| local.sort == SolverSort::Flag);
    }
    rng.shuffle(&mut locals);
    locals.truncate(rng.usize(3..=MAX_PREFERENCES));
    let mut preferences = Vec::new();
    for local in locals {
        let value = match local.sort {
            SolverSort::Flag => rng.i64(0..=1),
            SolverSort::Number => rng.i64(-3..=10),
        };
        preferences.push(PreferredValue { local: local.index, value: value.into() });
    }
    preferences
}
