//! Which function of a project calls which, also across its files.

use super::symbols::{Resolution, Symbols};
use crate::format::unit::{OtherSymbols, Outline};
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
    /// The callees that are taken for the library's, or else for unknown code.
    pub outside: Vec<String>,
    /// Those that have a name of the library or an inline definition, and that the project defines without saying
    /// which definition counts.
    pub ambiguous: Vec<String>,
    /// The position of its component.
    pub component: usize,
    pub is_recursive: bool,
    /// Those of all that it may get to.
    pub reached_files: BTreeSet<usize>,
    /// Whether it may get to code that neither the project nor the model of the library shows.
    pub reaches_unknown_code: bool,
}

impl Function {
    /// There is a resolution for each callee of the outline, in their order.
    fn enter_callees(&mut self, resolutions: Vec<Resolution>) {
        for ((name, calls), resolution) in self.outline.callees.iter().zip(resolutions) {
            match resolution {
                Resolution::Function(id) => self.callees.push(id),
                Resolution::Undefined => {
                    self.outside.push(name.clone());
                    self.reaches_unknown_code |= calls.is_unmodelled;
                }
                Resolution::Unclear if !calls.has_known_name => {
                    self.outside.push(name.clone());
                    self.reaches_unknown_code = true;
                }
                Resolution::Unclear | Resolution::Conflicting => {
                    self.ambiguous.push(name.clone());
                    self.reaches_unknown_code = true;
                }
            }
        }
    }

    /// Whether it has a loop, or is recursive itself.
    pub fn repeats(&self) -> bool {
        self.outline.has_loop || self.is_recursive
    }

    /// Whether the lines of both are known to be those of one text.
    pub fn is_in_same_text_as(&self, other: &Function) -> bool {
        self.file == other.file && self.outline.is_own && self.outline.included_file == other.outline.included_file
    }

    /// Whether a call from a file may lead to code that the file does not show, and from there back into it.
    pub fn may_call_back(&self, caller_file: usize) -> bool {
        let leaves_and_returns = if self.file == caller_file {
            self.reached_files.len() > 1
        } else {
            self.reached_files.contains(&caller_file)
        };
        leaves_and_returns || self.reaches_unknown_code
    }
}

pub struct CallGraph {
    /// Those of the user's files, and those of the system's headers that may be called.
    pub functions: Vec<Function>,
    /// Callees come before their callers.
    pub components: Vec<Vec<FunctionId>>,
}

/// Without the functions of the system's headers that nothing calls.
fn needed(outlines: Vec<Outline>) -> Vec<Outline> {
    let by_name: FxHashMap<&str, &Outline> = outlines.iter().map(|outline| (&*outline.name, outline)).collect();
    let mut pending: Vec<&Outline> =
        outlines.iter().filter(|outline| outline.is_own || outline.is_exported()).collect();
    let mut reached = FxHashSet::default();
    while let Some(outline) = pending.pop() {
        if reached.insert(outline.name.clone()) {
            pending.extend(outline.callees.keys().filter_map(|name| by_name.get(&**name)));
        }
    }
    let mut needed: Vec<Outline> = outlines.into_iter().filter(|outline| reached.contains(&outline.name)).collect();
    needed.sort_by(|a, b| (&a.included_file, a.line).cmp(&(&b.included_file, b.line)));
    needed
}

impl CallGraph {
    pub fn of(files: Vec<Vec<Outline>>, others: &OtherSymbols) -> CallGraph {
        let mut functions = Vec::new();
        for (file, outlines) in files.into_iter().enumerate() {
            functions.extend(needed(outlines).into_iter().map(|outline| Function {
                reaches_unknown_code: outline.calls_pointers || outline.has_opaque_code,
                outline,
                file,
                callees: Vec::new(),
                outside: Vec::new(),
                ambiguous: Vec::new(),
                component: 0,
                is_recursive: false,
                reached_files: BTreeSet::new(),
            }));
        }
        let mut graph = CallGraph { functions, components: Vec::new() };
        graph.resolve_calls(others);
        graph.find_components();
        graph
    }

    fn resolve_calls(&mut self, others: &OtherSymbols) {
        let symbols = Symbols::of(self.functions.iter().map(|function| (function.file, &function.outline)), others);
        let resolve_all = |function: &Function| {
            function.outline.callees.keys().map(|name| symbols.resolve(name, function.file)).collect()
        };
        let resolutions: Vec<Vec<Resolution>> = self.functions.iter().map(resolve_all).collect();
        for (function, resolutions) in self.functions.iter_mut().zip(resolutions) {
            function.enter_callees(resolutions);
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
            let mut reaches_unknown_code = false;
            for function in members.iter().map(|&id| &self.functions[id]) {
                reached_files.insert(function.file);
                reaches_unknown_code |= function.reaches_unknown_code;
                for callee in function.callees.iter().map(|&id| &self.functions[id]) {
                    reached_files.extend(&callee.reached_files);
                    reaches_unknown_code |= callee.reaches_unknown_code;
                }
            }
            for &id in &members {
                let function = &mut self.functions[id];
                function.is_recursive = members.len() > 1 || function.callees.contains(&id);
                function.component = index;
                function.reached_files = reached_files.clone();
                function.reaches_unknown_code = reaches_unknown_code;
            }
            self.components.push(members);
        }
    }
}
