//! Bounded model checking on one incremental solver.
//!
//! Each depth has a state for each location that the graph allows there, and a Boolean that says that the run is in
//! it. That Boolean implies that one of the rules into the state was taken, which implies the state before.

use super::cdcl::Unknown;
use super::incremental::{CheckResult, Incremental, ScopeId, Switch};
use super::{Solver, Work};
use crate::kernel::arith::{Formula, Model, Num, Poly, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::solver::lemmas::lemmas;
use crate::search::smt::Flags;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// The most terms that the unrolled rules may have together, which bounds the solver's memory.
const MAX_SIZE: usize = 1_200_000;
/// What a solver keeps for a step besides its rule, in terms.
const SIZE_OF_A_STEP: usize = 100;

pub struct Unrolling {
    flags: Flags,
    /// One for each rule, in their order.
    relations: Vec<StepRelation>,
    incremental: Incremental,
    start: Location,
    /// For each depth, the states that a run can be in.
    layers: Vec<BTreeMap<Location, UnrolledState>>,
    size: usize,
}

struct StepRelation {
    source: Location,
    target: Location,
    locals: usize,
    flags: Rc<BTreeSet<Var>>,
    /// With the facts about the rule's functions.
    guard: Formula,
    /// For each live variable of the target.
    outputs: Vec<Output>,
    size: usize,
}

struct Output {
    var: Var,
    /// The variable of the same sort whose value it gets, if the update is that simple.
    copy_of: Option<Var>,
    /// It relates the new value, as a primed variable, to the old ones.
    equation: Formula,
}

struct UnrolledState {
    is_reached: Switch,
    values: Vec<(Var, Unknown)>,
    arrivals: Vec<IncomingStep>,
}

struct IncomingStep {
    rule: usize,
    is_taken: Switch,
    scope: ScopeId,
}

/// A rule by its position, with a value for each local.
pub struct Taken {
    pub rule: usize,
    pub choices: Vec<Num>,
}

pub enum Reachability {
    /// A run of the current depth. It is a guess where the rules have functions.
    Run {
        start: Model,
        steps: Vec<Taken>,
    },
    NotAtThisDepth,
    Unknown,
}

impl StepRelation {
    fn new(rule: &Rule, all: &Flags) -> StepRelation {
        let mut flags = all.flags_of(rule);
        let mut outputs = Vec::new();
        for var in all.liveness.at(rule.target) {
            let term = rule.update.image(var);
            let primed = Var::post(var.index());
            let is_flag = all.is_flag(rule.target, var);
            let equation = if is_flag {
                flags.insert(primed);
                let new = Formula::positive(&primed.into());
                let old = Formula::positive(&term);
                new.negated().or(&old).and(&new.or(&old.negated()))
            } else {
                Formula::equal(&Poly::from(primed), &term)
            };
            let copy_of = term.as_var().filter(|copied| flags.contains(copied) == is_flag);
            outputs.push(Output { var, copy_of, equation });
        }
        let mut parts: Vec<Formula> = outputs.iter().map(|output| output.equation.clone()).collect();
        parts.push(rule.guard.clone());
        let guard = Formula::all(lemmas(&parts)).and(&rule.guard);
        let (source, target) = rule.edge();
        StepRelation { source, target, locals: rule.locals, flags: Rc::new(flags), guard, outputs, size: rule.size() }
    }
}

impl Unrolling {
    pub fn new(rules: &[&Rule], start: Location, solver: &mut Solver) -> Option<Unrolling> {
        // A cost would keep the variables that it reads alive.
        let rules: Vec<Rule> = rules.iter().map(|rule| rule.without_cost()).collect();
        let flags = Flags::new(&rules.iter().collect::<Vec<_>>());
        let mut relations = Vec::new();
        for rule in &rules {
            if solver.is_late() {
                return None;
            }
            solver.charge(Work::Substitute, rule.size());
            relations.push(StepRelation::new(rule, &flags));
        }
        let mut new =
            Unrolling { flags, relations, incremental: Incremental::new(solver), start, layers: Vec::new(), size: 0 };
        let first = UnrolledState {
            is_reached: new.incremental.new_switch(),
            values: new.new_state(start),
            arrivals: Vec::new(),
        };
        new.layers.push([(start, first)].into());
        Some(new)
    }

    pub fn depth(&self) -> usize {
        self.layers.len() - 1
    }

    fn new_state(&mut self, location: Location) -> Vec<(Var, Unknown)> {
        let live = self.flags.liveness.at(location);
        live.map(|var| (var, self.incremental.new_unknown(self.flags.sort_of(location, var)))).collect()
    }

    /// Adds a step. False if there is none, or no room for it.
    pub fn deepen(&mut self, solver: &mut Solver) -> bool {
        let current = &self.layers[self.depth()];
        let mut ways_in: BTreeMap<Location, Vec<usize>> = BTreeMap::new();
        let mut sources = BTreeSet::new();
        for (rule, relation) in self.relations.iter().enumerate() {
            if let Some(from) = current.get(&relation.source) {
                ways_in.entry(relation.target).or_default().push(rule);
                sources.insert(from.is_reached);
            }
        }
        // Every longer run goes through these, and with just one the solver can simplify by that.
        self.incremental.assert_any(&sources.iter().copied().collect::<Vec<_>>(), solver);
        let next = ways_in.into_iter().map(|(target, rules)| (target, self.stage(target, &rules, solver))).collect();
        self.layers.push(next);
        !sources.is_empty() && self.size <= MAX_SIZE
    }

    /// The state after one of some rules from the last layer.
    fn stage(&mut self, target: Location, rules: &[usize], solver: &mut Solver) -> UnrolledState {
        let is_reached = self.incremental.new_switch();
        // The values after the only way in need no unknowns of their own, where they are copies.
        let mut values = if rules.len() == 1 { None } else { Some(self.new_state(target)) };
        let mut arrivals = Vec::new();
        for &rule in rules {
            let relation = &self.relations[rule];
            let incremental = &mut self.incremental;
            let from = &self.layers[self.layers.len() - 1][&relation.source];
            let scope = incremental.new_scope(relation.flags.clone());
            for &(var, unknown) in &from.values {
                incremental.bind(scope, var, unknown);
            }
            let is_taken = if rules.len() == 1 { is_reached } else { incremental.new_switch() };
            incremental.assert_any(&[!is_taken, from.is_reached], solver);
            let equations = match &values {
                Some(shared) => relation.bind_outputs(shared, scope, incremental),
                None => {
                    values = Some(relation.own_outputs(scope, incremental));
                    relation.outputs.iter().filter(|output| output.copy_of.is_none()).collect()
                }
            };
            incremental.assert(&[!is_taken], &relation.guard, scope, solver);
            for output in equations {
                incremental.assert(&[!is_taken], &output.equation, scope, solver);
            }
            arrivals.push(IncomingStep { rule, is_taken, scope });
            self.size += relation.size + SIZE_OF_A_STEP;
            solver.charge(Work::Encode, SIZE_OF_A_STEP);
        }
        let ways: Vec<Switch> = arrivals.iter().map(|arrival| arrival.is_taken).chain([!is_reached]).collect();
        self.incremental.assert_any(&ways, solver);
        UnrolledState { is_reached, values: values.unwrap_or_default(), arrivals }
    }

    /// Whether a run of just the current depth ends in one of the targets. Asking again goes on where the solver stopped.
    pub fn reach(&mut self, targets: &BTreeSet<Location>, resources: u32, solver: &mut Solver) -> Reachability {
        for (&target, stage) in self.layers[self.depth()].iter().filter(|(location, _)| targets.contains(location)) {
            match self.incremental.check(&[stage.is_reached], resources, solver) {
                CheckResult::Sat => return self.run_into(target).unwrap_or(Reachability::NotAtThisDepth),
                CheckResult::Unsat => self.incremental.assert_any(&[!stage.is_reached], solver),
                CheckResult::Unknown => return Reachability::Unknown,
            }
        }
        Reachability::NotAtThisDepth
    }

    /// Reads the run off the model, backwards.
    fn run_into(&self, mut location: Location) -> Option<Reachability> {
        let mut steps = Vec::new();
        for layer in self.layers[1..].iter().rev() {
            let arrival = layer.get(&location)?.arrivals.iter().find(|own| self.incremental.is_on(own.is_taken))?;
            let relation = &self.relations[arrival.rule];
            let model = self.incremental.model(arrival.scope)?;
            let choices = (0..relation.locals).map(|index| model.get(Var::local(index))).collect();
            steps.push(Taken { rule: arrival.rule, choices });
            location = relation.source;
        }
        steps.reverse();
        let mut start = Model::default();
        for &(var, unknown) in &self.layers[0][&self.start].values {
            start.set(var, self.incremental.value(unknown)?);
        }
        Some(Reachability::Run { start, steps })
    }
}

impl StepRelation {
    fn own_outputs(&self, scope: ScopeId, incremental: &mut Incremental) -> Vec<(Var, Unknown)> {
        let holder = |output: &Output| output.copy_of.unwrap_or(Var::post(output.var.index()));
        self.outputs.iter().map(|output| (output.var, incremental.unknown(scope, holder(output)))).collect()
    }

    /// Gives the outputs that still need their equations. A local can be the new value itself, once.
    fn bind_outputs(&self, values: &[(Var, Unknown)], scope: ScopeId, incremental: &mut Incremental) -> Vec<&Output> {
        let mut open = Vec::new();
        let mut bound_locals = BTreeSet::new();
        for (output, &(var, unknown)) in self.outputs.iter().zip(values) {
            match output.copy_of {
                Some(local) if local.is_local() && bound_locals.insert(local) => {
                    incremental.bind(scope, local, unknown)
                }
                _ => {
                    incremental.bind(scope, Var::post(var.index()), unknown);
                    open.push(output);
                }
            }
        }
        open
    }
}
