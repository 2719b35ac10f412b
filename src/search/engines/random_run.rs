//! A concrete run with random inputs and choices.

use crate::kernel::arith::{Formula, Model, Num, Var};
use crate::kernel::its::{Rule, Sort, State};
use crate::kernel::rules::Stride;
use crate::kernel::solver::Assertions;
use crate::search::derive::{Derived, Network};
use crate::search::smt::{Solver, Work};
use crate::search::workspace::Workspace;
use crate::search::workspace::witness::Stem;
use fastrand::Rng;

/// A run whose numbers explode is of no use, and slow.
const MAX_VALUE_BITS: u64 = 2_000;
/// The steps that start values are solved for. More pass harder conditions, and make each start dearer.
const MAX_LOOKAHEAD: usize = 12;
/// The same for the size of those steps.
const MAX_LOOKAHEAD_SIZE: usize = 500;

pub struct RandomRun<'a> {
    workspace: &'a Workspace<'a>,
    pub stem: Stem,
    /// One more than there are strides.
    pub states: Vec<State>,
    /// Whether a step was left out because its numbers were too long.
    pub has_exploded: bool,
    /// Random values lie within this distance of 0.
    spread: i64,
    /// Orders the rules at each location the same way throughout, which makes runs regular. Without it, they wander.
    fixed_seed: Option<u64>,
}

impl<'a> RandomRun<'a> {
    /// Starts from values for which a few random steps are possible, and takes those.
    pub fn new(workspace: &'a Workspace<'a>, rng: &mut Rng, solver: &mut Solver) -> Self {
        let mut spread = [1, 3, 10, 10, 100][rng.usize(..5)];
        // What wraps around does so only for values near the size of their type.
        if workspace.program.has_sort(Sort::Word) && rng.bool() {
            spread = [i64::from(u8::MAX), u16::MAX.into(), i32::MAX.into(), i32::MAX.into(), i64::MAX][rng.usize(..5)];
        }
        let fixed_seed = rng.bool().then(|| rng.u64(..));
        let network = workspace.network();
        let dimension = workspace.program.dimension();
        let mut model = (0..dimension).map(|i| (Var::state(i), rng.i64(-spread..=spread).into())).collect();
        let rules = random_path(network, &mut model, rng, solver);

        let Stem { start, strides } = Stem::of_model(&rules, &model, dimension);
        let states = vec![State { location: network.start, values: start.clone() }];
        let mut run = RandomRun {
            workspace,
            stem: Stem { start, strides: Vec::new() },
            states,
            has_exploded: false,
            spread,
            fixed_seed,
        };
        for stride in strides {
            if !run.take(&stride.rule, stride.choices) {
                break;
            }
        }
        run
    }

    pub fn state(&self) -> &State {
        &self.states[self.stem.strides.len()]
    }

    /// False, and no change, if the step is impossible or its numbers are too long.
    pub fn take(&mut self, rule: &Derived, choices: Vec<Num>) -> bool {
        let Ok(next) = self.state().step(rule, &choices) else { return false };
        if next.values.iter().any(|value| value.bits() > MAX_VALUE_BITS) {
            self.has_exploded = true;
            return false;
        }
        self.states.push(next);
        self.stem.strides.push(Stride { rule: rule.clone(), choices });
        true
    }

    /// Takes back all but the first `length` strides.
    pub fn rewind(&mut self, length: usize) {
        self.stem.strides.truncate(length);
        self.states.truncate(length + 1);
    }

    /// Takes some enabled rule. False if there is none.
    pub fn advance(&mut self, rng: &mut Rng, solver: &mut Solver) -> bool {
        let location = self.state().location;
        let fresh_seed = rng.u64(..);
        let mut own =
            Rng::with_seed(self.fixed_seed.map_or(fresh_seed, |fixed_seed| fixed_seed.wrapping_add(location.0 as u64)));
        let mut rules = self.workspace.useful_rules(location, |var| self.state().values.get(var.index()).cloned());
        own.shuffle(&mut rules);
        solver.charge(Work::Unit, 20 + self.stem.start.len());
        for rule in rules {
            let preferred = (0..rule.locals).map(|i| (Var::local(i), own.i64(-self.spread..=self.spread).into()));
            if let Some(choices) = choices_for(rule, self.state(), preferred.collect(), solver)
                && self.take(rule, choices)
            {
                return true;
            }
        }
        false
    }
}

/// A short, feasible path from the start. The model is moved as little as it takes to allow it.
fn random_path(network: &Network, model: &mut Model, rng: &mut Rng, solver: &mut Solver) -> Vec<Derived> {
    let mut effect = Rule::skip(network.start, network.start);
    let mut assertions = Assertions::near(&Formula::constant(true), model.clone());
    let mut rules = Vec::new();
    for _ in 0..rng.usize(1..=MAX_LOOKAHEAD) {
        let Some(rule) = rng.choice(network.from(effect.target)) else { break };
        let Some(next) = effect.continued_by(rule) else { break };
        if !next.guard.is_linear() || next.size() >= MAX_LOOKAHEAD_SIZE {
            break;
        }
        solver.charge(Work::Substitute, next.size());
        if let Some(found) = solver.check_with(&mut assertions, &next.guard).model() {
            assertions.add(&next.guard);
            *model = found;
            effect = next;
            rules.push(rule.clone());
        }
    }
    rules
}

/// The guard in a state, as a formula over the locals.
pub fn guard_in(rule: &Rule, state: &State) -> Option<Formula> {
    rule.guard.substitute(&|var| var.is_state().then(|| state.values[var.index()].clone().into()))
}

/// Values for the locals that enable a rule in a state, near the preferred ones.
pub fn choices_for(rule: &Rule, state: &State, preferred: Model, solver: &mut Solver) -> Option<Vec<Num>> {
    solver.charge(Work::Test, rule.guard.conjuncts().len());
    solver.charge(Work::Evaluate, 1);
    let may_hold = |c: &Formula| (rule.locals > 0 && c.any_var(&mut Var::is_local)) || state.satisfies(c);
    if !rule.guard.conjuncts().iter().all(may_hold) {
        return None;
    }
    if rule.locals == 0 {
        return Some(Vec::new());
    }
    solver.charge(Work::Instantiate, rule.guard.size());
    let model = solver.check(&mut Assertions::near(&guard_in(rule, state)?, preferred)).model()?;
    Some((0..rule.locals).map(|i| model.get(Var::local(i))).collect())
}
