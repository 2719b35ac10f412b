//! The engine that runs the program, jumps over long loops, and watches for a recurrent set or a repeated state.

use super::simulation::{Simulation, choices_for, guard_in};
use crate::analysis::context::Context;
use crate::analysis::loops::{Cycles, Study};
use crate::analysis::portfolio::{Engine, Patience, Progress};
use crate::arith::{Formula, Model, Num, Poly, Var};
use crate::proof::{Derivation, Derived, Move, RecurrentSet};
use crate::smt::Solver;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const MAX_CYCLE: usize = 48;
/// A run ends after this many steps without a new location, times a factor that grows with the number of runs.
const STALE_STEPS: usize = 40;
/// The most values that the states of one run may hold together.
const MAX_STORED_VALUES: usize = 4_000_000;

pub struct ConcreteRuns {
    rng: Rng,
    run: Option<Run>,
    count: usize,
    cycles: Cycles,
    patience: Patience,
}

struct Run {
    simulation: Simulation,
    /// The hash of the live part of each state, and where it was seen.
    seen: FxHashMap<u64, usize>,
    visited: FxHashSet<usize>,
    steps_left: usize,
}

impl Engine for ConcreteRuns {
    fn step(&mut self, context: &Context, solver: &mut Solver) -> Progress {
        let (before, allowance) = (solver.effort(), STALE_STEPS << (self.count + 1).trailing_zeros().min(7));
        let mut run = self.run.take().unwrap_or_else(|| {
            let simulation = Simulation::new(context, &mut self.rng, solver);
            Run { simulation, seen: FxHashMap::default(), visited: FxHashSet::default(), steps_left: allowance }
        });
        if run.visited.insert(run.simulation.state().location.0) {
            run.steps_left = allowance;
        }
        run.steps_left -= 1;
        self.inspect(&mut run, context, solver);
        let has_room = run.simulation.states.len() * context.program.dimension() < MAX_STORED_VALUES;
        if run.steps_left > 0 && has_room && run.simulation.advance(context, &mut self.rng, solver) {
            self.run = Some(run);
        } else {
            self.count += 1;
        }
        let limit =
            if context.wants_bounds() { 300_000 * context.network.rules().take(60).count() as u64 } else { 40_000_000 };
        let is_over = self.patience.is_over(
            solver.effort() - before,
            if context.wants_bounds() { 0 } else { context.loops.lessons() },
            limit,
        );
        if is_over || context.terminates() { Progress::Done } else { Progress::Working }
    }
}

impl ConcreteRuns {
    pub fn new() -> ConcreteRuns {
        ConcreteRuns {
            rng: Rng::with_seed(2),
            run: None,
            count: 0,
            cycles: Cycles::default(),
            patience: Patience::default(),
        }
    }

    fn inspect(&mut self, run: &mut Run, context: &Context, solver: &mut Solver) -> Option<()> {
        let simulation = &mut run.simulation;
        let (state, length) = (simulation.state().clone(), simulation.stem.strides.len());
        let live =
            state.values.iter().enumerate().filter(|(i, _)| context.network.is_live(state.location, Var::state(*i)));
        let live: Vec<(Var, &Num)> = live.map(|(i, value)| (Var::state(i), value)).collect();
        let hash = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, (state.location, &live));
        if let Some(earlier) = run.seen.insert(hash, length).filter(|&earlier| earlier < length) {
            submit_repetition(simulation, earlier, &live, context);
        }

        let study = self.repeated_cycle(simulation, context, solver);
        let own = study.as_ref().map_or(&[][..], |study| study.recurrences(context, solver));
        for recurrence in own.iter().chain(context.loops.learned_at(state.location).recurrences.iter().take(8)) {
            if let Some(held) = choices_for(&recurrence.condition, &state, Model::default(), solver) {
                simulation.stem.submit_lasso(recurrence, &held, context);
            }
        }
        let study = study?;
        let rule = self.rng.choice(study.accelerations(context, solver))?;
        let choices = longest_jump(rule, simulation, solver)?;
        simulation.take(rule, choices).then_some(())
    }

    /// The shortest cycle that the run has just taken twice in a row.
    fn repeated_cycle(
        &mut self,
        simulation: &Simulation,
        context: &Context,
        solver: &mut Solver,
    ) -> Option<Arc<Study>> {
        let strides = &simulation.stem.strides;
        let from_end = |i: usize| strides[strides.len() - 1 - i].rule.identity();
        let length = (1..=MAX_CYCLE.min(strides.len() / 2))
            .find(|&length| (0..length).all(|i| from_end(i) == from_end(i + length)))?;
        let rules: Vec<Derived> = strides[strides.len() - length..].iter().map(|stride| stride.rule.clone()).collect();
        self.cycles.study(&rules, context, solver)
    }
}

/// Choices that run an accelerated rule for as long as it goes. `None` if that has no end in sight.
fn longest_jump(rule: &Derived, simulation: &Simulation, solver: &mut Solver) -> Option<Vec<Num>> {
    let count = Var::local(if let Derivation::Accelerate { rule, .. } = rule.derivation() { rule.locals } else { 0 });
    let guard = guard_in(rule, simulation.state())?;
    let mut model = solver.solve(&guard).model()?;
    let (mut reached, mut stride, mut is_growing) = (model.get(count), Num::ONE, true);
    // Gallop up to the first count that fails, and then halve the stride.
    while !stride.is_zero() {
        solver.charge(5 * guard.size());
        model.set(count, &reached + &stride);
        if guard.holds_in(&model) {
            reached = Some(&reached + &stride).filter(|count| count.bits() < 256)?;
        } else {
            is_growing = false;
        }
        stride = if is_growing { &stride + &stride } else { (&stride / &2.into()).floor() };
    }
    model.set(count, reached);
    Some((0..rule.locals).map(|i| model.get(Var::local(i))).collect())
}

fn submit_repetition(simulation: &Simulation, earlier: usize, live: &[(Var, &Num)], context: &Context) -> Option<()> {
    let (then, strides) = (&simulation.states[earlier], &simulation.stem.strides[earlier..]);
    let is_same = then.location == simulation.state().location
        && live.iter().all(|(var, value)| then.values[var.index()] == **value);
    let pays =
        |stride: &crate::proof::Stride<Derived>| stride.rule.cost.as_constant().is_some_and(|cost| cost.is_positive());
    if !is_same || (context.wants_bounds() && !strides.iter().all(pays)) {
        return None;
    }
    // A set for each step keeps the terms small, however long the cycle is.
    let sets = strides.iter().zip(&simulation.states[earlier..]).map(|(stride, state)| {
        let is_live = |(var, _): &(Var, &Num)| context.network.is_live(state.location, *var);
        let values = state.values.iter().enumerate().map(|(i, value)| (Var::state(i), value)).filter(is_live);
        let states = Formula::all(values.map(|(var, value)| Formula::equal(&var.into(), &value.clone().into())));
        let terms =
            stride.choices.iter().enumerate().map(|(i, value)| (Var::local(i), Poly::from(value.clone()))).collect();
        RecurrentSet { location: state.location, states, moves: vec![Move { rule: stride.rule.clone(), terms }] }
    });
    let mut stem = simulation.stem.clone();
    stem.strides.truncate(earlier);
    (strides.len() <= 400 && stem.submit(&sets.collect::<Vec<_>>(), Vec::new(), context)).then_some(())
}
