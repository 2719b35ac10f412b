//! A concrete run with random inputs and choices.

use super::Stem;
use crate::analysis::context::Context;
use crate::arith::{Formula, Model, Num, Var};
use crate::its::{Rule, State};
use crate::proof::{Derived, Stride};
use crate::smt::{Assertions, Solver};
use fastrand::Rng;

/// A run whose numbers explode is of no use, and slow.
const MAX_VALUE_BITS: u64 = 2_000;
const MAX_LOOKAHEAD: usize = 12;

pub struct Simulation {
    pub stem: Stem,
    /// One more than there are strides.
    pub states: Vec<State>,
    /// Random values lie within this distance of 0.
    spread: i64,
    /// Orders the rules at each location the same way throughout, which makes runs regular. Without it, they wander.
    habit: Option<u64>,
}

impl Simulation {
    /// Starts from values for which a few random steps are possible.
    pub fn new(context: &Context, rng: &mut Rng, solver: &mut Solver) -> Simulation {
        let (spread, habit) = ([1, 3, 10, 10, 100][rng.usize(..5)], rng.bool().then(|| rng.u64(..)));
        let (start, dimension) = (context.network.start, context.program.dimension());
        let mut model: Model = (0..dimension).map(|i| (Var::state(i), rng.i64(-spread..=spread).into())).collect();
        let (mut path, mut assertions) =
            (Rule::skip(start, start), Assertions::near(&Formula::constant(true), model.clone()));
        let mut rules = Vec::new();
        for _ in 0..rng.usize(1..=MAX_LOOKAHEAD) {
            let Some(rule) = rng.choice(context.network.from(path.target)) else { break };
            let Some(next) = path.continued_by(rule).filter(|next| next.guard.is_linear() && next.size() < 500) else {
                break;
            };
            solver.charge(20 * next.size());
            if let Some(found) = solver.check_with(&mut assertions, &next.guard).model() {
                assertions.add(&next.guard);
                (model, path) = (found, next);
                rules.push(rule);
            }
        }
        let values: Vec<Num> = (0..dimension).map(|i| model.get(Var::state(i))).collect();
        let stem = Stem { start: values.clone(), strides: Vec::new() };
        let mut simulation = Simulation { stem, states: vec![State { location: start, values }], spread, habit };
        let mut locals = (0..).map(|i| model.get(Var::local(i)));
        rules.into_iter().all(|rule| simulation.take(rule, locals.by_ref().take(rule.locals).collect()));
        simulation
    }

    pub fn state(&self) -> &State {
        &self.states[self.stem.strides.len()]
    }

    pub fn take(&mut self, rule: &Derived, choices: Vec<Num>) -> bool {
        let next = self
            .state()
            .step(rule, &choices)
            .ok()
            .filter(|next| next.values.iter().all(|v| v.bits() <= MAX_VALUE_BITS));
        next.is_some_and(|next| {
            self.states.push(next);
            self.stem.strides.push(Stride { rule: rule.clone(), choices });
            true
        })
    }

    /// Takes back all but the first `length` strides.
    pub fn rewind(&mut self, length: usize) {
        self.stem.strides.truncate(length);
        self.states.truncate(length + 1);
    }

    /// Takes some enabled rule. False if there is none.
    pub fn advance(&mut self, context: &Context, rng: &mut Rng, solver: &mut Solver) -> bool {
        let (location, focus) = (self.state().location, context.focus());
        let mut own = Rng::with_seed(self.habit.map_or(rng.u64(..), |habit| habit.wrapping_add(location.0 as u64)));
        let mut rules: Vec<&Derived> =
            context.network.from(location).iter().filter(|r| !focus.useless.contains(&r.identity())).collect();
        own.shuffle(&mut rules);
        solver.charge(20 + self.stem.start.len());
        rules.into_iter().any(|rule| {
            let preferred =
                (0..rule.locals).map(|i| (Var::local(i), own.i64(-self.spread..=self.spread).into())).collect();
            choices_for(rule, self.state(), preferred, solver).is_some_and(|choices| self.take(rule, choices))
        })
    }
}

/// The guard in a state, as a formula over the locals.
pub fn guard_in(rule: &Rule, state: &State) -> Option<Formula> {
    rule.guard.substitute(&|var| var.is_state().then(|| state.values[var.index()].clone().into()))
}

/// Values for the locals that enable a rule in a state, near the preferred ones.
pub fn choices_for(rule: &Rule, state: &State, preferred: Model, solver: &mut Solver) -> Option<Vec<Num>> {
    solver.charge(3 * rule.guard.conjuncts().len() + 5);
    if !rule.guard.conjuncts().iter().all(|c| (rule.locals > 0 && c.any_var(&mut Var::is_local)) || state.satisfies(c))
    {
        return None;
    } else if rule.locals == 0 {
        return Some(Vec::new());
    }
    solver.charge(15 * rule.guard.size());
    let model = solver.check(&mut Assertions::near(&guard_in(rule, state)?, preferred)).model()?;
    Some((0..rule.locals).map(|i| model.get(Var::local(i))).collect())
}
