//! A whole program, as the readers of all formats produce it.

use super::{COptions, CSource, Transition};
use crate::Integers;
use crate::arith::{Formula, Num, Var};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

/// A location, numbered in the order in which the file first names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location(pub usize);

/// The position of a rule in its program. Each target of a rule has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RuleId(pub usize);

impl RuleId {
    /// After the way into a call comes the way past it.
    pub fn next(self) -> RuleId {
        RuleId(self.0 + 1)
    }
}

/// For each location, the variables whose values are made a part of it.
pub type Control = BTreeMap<Location, BTreeSet<Var>>;

/// A location of a program, and the known values of its control variables in their order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub location: Location,
    pub values: Vec<(Var, Num)>,
}

/// Where a program with its control variables turned into locations comes from.
#[derive(Debug)]
pub struct Specialized {
    pub original: Program,
    pub control: Control,
    /// What each location stands for.
    pub modes: Vec<Mode>,
    /// The modes that rules lead into and that are passed without a choice, each with the location where that ends.
    pub passed: Vec<(Mode, Location)>,
}

/// Which Horn clauses are rules of the program once their helpers have been unfolded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeptClauses {
    /// Enough for safety.
    #[default]
    LeadingToErrors,
    All,
}

impl KeptClauses {
    pub fn is_default(&self) -> bool {
        *self == KeptClauses::default()
    }
}

/// Where Horn clauses come from whose helper predicates have been replaced by their definitions.
#[derive(Debug)]
pub struct Unfolded {
    /// It has the same locations.
    pub original: Program,
    /// The predicates that have been replaced, each after those that it depends on.
    pub helpers: Vec<Location>,
    pub kept: KeptClauses,
    /// Those whose clauses have been left out, since no error depends on them.
    pub unneeded: Vec<Location>,
    /// Whether one of those is recursive.
    pub has_lost_loops: bool,
    /// That of the file, on which the size limits depend.
    pub text_length: usize,
}

#[derive(Clone, Debug)]
pub struct LocationInfo {
    pub name: String,
    /// The names of the arguments. They are the first state variables; a rule from here reads no others.
    pub arguments: Arc<[String]>,
    /// In C, the positions that hold no live variable here.
    pub vacant: Arc<BTreeSet<Var>>,
}

impl LocationInfo {
    pub fn new(name: String, arguments: Arc<[String]>) -> LocationInfo {
        LocationInfo { name, arguments, vacant: Arc::default() }
    }

    /// The arguments that hold something.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        (0..self.arguments.len()).map(Var::state).filter(|var| !self.vacant.contains(var))
    }

    /// Whether it is one of [`LocationInfo::variables`].
    pub fn has_variable(&self, var: Var) -> bool {
        var.is_state() && var.index() < self.arguments.len() && !self.vacant.contains(&var)
    }
}

/// What the user has said about a program, beside its file. A certificate records it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<String>,
    #[serde(default, skip_serializing_if = "COptions::is_default")]
    pub c: COptions,
}

/// What the file was written in, as far as answers are put in its terms.
#[derive(Clone, Debug)]
pub enum Language {
    Rules,
    Horn {
        /// For each predicate, which of its arguments are Booleans.
        predicates: Arc<BTreeMap<Location, Vec<bool>>>,
        has_query: bool,
    },
    C {
        /// The errors that stand for undefined behaviour, and that form a cycle.
        undefined: BTreeSet<Location>,
        source: Arc<CSource>,
    },
}

/// An integer transition system: a control-flow graph with guarded updates on its edges. Clones share it.
#[derive(Clone, Debug)]
pub struct Program {
    graph: Arc<DiGraph<LocationInfo, Transition>>,
    start: Location,
    dimension: usize,
    pub(crate) errors: BTreeSet<Location>,
    pub(crate) language: Language,
    pub(crate) question: Question,
    pub(crate) notes: Vec<String>,
    /// For C: how long it took to make it of the IR, and so to read it again.
    pub(crate) lowering_time: Duration,
    /// The guards of the steps that the reader left out because the simplex found them impossible. The checker proves
    /// that again, so that a second solver can confirm it.
    pub(crate) omitted_guards: Arc<[Formula]>,
    pub(crate) specialized: Option<Arc<Specialized>>,
    /// The program as certificates of version 1 know it, if that differs.
    pub(crate) first_reading: Option<Arc<Program>>,
    pub(crate) unfolded: Option<Arc<Unfolded>>,
}

impl Program {
    pub(crate) fn new(locations: Vec<LocationInfo>, transitions: Vec<Transition>, start: Location) -> Program {
        let dimension = locations.iter().map(|l| l.arguments.len()).max().unwrap_or(0);
        let mut graph = DiGraph::with_capacity(locations.len(), transitions.len());
        for location in locations {
            graph.add_node(location);
        }
        for transition in transitions {
            let (source, target) = transition.possible.edge();
            graph.add_edge(NodeIndex::new(source.0), NodeIndex::new(target.0), transition);
        }
        Program {
            graph: Arc::new(graph),
            start,
            dimension,
            errors: BTreeSet::new(),
            language: Language::Rules,
            question: Question::default(),
            notes: Vec::new(),
            lowering_time: Duration::ZERO,
            omitted_guards: Arc::default(),
            specialized: None,
            first_reading: None,
            unfolded: None,
        }
    }

    /// What the reader had to assume, and a user should be told.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The number of locations.
    pub fn location_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of rules. One with several targets counts once for each.
    pub fn rule_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The names of the locations that a safe program never reaches.
    pub fn error_locations(&self) -> impl Iterator<Item = &str> {
        self.errors.iter().map(|&location| self.location(location).name.as_str())
    }

    /// The program as it was read.
    pub(crate) fn original(&self) -> &Program {
        self.specialized.as_ref().map_or(self, |specialized| &specialized.original)
    }

    pub(crate) fn kept_clauses(&self) -> KeptClauses {
        self.unfolded.as_ref().map(|unfolded| unfolded.kept).unwrap_or_default()
    }

    /// Whether just these variables have been turned into locations.
    pub(crate) fn has_control(&self, control: &Control) -> bool {
        self.specialized.as_ref().map_or(control.is_empty(), |specialized| specialized.control == *control)
    }

    /// What its integers mean, if it is a C program.
    pub fn integers(&self) -> Option<Integers> {
        self.c_source().map(|_| self.question.c.integers)
    }

    pub(crate) fn c_source(&self) -> Option<&Arc<CSource>> {
        if let Language::C { source, .. } = &self.language { Some(source) } else { None }
    }

    /// The locations of undefined behaviour.
    pub(crate) fn undefined(&self) -> BTreeSet<Location> {
        if let Language::C { undefined, .. } = &self.language { undefined.clone() } else { BTreeSet::new() }
    }

    /// Whether the variable is a Boolean argument of a predicate.
    pub(crate) fn is_boolean(&self, location: Location, var: Var) -> bool {
        let Language::Horn { predicates, .. } = &self.language else { return false };
        var.is_state() && predicates.get(&location).is_some_and(|booleans| booleans.get(var.index()) == Some(&true))
    }

    /// Whether it has a call that returns, or a clause with several predicates in its body.
    pub(crate) fn has_premises(&self) -> bool {
        self.transitions().any(|transition| transition.all_premises().next().is_some())
    }

    /// Whether the rule is the way into a call that can return.
    pub(crate) fn enters_call(&self, id: RuleId) -> bool {
        self.transition(id.next()).is_some_and(|next| next.returns.is_some())
    }

    pub(crate) fn has_wide_rule(&self) -> bool {
        self.transitions().any(|transition| transition.possible.guard.is_wide())
    }

    pub(crate) fn start(&self) -> Location {
        self.start
    }

    /// The most arguments that a location has.
    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    /// Makes room for variables that no location has as an argument.
    pub(super) fn widen_to(&mut self, dimension: usize) {
        self.dimension = self.dimension.max(dimension);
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

    pub(crate) fn transition(&self, id: RuleId) -> Option<&Transition> {
        (id.0 < self.rule_count()).then(|| &self.graph[EdgeIndex::new(id.0)])
    }

    pub(crate) fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rule_count()).map(RuleId)
    }

    /// The other targets of the same rule.
    pub(crate) fn siblings(&self, id: RuleId) -> impl Iterator<Item = RuleId> + use<> {
        let fork = self.transition(id).and_then(|transition| transition.fork.clone());
        fork.unwrap_or_default().map(RuleId).filter(move |other| *other != id)
    }
}
