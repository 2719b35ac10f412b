//! The graph that the search for long runs works on: pruned, split into cases, and with its paths contracted.

use super::{Liveness, restrict, tidy};
use crate::arith::{Subst, Var};
use crate::its::{Location, Program, Rule, cyclic_components, reachable, reverse_postorder};
use crate::proof::Derived;
use crate::smt::{Assertions, Deadline};
use std::collections::{BTreeMap, BTreeSet};

const MAX_CASES: usize = 8;
const MAX_CONTRACTED_SIZE: usize = 400;

pub struct Network {
    pub start: Location,
    outgoing: BTreeMap<Location, Vec<Derived>>,
    liveness: Liveness,
}

fn may_be_enabled(rule: &Derived) -> bool {
    Assertions::of(&rule.guard).may_be_satisfiable()
}

/// A run can end right after such a rule and still be expensive.
fn has_varying_cost(rule: &Derived) -> bool {
    rule.cost.as_constant().is_none()
}

impl Network {
    /// With `keep_heads`, each loop keeps its own head, so that loops can be accelerated from the inside out.
    pub fn new(program: &Program, dropped: &BTreeSet<Var>, keep_heads: bool, deadline: &Deadline) -> Network {
        let start = program.start();
        let mut rules: Vec<Derived> =
            (0..program.rule_count()).filter_map(|i| Derived::original(program, i, dropped)).collect();
        prune(&mut rules, start);
        let liveness = Liveness::new(rules.iter().map(|rule| &**rule));
        let mut network = Network { start, outgoing: BTreeMap::new(), liveness };
        let mut cases = Vec::new();
        for rule in rules.iter().take_while(|_| !deadline.has_passed()) {
            let guards = rule.guard.cases(MAX_CASES).into_iter();
            cases.extend(
                guards
                    .filter_map(|guard| network.tidy(&restrict(rule, &Subst::default(), guard)?))
                    .filter(may_be_enabled),
            );
        }
        prune(&mut cases, start);
        let mut kept = BTreeSet::from([start]);
        if keep_heads {
            kept.extend(loop_heads(&cases, start));
        }
        let mut rules = network.contract(cases, kept, deadline);
        prune(&mut rules, start);
        rules.into_iter().for_each(|rule| network.outgoing.entry(rule.source).or_default().push(rule));
        network
    }

    pub fn from(&self, location: Location) -> &[Derived] {
        self.outgoing.get(&location).map_or(&[], Vec::as_slice)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Derived> {
        self.outgoing.values().flatten()
    }

    pub fn is_live(&self, location: Location, var: Var) -> bool {
        self.liveness.is_live(location, var)
    }

    pub fn tidy(&self, rule: &Derived) -> Option<Derived> {
        tidy(rule, &|var| self.is_live(rule.target, var))
    }

    /// Bypasses each location where that adds no rules. Neighbours wait for the next round, which halves long paths.
    fn contract(&self, mut rules: Vec<Derived>, mut kept: BTreeSet<Location>, deadline: &Deadline) -> Vec<Derived> {
        while !deadline.has_passed() {
            let mut around: BTreeMap<Location, [Vec<&Derived>; 2]> = BTreeMap::new();
            for rule in &rules {
                around.entry(rule.target).or_default()[0].push(rule);
                around.entry(rule.source).or_default()[1].push(rule);
            }
            let (mut bypassed, mut chains) = (BTreeSet::new(), Vec::new());
            for (&location, [incoming, outgoing]) in &around {
                let is_busy =
                    |r: &&Derived| r.is_loop() || bypassed.contains(&r.source) || bypassed.contains(&r.target);
                let adds_rules = incoming.len() * outgoing.len() > incoming.len() + outgoing.len();
                if kept.contains(&location) || adds_rules || incoming.iter().chain(outgoing).any(is_busy) {
                    continue;
                }
                let chain = |(first, second): (&&Derived, &&Derived)| {
                    self.tidy(&first.chain(second)?)
                        .filter(|rule| rule.size() <= MAX_CONTRACTED_SIZE && !has_varying_cost(first))
                };
                let pairs = incoming.iter().flat_map(|first| outgoing.iter().map(move |second| (first, second)));
                match pairs.map(chain).collect::<Option<Vec<_>>>().filter(|new| !new.is_empty()) {
                    Some(new) => {
                        chains.extend(new.into_iter().filter(may_be_enabled));
                        bypassed.insert(location);
                    }
                    None => drop(kept.insert(location)),
                }
            }
            if bypassed.is_empty() {
                break;
            }
            rules.retain(|rule| !bypassed.contains(&rule.source) && !bypassed.contains(&rule.target));
            rules.extend(chains);
            let mut seen = rustc_hash::FxHashSet::default();
            rules.retain(|rule| seen.insert(Rule::clone(rule)));
        }
        rules
    }
}

/// The targets of back edges.
fn loop_heads(rules: &[Derived], start: Location) -> Vec<Location> {
    let order = reverse_postorder(rules.iter().map(|rule| (rule.source, rule.target)), start);
    let position: BTreeMap<Location, usize> = order.into_iter().zip(0..).collect();
    rules
        .iter()
        .filter(|rule| position.get(&rule.target) <= position.get(&rule.source))
        .map(|rule| rule.target)
        .collect()
}

/// Keeps the rules that lie on a way from the start to a cycle or to a varying cost.
fn prune(rules: &mut Vec<Derived>, start: Location) {
    rules.retain(|rule| !rule.guard.is_false());
    let edges = || rules.iter().map(|rule| (rule.source, rule.target));
    let reached = reachable(edges(), [start]);
    let goals = cyclic_components(edges())
        .into_iter()
        .flatten()
        .chain(rules.iter().filter(|r| has_varying_cost(r)).map(|r| r.source));
    let useful = reachable(edges().map(|(source, target)| (target, source)), goals);
    rules.retain(|rule| reached.contains(&rule.source) && (useful.contains(&rule.target) || has_varying_cost(rule)));
}
