//! Which functions a question is about: where a run starts, and which calls are inlined.
//!
//! A function on a cycle of calls is a procedure, which is lowered once. All others are inlined if the result stays
//! small. Otherwise only those are inlined that are tiny or called just once.

use super::ir::{Body, DeclaredIn, Module};
use super::survey::Survey;
use crate::format::error::{Fault, Result, quote};
use crate::format::question::Question;
use crate::format::scope::Callee;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Inlining makes proofs precise and programs large. It may add this many instructions, and multiply them by this.
const ROOM_FOR_INLINING: usize = 20_000;
const GROWTH_BY_INLINING: usize = 4;
/// A copy of such a function is hardly larger than the two rules of a call.
const SIZE_OF_A_TINY_FUNCTION: usize = 60;

type CallGraph<'a> = DiGraphMap<&'a str, (), FxBuildHasher>;

pub struct Selection<'a> {
    pub entry: &'a str,
    /// All that a run can enter.
    pub read: Vec<&'a str>,
    pub inlined: FxHashSet<&'a str>,
    /// Those that the functions which are read mention.
    pub globals: BTreeSet<&'a str>,
}

impl<'a> Selection<'a> {
    pub fn of(module: &Module<'a>, survey: &Survey<'a>, question: &Question) -> Result<Selection<'a>> {
        let entry = find_entry(module, &survey.calls, question.start.as_deref())?;
        let scope = question.c.scope.as_ref().filter(|_| question.c.assumes_accesses());
        let is_read = |name: &str| {
            let function = &module.functions[name];
            let Some(scope) = scope else { return true };
            !function.is_weak && scope.callees.get(function.name).is_none_or(|callee| *callee == Callee::Outside)
        };
        let graph = graph_from(entry, &survey.calls, &is_read);
        let mut globals = BTreeSet::new();
        for body in graph.nodes().filter_map(|name| module.functions[name].body.as_ref()) {
            for operand in body.instructions().flat_map(|instruction| instruction.operation.operands()) {
                operand.for_each_name(&mut |name| globals.extend(module.globals.contains_key(name).then_some(name)));
            }
        }
        let inlined = choose_inlined(module, &survey.calls, &graph, entry);
        Ok(Selection { entry, read: graph.nodes().collect(), inlined, globals })
    }
}

fn find_entry<'a>(
    module: &Module<'a>,
    calls: &FxHashMap<&'a str, Vec<&'a str>>,
    start: Option<&str>,
) -> Result<&'a str> {
    let defined = || module.functions.iter().filter(|(_, function)| function.body.is_some());
    let named = |wanted: &str| defined().find(|(_, function)| function.name == wanted).map(|(name, _)| *name);
    if let Some(name) = start {
        return named(name)
            .ok_or_else(|| Fault::new(0, 0, format!("the start {} is no function of this program", quote(name))));
    }
    let called: FxHashSet<&str> = calls
        .iter()
        .flat_map(|(caller, callees)| callees.iter().filter(move |callee| *callee != caller))
        .copied()
        .collect();
    let own = defined().filter(|(name, function)| {
        !called.contains(*name) && matches!(function.origin, DeclaredIn::MainFile | DeclaredIn::Unknown)
    });
    // Within one line, and without lines, the order is that of the text.
    let last = own.max_by_key(|(name, function)| (function.line, name.as_ptr())).map(|(name, _)| *name);
    named("main")
        .or(last)
        .ok_or_else(|| Fault::new(0, 0, "the start is missing: expected `main`, or a function that no other calls"))
}

/// The calls between the functions that are read.
fn graph_from<'a>(
    entry: &'a str,
    calls: &FxHashMap<&'a str, Vec<&'a str>>,
    is_read: &dyn Fn(&str) -> bool,
) -> CallGraph<'a> {
    let mut graph = CallGraph::default();
    let mut pending = vec![entry];
    graph.add_node(entry);
    while let Some(caller) = pending.pop() {
        for &callee in calls[caller].iter().filter(|callee| is_read(callee)) {
            if !graph.contains_node(callee) {
                pending.push(callee);
            }
            graph.add_edge(caller, callee, ());
        }
    }
    graph
}

fn choose_inlined<'a>(
    module: &Module<'a>,
    calls: &FxHashMap<&'a str, Vec<&'a str>>,
    graph: &CallGraph<'a>,
    entry: &'a str,
) -> FxHashSet<&'a str> {
    let reached: Vec<&str> = graph.nodes().collect();
    let mut times_called: FxHashMap<&str, usize> = FxHashMap::default();
    for &callee in reached.iter().flat_map(|caller| &calls[caller]) {
        *times_called.entry(callee).or_default() += 1;
    }
    let own_size = |name: &str| module.functions[name].body.as_ref().map_or(0, Body::size);
    let room = ROOM_FOR_INLINING + GROWTH_BY_INLINING * reached.iter().map(|name| own_size(name)).sum::<usize>();
    // Callees come before their callers.
    let components = kosaraju_scc(graph);

    let mut inlined: FxHashMap<&str, usize> = FxHashMap::default();
    for is_thrifty in [false, true] {
        inlined.clear();
        let mut total = 0usize;
        for component in &components {
            let is_recursive = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            for &name in component {
                let size = calls[name]
                    .iter()
                    .filter_map(|callee| inlined.get(callee))
                    .fold(own_size(name), |size, more| size.saturating_add(*more));
                let is_cheap =
                    times_called.get(name).is_none_or(|times| *times <= 1) || size <= SIZE_OF_A_TINY_FUNCTION;
                if !is_recursive && (is_cheap || !is_thrifty) {
                    inlined.insert(name, size);
                }
                if !inlined.contains_key(name) || name == entry {
                    total = total.saturating_add(size);
                }
            }
        }
        if total <= room {
            break;
        }
    }
    inlined.into_keys().collect()
}
