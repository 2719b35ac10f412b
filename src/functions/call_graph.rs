//! Which function of a project calls which, also across its files.

use crate::format::unit::Outline;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// A position in [`CallGraph::functions`].
pub type FunctionId = usize;

pub struct Function {
    pub outline: Outline,
    /// The position of its file.
    pub file: usize,
    pub callees: Vec<FunctionId>,
    /// Those that no file defines, or that several do.
    pub outside: Vec<String>,
    /// The position of its component.
    pub component: usize,
    pub is_recursive: bool,
    /// Those of all that it may get to.
    pub reached_files: BTreeSet<usize>,
}

pub struct CallGraph {
    /// Those that the files define themselves, and those of their headers that these get to.
    pub functions: Vec<Function>,
    /// Callees come before their callers.
    pub components: Vec<Vec<FunctionId>>,
}

/// Without the functions of headers that nothing calls.
fn needed(outlines: Vec<Outline>) -> Vec<Outline> {
    let by_name: FxHashMap<&str, &Outline> = outlines.iter().map(|outline| (&*outline.name, outline)).collect();
    let mut pending: Vec<&Outline> = outlines.iter().filter(|outline| outline.is_own).collect();
    let mut reached = FxHashSet::default();
    while let Some(outline) = pending.pop() {
        if reached.insert(outline.name.clone()) {
            pending.extend(outline.callees.iter().filter_map(|name| by_name.get(&**name)));
        }
    }
    let mut needed: Vec<Outline> = outlines.into_iter().filter(|outline| reached.contains(&outline.name)).collect();
    needed.sort_by_key(|outline| outline.line);
    needed
}

impl CallGraph {
    pub fn of(files: Vec<Vec<Outline>>) -> CallGraph {
        let mut functions = Vec::new();
        for (file, outlines) in files.into_iter().enumerate() {
            functions.extend(needed(outlines).into_iter().map(|outline| Function {
                outline,
                file,
                callees: Vec::new(),
                outside: Vec::new(),
                component: 0,
                is_recursive: false,
                reached_files: BTreeSet::new(),
            }));
        }
        let mut graph = CallGraph { functions, components: Vec::new() };
        graph.resolve_calls();
        graph.find_components();
        graph
    }

    /// A name means the function of the same file, or else the only one that another file exports.
    fn resolve_calls(&mut self) {
        let mut local: FxHashMap<(usize, String), FunctionId> = FxHashMap::default();
        let mut exported: FxHashMap<String, Vec<FunctionId>> = FxHashMap::default();
        for (id, Function { outline, file, .. }) in self.functions.iter().enumerate() {
            local.insert((*file, outline.name.clone()), id);
            if outline.is_own && !outline.is_static {
                exported.entry(outline.name.clone()).or_default().push(id);
            }
        }
        for function in &mut self.functions {
            for name in &function.outline.callees {
                match (local.get(&(function.file, name.clone())), exported.get(name).map(Vec::as_slice)) {
                    (Some(id), _) | (None, Some([id])) => function.callees.push(*id),
                    _ => function.outside.push(name.clone()),
                }
            }
        }
    }

    fn find_components(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = self.functions.iter().map(|_| graph.add_node(())).collect();
        for (id, function) in self.functions.iter().enumerate() {
            graph.extend_with_edges(function.callees.iter().map(|&callee| (nodes[id], nodes[callee])));
        }
        for (index, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            let members: Vec<FunctionId> = component.into_iter().map(NodeIndex::index).collect();
            let mut reached_files = BTreeSet::new();
            for function in members.iter().map(|&id| &self.functions[id]) {
                reached_files.insert(function.file);
                reached_files.extend(function.callees.iter().flat_map(|&callee| &self.functions[callee].reached_files));
            }
            for &id in &members {
                let function = &mut self.functions[id];
                function.is_recursive = members.len() > 1 || function.callees.contains(&id);
                (function.component, function.reached_files) = (index, reached_files.clone());
            }
            self.components.push(members);
        }
    }
}
