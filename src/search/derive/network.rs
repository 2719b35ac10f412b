//! The graph that the search for runs works on.
//!
//! It is the program without the rules that lead to nothing of interest, with its disjunctions split into cases, and
//! contracted wherever that adds no rules. All its rules are derived, so a path through it is a real run.

use super::{Derived, drop_unneeded_locals, restrict};
use crate::kernel::arith::{Num, Subst, Var};
use crate::kernel::its::{CaseAllowance, Contractible, Graph, Its, Liveness, Location, Rule, RuleIndex, contract};
use crate::kernel::solver::{Assertions, Deadline};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// Each case is a rule that the searches must try. A guard with more keeps some of its disjunctions.
const MAX_CASES: usize = 8;
/// A longer rule saves steps, but makes each question about it dearer.
const MAX_CONTRACTED_SIZE: usize = 400;

/// Which parts of the graph a search needs.
#[derive(Clone, Copy, Debug)]
pub struct Relevance {
    /// Whether loops keep their heads and calls their ends, so that their costs can be added up from the inside out.
    pub keeps_loop_heads: bool,
    /// Whether the ways to the error locations matter, and not those to cycles and costs.
    pub ends_at_errors: bool,
}

pub struct Network {
    pub start: Location,
    outgoing: BTreeMap<Location, Vec<Derived>>,
    indices: BTreeMap<Location, RuleIndex>,
    largest_rule: usize,
    graph: Graph,
    liveness: Liveness,
}

impl Network {
    pub fn new(program: &Its, past_calls: Vec<Derived>, relevance: Relevance, deadline: &Deadline) -> Network {
        let start = program.start();
        let originals = program.rule_ids().filter_map(|index| Derived::original(program, index));
        let errors = relevance.ends_at_errors.then_some(&program.errors);
        let originals = pruned(originals.chain(past_calls).collect(), start, errors);
        let liveness = Liveness::new(originals.iter().map(|rule| &**rule));
        let cases = pruned(split_into_cases(&originals, &liveness, deadline), start, errors);

        let mut kept = BTreeSet::from([start]);
        kept.extend(errors.into_iter().flatten());
        if relevance.keeps_loop_heads {
            kept.extend(graph_of(&cases).loop_heads(start));
            let forks = program.transitions().filter(|transition| transition.fork.is_some());
            kept.extend(forks.flat_map(|fork| [fork.possible.source, fork.possible.target]));
        }
        let mut contraction =
            NetworkContraction { rules: cases, chains: Vec::new(), kept, liveness: &liveness, deadline };
        contract(&mut contraction);

        let mut outgoing: BTreeMap<Location, Vec<Derived>> = BTreeMap::new();
        for rule in pruned(contraction.rules, start, errors) {
            outgoing.entry(rule.source).or_default().push(rule);
        }
        let graph = graph_of(outgoing.values().flatten());
        let indices = outgoing
            .iter()
            .filter_map(|(location, rules)| Some((*location, RuleIndex::of(rules.iter().map(|rule| &**rule))?)))
            .collect();
        let largest_rule = outgoing.values().flatten().map(|rule| rule.size()).max().unwrap_or(0);
        Network { start, outgoing, indices, largest_rule, graph, liveness }
    }

    pub fn from(&self, location: Location) -> &[Derived] {
        self.outgoing.get(&location).map_or(&[], Vec::as_slice)
    }

    /// The rules from a location, without some that the known values rule out.
    pub fn candidates(&self, location: Location, value: impl Fn(Var) -> Option<Num>) -> Vec<&Derived> {
        let rules = self.from(location);
        match self.indices.get(&location).and_then(|index| index.positions(value)) {
            Some(positions) => positions.map(|position| &rules[position]).collect(),
            None => rules.iter().collect(),
        }
    }

    /// What a cap on the size of a rule is raised by, so that no linear rule is too large just because the program is.
    pub fn allowance(&self, rule: &Rule) -> usize {
        let is_linear = rule.guard.is_linear() && rule.update.iter().all(|(_, term)| term.is_linear());
        if is_linear && rule.locals == 0 { 2 * self.largest_rule + 4 * self.graph.location_count() } else { 0 }
    }

    pub fn rules(&self) -> impl Iterator<Item = &Derived> {
        self.outgoing.values().flatten()
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn is_live(&self, location: Location, var: Var) -> bool {
        self.liveness.is_live(location, var)
    }

    pub fn drop_unneeded_locals(&self, rule: &Derived) -> Option<Derived> {
        tidy_for(&self.liveness, rule)
    }
}

fn tidy_for(liveness: &Liveness, rule: &Derived) -> Option<Derived> {
    drop_unneeded_locals(rule, &|var| liveness.is_live(rule.target, var))
}

fn graph_of<'a>(rules: impl IntoIterator<Item = &'a Derived>) -> Graph {
    Graph::new(rules.into_iter().map(|rule| rule.edge()))
}

fn may_be_enabled(rule: &Derived) -> bool {
    Assertions::of(&rule.guard).may_be_satisfiable()
}

/// A run can end right after such a rule and still be expensive.
fn has_varying_cost(rule: &Derived) -> bool {
    rule.cost.as_constant().is_none()
}

fn split_into_cases(rules: &[Derived], liveness: &Liveness, deadline: &Deadline) -> Vec<Derived> {
    let mut cases = Vec::new();
    let mut allowance = CaseAllowance::for_rules(rules.len());
    for rule in rules.iter().take_while(|_| !deadline.has_passed()) {
        if rule.guard.is_wide() {
            cases.push(rule.clone());
            continue;
        }
        for guard in allowance.cases(&rule.guard, MAX_CASES) {
            if let Some(case) = restrict(rule, &Subst::default(), guard)
                && let Some(case) = tidy_for(liveness, &case)
                && may_be_enabled(&case)
            {
                cases.push(case);
            }
        }
    }
    cases
}

/// The rules that lie on a way from the start to one of the errors, or without those to a cycle or a varying cost.
fn pruned(mut rules: Vec<Derived>, start: Location, errors: Option<&BTreeSet<Location>>) -> Vec<Derived> {
    rules.retain(|rule| !rule.guard.is_false());
    let graph = graph_of(&rules);
    let reached = graph.reachable_from([start]);
    let is_dear = |rule: &Derived| errors.is_none() && has_varying_cost(rule);
    let mut ends: Vec<Location> = match errors {
        Some(errors) => errors.iter().copied().collect(),
        None => graph.cyclic_components().into_iter().flatten().collect(),
    };
    ends.extend(rules.iter().filter(|rule| is_dear(rule)).map(|rule| rule.source));
    let useful = graph.leading_to(ends);
    rules.retain(|rule| reached.contains(&rule.source) && (useful.contains(&rule.target) || is_dear(rule)));
    rules
}

struct NetworkContraction<'a> {
    rules: Vec<Derived>,
    /// The new rules of this round.
    chains: Vec<Derived>,
    kept: BTreeSet<Location>,
    liveness: &'a Liveness,
    deadline: &'a Deadline,
}

impl NetworkContraction<'_> {
    /// `None` if a chain is too large, or would hide a rule after which a run may want to stop.
    fn chain_each(&self, incoming: &[Derived], outgoing: &[Derived]) -> Option<Vec<Derived>> {
        let mut chains = Vec::new();
        for first in incoming {
            for second in outgoing {
                if first.guard.is_wide() || second.guard.is_wide() {
                    return None;
                }
                let chain = tidy_for(self.liveness, &first.chain(second)?)?;
                if chain.size() > MAX_CONTRACTED_SIZE || has_varying_cost(first) {
                    return None;
                }
                chains.push(chain);
            }
        }
        Some(chains)
    }
}

impl Contractible for NetworkContraction<'_> {
    type Edge = Derived;

    fn edges(&self) -> Vec<Derived> {
        self.rules.clone()
    }

    fn rule(edge: &Derived) -> &Rule {
        edge
    }

    fn bypass(&mut self, location: Location, incoming: &[Derived], outgoing: &[Derived]) -> bool {
        let adds_rules = incoming.len() * outgoing.len() > incoming.len() + outgoing.len();
        if adds_rules || self.kept.contains(&location) {
            return false;
        }
        let chains = self.chain_each(incoming, outgoing).unwrap_or_default();
        if chains.is_empty() {
            self.kept.insert(location);
            return false;
        }
        self.chains.extend(chains.into_iter().filter(may_be_enabled));
        true
    }

    fn end_round(&mut self, bypassed: &BTreeSet<Location>) -> bool {
        if !bypassed.is_empty() {
            self.rules.retain(|rule| !bypassed.contains(&rule.source) && !bypassed.contains(&rule.target));
            self.rules.append(&mut self.chains);
            let mut seen = FxHashSet::default();
            self.rules.retain(|rule| seen.insert(Rule::clone(rule)));
        }
        !self.deadline.has_passed()
    }
}
