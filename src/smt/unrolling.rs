//! Bounded model checking on one incremental solver of Z3's.
//!
//! Each depth has a state for each location that the graph allows there, and a Boolean that says that the run is in
//! it. That Boolean implies that one of the rules into the state was taken, which implies the state before.

use super::system::{Relation, System, choices_in, fresh};
use super::z3_solver::Z3Solver;
use super::z3_terms::value_of;
use super::{Solver, Work};
use crate::arith::{Model, Num};
use crate::its::{Location, Rule};
use std::collections::{BTreeMap, BTreeSet};
use z3::SatResult;
use z3::ast::{Ast, Bool, Dynamic};

/// The most terms that the unrolled rules may have together, which bounds Z3's memory.
const MAX_SIZE: usize = 1_200_000;
/// What Z3 keeps for a step besides its rule, in terms.
const SIZE_OF_A_STEP: usize = 100;

pub struct Unrolling {
    system: System,
    z3: Z3Solver,
    start: Location,
    /// For each depth, the states that a run can be in.
    layers: Vec<BTreeMap<Location, Stage>>,
    size: usize,
}

struct Stage {
    is_reached: Bool,
    values: Vec<Dynamic>,
    arrivals: Vec<Arrival>,
}

struct Arrival {
    rule: usize,
    is_taken: Bool,
    locals: Vec<Option<Dynamic>>,
}

/// A rule by its position, with a value for each local.
pub struct Taken {
    pub rule: usize,
    pub choices: Vec<Num>,
}

pub enum Reach {
    /// A run of the current depth. It is a guess where the rules have functions.
    Run {
        start: Model,
        steps: Vec<Taken>,
    },
    NotAtThisDepth,
    Unknown,
}

impl Unrolling {
    pub fn new(rules: &[&Rule], start: Location, solver: &mut Solver) -> Option<Unrolling> {
        let system = System::ignoring_costs(rules, solver)?;
        let first =
            Stage { is_reached: Bool::from_bool(true), values: system.fresh_state(start), arrivals: Vec::new() };
        Some(Unrolling { z3: system.new_solver(), system, start, layers: vec![[(start, first)].into()], size: 0 })
    }

    pub fn depth(&self) -> usize {
        self.layers.len() - 1
    }

    /// Adds a step. False if there is none, or no room for it.
    pub fn deepen(&mut self, solver: &mut Solver) -> bool {
        let current = &self.layers[self.depth()];
        let mut next: BTreeMap<Location, Stage> = BTreeMap::new();
        let mut sources = BTreeSet::new();
        for (rule, relation) in self.system.relations.iter().enumerate() {
            let Some(from) = current.get(&relation.source) else { continue };
            let to = next.entry(relation.target).or_insert_with(|| Stage {
                is_reached: Bool::fresh_const("at"),
                values: self.system.fresh_state(relation.target),
                arrivals: Vec::new(),
            });
            let (formula, locals) = instance(relation, &from.values, &to.values);
            let is_taken = Bool::fresh_const("by");
            self.z3.inner.assert(is_taken.implies(Bool::and(&[from.is_reached.clone(), formula])));
            to.arrivals.push(Arrival { rule, is_taken, locals });
            sources.insert(relation.source);
            self.size += relation.size + SIZE_OF_A_STEP;
            solver.charge(Work::Translate, relation.size + SIZE_OF_A_STEP);
        }
        // Every longer run goes through these, and with just one Z3 can simplify by that.
        self.z3
            .inner
            .assert(Bool::or(&sources.iter().map(|source| current[source].is_reached.clone()).collect::<Vec<_>>()));
        for stage in next.values() {
            let ways: Vec<Bool> = stage.arrivals.iter().map(|arrival| arrival.is_taken.clone()).collect();
            self.z3.inner.assert(stage.is_reached.implies(Bool::or(&ways)));
        }
        self.layers.push(next);
        !sources.is_empty() && self.size <= MAX_SIZE
    }

    /// Whether a run of just the current depth ends in one of the targets. Asking again goes on where Z3 stopped.
    pub fn reach(&mut self, targets: &BTreeSet<Location>, resources: u32, solver: &mut Solver) -> Reach {
        for (&target, stage) in self.layers[self.depth()].iter().filter(|(location, _)| targets.contains(location)) {
            match solver.run(&mut self.z3, resources, std::slice::from_ref(&stage.is_reached)) {
                SatResult::Sat => return self.run_into(target).unwrap_or(Reach::NotAtThisDepth),
                SatResult::Unsat => self.z3.inner.assert(stage.is_reached.not()),
                SatResult::Unknown => return Reach::Unknown,
            }
        }
        Reach::NotAtThisDepth
    }

    /// Reads the run off the model, backwards.
    fn run_into(&self, mut location: Location) -> Option<Reach> {
        let model = self.z3.inner.get_model()?;
        let mut steps = Vec::new();
        for layer in self.layers[1..].iter().rev() {
            let is_taken = |arrival: &&Arrival| value_of(&arrival.is_taken, &model) == Some(Num::ONE);
            let arrival = layer.get(&location)?.arrivals.iter().find(is_taken)?;
            steps.push(Taken { rule: arrival.rule, choices: choices_in(&model, &arrival.locals)? });
            location = self.system.relations[arrival.rule].source;
        }
        steps.reverse();
        let mut start = Model::default();
        for ((var, _), constant) in
            self.system.variables(self.start).into_iter().zip(&self.layers[0][&self.start].values)
        {
            start.set(var, value_of(constant, &model)?);
        }
        Some(Reach::Run { start, steps })
    }
}

/// A relation between two states, and the constants that its locals have there.
fn instance(relation: &Relation, before: &[Dynamic], after: &[Dynamic]) -> (Bool, Vec<Option<Dynamic>>) {
    let auxiliary: Vec<Dynamic> = relation.auxiliary.iter().map(|old| fresh(old.as_bool().is_some())).collect();
    let old = relation.before.iter().chain(&relation.after).chain(&relation.auxiliary);
    let renaming: Vec<(&Dynamic, &Dynamic)> = old.zip(before.iter().chain(after).chain(&auxiliary)).collect();
    let images: std::collections::HashMap<_, _> = renaming.iter().copied().collect();
    let locals = relation.locals.iter().map(|local| Some((*images.get(local.as_ref()?)?).clone())).collect();
    (relation.formula.substitute(&renaming), locals)
}
