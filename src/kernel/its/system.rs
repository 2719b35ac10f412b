//! A whole integer transition system.

use super::location::{Location, Signature, Sort};
use super::loss::Loss;
use super::transition::Transition;
use crate::kernel::arith::{Formula, Var};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The position of a rule in its program. Each target of a rule has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RuleId(pub usize);

/// A call of a procedure, which is a rule with two targets.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    /// The way into the procedure.
    pub enter: RuleId,
    /// The way past the call, which has the procedure's exit as its premise.
    pub skip: RuleId,
    pub entry: Location,
    pub exit: Location,
}

/// An integer transition system: a control-flow graph with guarded updates on its edges. Clones share it.
///
/// It has no names and no lines. A reader returns those beside it, as a source map.
#[derive(Clone, Debug)]
pub struct Its {
    graph: Arc<DiGraph<Signature, Transition>>,
    /// In the order of their rules.
    calls: Arc<[Call]>,
    start: Location,
    dimension: usize,
    pub errors: BTreeSet<Location>,
    /// The errors that stand for undefined behaviour. They form a cycle, so that all claims about all runs exclude them.
    pub undefined: BTreeSet<Location>,
    /// The guards of the steps that the reader left out because the simplex found them impossible. The checker proves
    /// that again, so that a second solver can confirm it.
    pub omitted_guards: Arc<[Formula]>,
    pub losses: Vec<Loss>,
}

impl Its {
    pub fn new(signatures: Vec<Signature>, transitions: Vec<Transition>, calls: Vec<Call>, start: Location) -> Its {
        let dimension = signatures.iter().map(Signature::arity).max().unwrap_or(0);
        let mut graph = DiGraph::with_capacity(signatures.len(), transitions.len());
        for signature in signatures {
            graph.add_node(signature);
        }
        for transition in transitions {
            let (source, target) = transition.possible.edge();
            graph.add_edge(NodeIndex::new(source.0), NodeIndex::new(target.0), transition);
        }
        Its {
            graph: Arc::new(graph),
            calls: calls.into(),
            start,
            dimension,
            errors: BTreeSet::new(),
            undefined: BTreeSet::new(),
            omitted_guards: Arc::default(),
            losses: Vec::new(),
        }
    }

    /// For a transform: a new graph with this one's variables and all that has been said of it. `home` gives the
    /// location that a new one is a copy of.
    pub fn with_graph_of(&self, new: Its, home: impl Fn(Location) -> Location) -> Its {
        let copies_of = |old: &BTreeSet<Location>| new.locations().filter(|&own| old.contains(&home(own))).collect();
        Its {
            errors: copies_of(&self.errors),
            undefined: copies_of(&self.undefined),
            dimension: self.dimension.max(new.dimension),
            omitted_guards: self.omitted_guards.clone(),
            losses: self.losses.clone(),
            ..new
        }
    }

    pub fn start(&self) -> Location {
        self.start
    }

    /// The number of state variables: the most arguments that a location has.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn location_count(&self) -> usize {
        self.graph.node_count()
    }

    pub fn locations(&self) -> impl Iterator<Item = Location> + use<> {
        (0..self.location_count()).map(Location)
    }

    pub fn signature(&self, location: Location) -> &Signature {
        &self.graph[NodeIndex::new(location.0)]
    }

    pub fn signatures(&self) -> impl Iterator<Item = &Signature> {
        self.graph.node_weights()
    }

    /// Whether the variable is an argument of the sort `Bool`.
    pub fn is_boolean(&self, location: Location, var: Var) -> bool {
        let signature = self.graph.node_weight(NodeIndex::new(location.0));
        signature.is_some_and(|signature| signature.sort_of(var) == Some(Sort::Bool))
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        self.signatures().any(|signature| signature.has_sort(sort))
    }

    /// A rule with several targets counts once for each.
    pub fn rule_count(&self) -> usize {
        self.graph.edge_count()
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rule_count()).map(RuleId)
    }

    pub fn transition(&self, id: RuleId) -> Option<&Transition> {
        (id.0 < self.rule_count()).then(|| &self.graph[EdgeIndex::new(id.0)])
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.graph.edge_weights()
    }

    pub fn numbered_transitions(&self) -> impl Iterator<Item = (RuleId, &Transition)> {
        self.rule_ids().zip(self.transitions())
    }

    pub fn self_loops(&self) -> impl Iterator<Item = (RuleId, &Transition)> {
        self.numbered_transitions().filter(|(_, transition)| transition.possible.is_loop())
    }

    /// The other targets of the same rule.
    pub fn siblings(&self, id: RuleId) -> impl Iterator<Item = RuleId> + use<> {
        let fork = self.transition(id).and_then(|transition| transition.fork.clone());
        fork.unwrap_or_default().map(RuleId).filter(move |other| *other != id)
    }

    pub fn has_wide_rule(&self) -> bool {
        self.transitions().any(|transition| transition.possible.guard.is_wide())
    }

    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    pub fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    pub fn call_entered_by(&self, id: RuleId) -> Option<Call> {
        self.calls.binary_search_by_key(&id, |call| call.enter).ok().map(|position| self.calls[position])
    }

    pub fn call_skipped_by(&self, id: RuleId) -> Option<Call> {
        self.calls.binary_search_by_key(&id, |call| call.skip).ok().map(|position| self.calls[position])
    }

    pub fn enters_call(&self, id: RuleId) -> bool {
        self.call_entered_by(id).is_some()
    }

    /// For the way into a call, the way past it.
    pub fn way_past(&self, enter: RuleId) -> Option<&Transition> {
        self.transition(self.call_entered_by(enter)?.skip)
    }

    /// Whether a rule is a Horn clause with several predicates in its body.
    pub fn has_nonlinear_clauses(&self) -> bool {
        self.transitions().any(|transition| !transition.premises.is_empty())
    }

    pub fn has_premises(&self) -> bool {
        self.has_calls() || self.has_nonlinear_clauses()
    }

    /// The strongly connected components that have a cycle, in the order of the control flow.
    pub fn cyclic_components(&self) -> Vec<BTreeSet<Location>> {
        let is_cyclic = |nodes: &Vec<NodeIndex>| nodes.len() > 1 || self.graph.contains_edge(nodes[0], nodes[0]);
        let components = kosaraju_scc(&*self.graph).into_iter().rev().filter(is_cyclic);
        components.map(|nodes| nodes.iter().map(|node| Location(node.index())).collect()).collect()
    }
}
