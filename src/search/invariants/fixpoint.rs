//! Abstract interpretation over any domain.
//!
//! It takes one component after another, in the order of the control flow. Rules are followed until no location
//! changes, and along a back edge the domain must see to it that this ends. Descending passes then cut each invariant
//! down to what the rules bring. The way past a call assumes what holds at its exit so far, which gives summaries.

use crate::kernel::arith::Formula;
use crate::kernel::its::{Graph, Location, Premise, Rule};
use crate::search::derive::{with_equations_applied, without_redundancy};
use crate::search::smt::Solver;
use std::collections::{BTreeMap, BTreeSet};

/// About a second, after which other tactics are a better use of the time. A large program gets more.
const MAX_EFFORT: u64 = 40_000_000;
const EFFORT_PER_RULE: u64 = 60_000;

pub trait AbstractDomain {
    /// What is known of one location.
    type Value;
    /// How many descending passes pay.
    const DESCENTS: usize;

    /// A value for the rule's target that also allows its steps. `None` if the old one does.
    fn absorb(
        &self,
        old: Option<&Self::Value>,
        arrival: Arrival<Self::Value>,
        solver: &mut Solver,
    ) -> Option<Self::Value>;

    fn describe(&self, location: Location, value: &Self::Value) -> Formula;
}

/// A rule that is being followed.
pub struct Arrival<'a, V> {
    pub rule: &'a Rule,
    /// Its guard, with all that is known before it.
    pub premise: Formula,
    /// The value at its source, unless nothing is assumed of that.
    pub source: Option<&'a V>,
    pub edge: EdgeKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum EdgeKind {
    Forward,
    /// Every cycle has one, so this is where a domain widens.
    Back,
}

/// The rules to find invariants for.
pub struct InvariantProblem<'a> {
    /// All rules into the locations. Of their other sources, nothing is assumed.
    pub rules: Vec<&'a Rule>,
    pub locations: BTreeSet<Location>,
    /// The ways past calls, by their edges.
    pub returns: BTreeMap<(Location, Location), &'a Premise>,
}

struct Interpreter<'a, D: AbstractDomain> {
    problem: &'a InvariantProblem<'a>,
    domain: &'a D,
    incoming: BTreeMap<Location, Vec<&'a Rule>>,
    /// For the locations that have been reached.
    values: BTreeMap<Location, D::Value>,
    invariants: BTreeMap<Location, Formula>,
    last_effort: u64,
}

/// Inductive invariants. `None` if that takes too long.
pub fn infer<D: AbstractDomain>(
    problem: &InvariantProblem,
    domain: &D,
    solver: &mut Solver,
) -> Option<Vec<(Location, Formula)>> {
    let InvariantProblem { rules, locations, returns } = problem;
    let root = Location(usize::MAX);
    let outside = rules.iter().map(|rule| rule.source).filter(|source| !locations.contains(source));
    let from_exits = returns.iter().map(|(&(_, target), back)| (back.location, target));
    let graph =
        Graph::new(rules.iter().map(|rule| rule.edge()).chain(from_exits).chain(outside.map(|source| (root, source))));
    let positions: BTreeMap<Location, usize> = graph.reverse_postorder(root).into_iter().zip(0..).collect();

    let mut interpreter = Interpreter {
        problem,
        domain,
        incoming: locations.iter().map(|&location| (location, Vec::new())).collect(),
        values: BTreeMap::new(),
        invariants: locations.iter().map(|&location| (location, Formula::constant(false))).collect(),
        last_effort: solver.effort() + MAX_EFFORT.max(EFFORT_PER_RULE * rules.len() as u64),
    };
    for &rule in rules {
        interpreter.incoming.entry(rule.target).or_default().push(rule);
    }
    for component in graph.components() {
        let mut members: Vec<Location> = component.intersection(locations).copied().collect();
        members.sort_by_key(|member| positions.get(member).copied().unwrap_or(usize::MAX));
        if interpreter.ascend(&members, solver)? {
            interpreter.descend(&members, solver);
        }
    }
    let lean = |(location, invariant)| (location, without_redundancy(&with_equations_applied(&invariant), solver));
    Some(interpreter.invariants.into_iter().map(lean).filter(|(_, invariant)| !invariant.is_true()).collect())
}

impl<D: AbstractDomain> Interpreter<'_, D> {
    fn absorb(&self, old: Option<&D::Value>, rule: &Rule, edge: EdgeKind, solver: &mut Solver) -> Option<D::Value> {
        let mut premise = self.invariants.get(&rule.source).map_or(rule.guard.clone(), |known| rule.guard.and(known));
        if let Some(back) = self.problem.returns.get(&rule.edge())
            && let Some(summary) = self.invariants.get(&back.location).and_then(|at_exit| back.summary(at_exit))
        {
            premise = premise.and(&summary);
        }
        if premise.is_false() {
            return None;
        }
        self.domain.absorb(old, Arrival { rule, premise, source: self.values.get(&rule.source), edge }, solver)
    }

    /// Follows the rules into a component until nothing changes. Returns whether anything came along a back edge.
    fn ascend(&mut self, members: &[Location], solver: &mut Solver) -> Option<bool> {
        let index_of: BTreeMap<Location, usize> = members.iter().copied().zip(0..).collect();
        // Rules from outside come first, and then those from the earliest member.
        let mut from: BTreeMap<Option<usize>, Vec<&Rule>> = BTreeMap::new();
        for &rule in members.iter().flat_map(|member| &self.incoming[member]) {
            from.entry(index_of.get(&rule.source).copied()).or_default().push(rule);
            if let Some(back) = self.problem.returns.get(&rule.edge()) {
                from.entry(index_of.get(&back.location).copied()).or_default().push(rule);
            }
        }
        let mut pending = BTreeSet::from([None]);
        let mut has_cycled = false;
        while let Some(source) = pending.pop_first() {
            for rule in from.get(&source).into_iter().flatten() {
                let target = index_of.get(&rule.target).copied();
                let edge = if target <= source { EdgeKind::Back } else { EdgeKind::Forward };
                if let Some(value) = self.absorb(self.values.get(&rule.target), rule, edge, solver) {
                    self.invariants.insert(rule.target, self.domain.describe(rule.target, &value));
                    self.values.insert(rule.target, value);
                    pending.insert(target);
                    has_cycled |= edge == EdgeKind::Back;
                }
                if solver.is_late() || solver.effort() > self.last_effort {
                    return None;
                }
            }
        }
        Some(has_cycled)
    }

    /// An invariant stays inductive when it is cut down to what the rules bring.
    fn descend(&mut self, members: &[Location], solver: &mut Solver) {
        for &member in members.iter().cycle().take(D::DESCENTS * members.len()) {
            let mut value = None;
            for rule in &self.incoming[&member] {
                value = self.absorb(value.as_ref(), rule, EdgeKind::Forward, solver).or(value);
            }
            let brought = value.map_or(Formula::constant(false), |value| self.domain.describe(member, &value));
            self.invariants.insert(member, without_redundancy(&self.invariants[&member].and(&brought), solver));
        }
    }
}
