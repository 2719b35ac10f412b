//! Directed search for an error: depth first, by the rule whose target is nearest to one, and by no rule twice.
//!
//! It takes time linear in the network. Where control is all in the locations, as after its variables have been
//! explored, that finds an error at any depth. Random walks would not, if each state also has a way back.

use super::trace::Trace;
use super::{Engine, Progress};
use crate::kernel::its::Location;
use crate::search::derive::Derived;
use crate::search::smt::Solver;
use crate::search::workspace::Workspace;
use crate::search::workspace::witness::{self, Stem};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub struct DirectedSearch<'a> {
    workspace: &'a Workspace<'a>,
    trace: Trace,
    /// For each length of the trace, the rules that are yet to be tried from there, the best last.
    untried: Vec<Vec<Derived>>,
    /// How far the nearest error is.
    distances: BTreeMap<Location, usize>,
    /// The identities of the rules that have been taken. A location may be reached again, with other values.
    taken: FxHashSet<usize>,
    on_trace: FxHashSet<Location>,
}

impl<'a> DirectedSearch<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        let network = workspace.network();
        let distances = network.graph().distances_to(&workspace.program.errors);
        let mut engine = DirectedSearch {
            workspace,
            trace: Trace::new(network.start),
            untried: Vec::new(),
            distances,
            taken: FxHashSet::default(),
            on_trace: FxHashSet::default(),
        };
        engine.arrive();
        engine
    }

    fn arrive(&mut self) {
        let location = self.trace.location();
        self.on_trace.insert(location);
        let mut rules = self.workspace.network().from(location).to_vec();
        rules.retain(|rule| !self.on_trace.contains(&rule.target) && !self.taken.contains(&rule.identity()));
        rules.sort_by_key(|rule| Reverse(self.distances.get(&rule.target).copied()));
        self.untried.push(rules);
        if self.workspace.is_sought_error(location)
            && let Some((_, model)) = self.trace.as_rule()
        {
            let stem = Stem::of_model(self.trace.rules(), &model, self.workspace.program.dimension());
            witness::submit_error_run(self.workspace, &stem);
        }
    }
}

impl Engine for DirectedSearch<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let Some(options) = self.untried.last_mut() else { return Progress::Done };
        let Some(rule) = options.pop() else {
            self.untried.pop();
            self.on_trace.remove(&self.trace.location());
            self.trace.truncate(self.untried.len().saturating_sub(1));
            return Progress::Working;
        };
        if self.trace.push(&rule, solver) {
            self.taken.insert(rule.identity());
            self.arrive();
        }
        Progress::Working
    }
}
