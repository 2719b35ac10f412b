//! A whole program, as the readers of all formats produce it.

use super::Rule;
use crate::arith::{Formula, Var, VarKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A location, numbered in the order in which the file first names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location(pub usize);

#[derive(Clone, Debug)]
pub struct LocationInfo {
    pub name: String,
    /// The names of the arguments. They are the first state variables; a rule from here reads no others.
    pub arguments: Arc<[String]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    NegativeExponent,
    DivisionByZero,
    Quantifier,
}

/// A construct whose value is unknown unless a condition holds.
#[derive(Clone, Debug)]
pub struct Gap {
    pub kind: GapKind,
    pub known_if: Formula,
}

/// A rule of the file.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Allows any value at a gap, so it has every real step.
    pub possible: Rule,
    pub gaps: Vec<Gap>,
    pub local_names: Vec<String>,
    pub line: usize,
}

impl Transition {
    /// Avoids the gaps, so each of its steps is real.
    pub fn certain(&self) -> Rule {
        self.possible.with_guard(self.possible.guard.and(&Formula::all(self.gaps.iter().map(|g| g.known_if.clone()))))
    }
}

/// An integer transition system: a control-flow graph with guarded updates on its edges. Clones share it.
#[derive(Clone, Debug)]
pub struct Program {
    graph: Arc<DiGraph<LocationInfo, Transition>>,
    start: Location,
    dimension: usize,
}

impl Program {
    pub(crate) fn new(locations: Vec<LocationInfo>, transitions: Vec<Transition>, start: Location) -> Program {
        let dimension = locations.iter().map(|l| l.arguments.len()).max().unwrap_or(0);
        let mut graph = DiGraph::with_capacity(locations.len(), transitions.len());
        for location in locations {
            graph.add_node(location);
        }
        for transition in transitions {
            let Rule { source, target, .. } = transition.possible;
            graph.add_edge(NodeIndex::new(source.0), NodeIndex::new(target.0), transition);
        }
        Program { graph: Arc::new(graph), start, dimension }
    }

    /// The number of locations.
    pub fn location_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of rules. One with several targets counts once for each.
    pub fn rule_count(&self) -> usize {
        self.graph.edge_count()
    }

    pub(crate) fn start(&self) -> Location {
        self.start
    }

    /// The most arguments that a location has.
    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn locations(&self) -> impl Iterator<Item = &LocationInfo> {
        self.graph.node_weights()
    }

    pub(crate) fn location(&self, location: Location) -> &LocationInfo {
        &self.graph[NodeIndex::new(location.0)]
    }

    pub(crate) fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.graph.edge_weights()
    }

    pub(crate) fn self_loops(&self) -> impl Iterator<Item = &Transition> {
        self.transitions().filter(|transition| transition.possible.is_loop())
    }

    /// The strongly connected components that have a cycle, in the order of the control flow.
    pub(crate) fn cyclic_components(&self) -> Vec<BTreeSet<Location>> {
        let is_cyclic = |c: &Vec<NodeIndex>| c.len() > 1 || self.graph.contains_edge(c[0], c[0]);
        let components = kosaraju_scc(&*self.graph).into_iter().rev().filter(is_cyclic);
        components.map(|nodes| nodes.iter().map(|node| Location(node.index())).collect()).collect()
    }

    pub(crate) fn transition(&self, index: usize) -> Option<&Transition> {
        (index < self.rule_count()).then(|| &self.graph[EdgeIndex::new(index)])
    }

    /// Like [`Program::names_at`], with each name made [`readable`].
    pub(crate) fn readable_names_at(&self, location: Location, locals: &[String]) -> impl Fn(Var) -> String + use<> {
        let names = self.names_at(location, locals);
        move |var| readable(&names(var))
    }

    /// Names variables as the program does at a location. `locals` names the first locals.
    pub(crate) fn names_at(&self, location: Location, locals: &[String]) -> impl Fn(Var) -> String + use<> {
        let arguments = self.location(location).arguments.clone();
        let mut names = distinct_names(arguments.iter().chain(locals).cloned().chain(["n".into(), "m".into()]));
        let taken: FxHashSet<String> = names.iter().cloned().collect();
        let own = names.split_off(names.len() - 2);
        move |var: Var| {
            let known = match var.kind() {
                VarKind::State(i) => arguments.get(i),
                VarKind::Local(i) => names.get(arguments.len() + i),
                VarKind::Count => own.first(),
                VarKind::Size => own.last(),
                VarKind::Post(_) => None,
            };
            known.cloned().unwrap_or_else(|| {
                let mut name = match var.kind() {
                    VarKind::Post(i) if i < arguments.len() => format!("{}'", arguments[i]),
                    _ => var.plain_name(),
                };
                while taken.contains(&name) {
                    name.push('_');
                }
                name
            })
        }
    }
}

/// Puts bars around a name such as `x^0`, which would read as a term.
pub fn readable(name: &str) -> String {
    if name.chars().all(|c| c.is_alphanumeric() || "_.'!".contains(c)) { name.into() } else { format!("|{name}|") }
}

/// The same names, with a suffix on each that repeats an earlier one.
pub fn distinct_names(names: impl IntoIterator<Item = String>) -> Vec<String> {
    distinct_names_avoiding(names, |_| false)
}

pub fn distinct_names_avoiding(
    names: impl IntoIterator<Item = String>,
    is_reserved: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let mut suffix = 0;
    let rename = |name: String| {
        let mut candidate = name.clone();
        while is_reserved(&candidate) || !taken.insert(candidate.clone()) {
            suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        candidate
    };
    names.into_iter().map(rename).collect()
}
