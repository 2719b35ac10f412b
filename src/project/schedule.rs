//! Goes through a call graph from the leaves up. A component starts as soon as all that it calls are done.

use super::call_graph::{CallGraph, FunctionId};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

struct Schedule<'a> {
    graph: &'a CallGraph,
    task: &'a (dyn Fn(FunctionId) + Sync),
    /// For each component: those that call it, and how many of its own callees are not done.
    callers: Vec<Vec<usize>>,
    awaited: Vec<AtomicUsize>,
}

pub fn callees_first(graph: &CallGraph, task: &(dyn Fn(FunctionId) + Sync)) {
    let mut schedule = Schedule { graph, task, callers: vec![Vec::new(); graph.components.len()], awaited: Vec::new() };
    let mut leaves = Vec::new();
    for (index, members) in graph.components.iter().enumerate() {
        let callees = members.iter().flat_map(|&id| &graph.functions[id].callees);
        let others: BTreeSet<usize> =
            callees.map(|&id| graph.functions[id].component).filter(|other| *other != index).collect();
        for &other in &others {
            schedule.callers[other].push(index);
        }
        schedule.awaited.push(AtomicUsize::new(others.len()));
        leaves.extend(others.is_empty().then_some(index));
    }
    rayon::scope(|scope| leaves.into_iter().for_each(|leaf| schedule.start(leaf, scope)));
}

impl Schedule<'_> {
    fn start<'s>(&'s self, component: usize, scope: &rayon::Scope<'s>) {
        scope.spawn(move |scope| {
            self.graph.components[component].par_iter().for_each(|&function| (self.task)(function));
            for &caller in &self.callers[component] {
                if self.awaited[caller].fetch_sub(1, Ordering::AcqRel) == 1 {
                    self.start(caller, scope);
                }
            }
        });
    }
}
