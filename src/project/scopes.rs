//! Chooses which callees an attempt reads, and for which it takes their own answers.

use super::call_graph::{CallGraph, FunctionId};
use crate::format::unit::Linkage;
use crate::format::{Callee, Ending, Scope};
use std::collections::{BTreeSet, VecDeque};

/// The instructions of callees that one attempt reads. This is what keeps the time linear in the project.
const MAX_CALLEE_INSTRUCTIONS: usize = 1_500;
/// Such a callee is mostly a test or a getter, whose result matters and which adds next to nothing.
const SIZE_OF_A_TINY_FUNCTION: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// It reads the callees that have no answer, and the tiny ones.
    Shallow,
    /// It reads all that it has room for.
    Deep,
}

/// A scope, and what is in it.
pub struct ChosenScope {
    pub scope: Scope,
    pub uses_memory: bool,
    pub reads_input: bool,
    /// Whether the function or a callee that is read has a loop or recurses.
    pub repeats: bool,
    /// The first callee without an answer, and whether all such are read.
    pub open_callee: Option<FunctionId>,
    pub reads_all_open_callees: bool,
}

/// `answer` gives what is known of a callee in another component.
pub fn choose(
    entry: FunctionId,
    depth: Depth,
    graph: &CallGraph,
    answer: &dyn Fn(FunctionId) -> Option<Ending>,
) -> ChosenScope {
    let own = &graph.functions[entry];
    let mut choice = ChosenScope {
        scope: Scope::default(),
        uses_memory: false,
        reads_input: false,
        repeats: false,
        open_callee: None,
        reads_all_open_callees: true,
    };
    let mut pending = VecDeque::from([entry]);
    let mut seen = BTreeSet::from([entry]);
    let mut room = MAX_CALLEE_INSTRUCTIONS;
    while let Some(function) = pending.pop_front().map(|id| &graph.functions[id]) {
        choice.uses_memory |= function.outline.uses_memory;
        choice.reads_input |= function.outline.reads_input;
        choice.repeats |= function.repeats();
        choice.scope.has_pointer_calls |= function.outline.calls_pointers;
        choice.scope.callees.extend(function.outside.iter().map(|name| (name.clone(), Callee::Outside)));
        choice.scope.callees.extend(function.ambiguous.iter().map(|name| (name.clone(), Callee::Undecided)));
        for &id in function.callees.iter().filter(|&&id| seen.insert(id)) {
            let callee = &graph.functions[id];
            if callee.outline.linkage == Linkage::Inline && callee.outline.is_own {
                choice.scope.inline_callees.insert(callee.outline.name.clone());
            }
            let is_in_entry_component = callee.component == own.component;
            let ending = if is_in_entry_component { None } else { answer(id) };
            let is_tiny = callee.outline.size <= SIZE_OF_A_TINY_FUNCTION && !callee.repeats();
            let is_wanted = ending.is_none() || is_tiny || depth == Depth::Deep;
            let is_read = is_wanted && callee.file == own.file && callee.outline.size <= room;
            if ending.is_none() && (!is_in_entry_component || !is_read) {
                choice.open_callee = choice.open_callee.or(Some(id));
                choice.reads_all_open_callees &= is_read;
            }
            if is_read {
                room -= callee.outline.size;
                pending.push_back(id);
            } else {
                choice
                    .scope
                    .callees
                    .insert(callee.outline.name.clone(), ending.map_or(Callee::Undecided, Callee::Ends));
            }
        }
    }
    // A weak function may call its own name. Nothing is assumed of that, so the reader gives up there.
    let is_called_by_name = choice.scope.callees.remove(&own.outline.name).is_some();
    if own.outline.linkage == Linkage::Inline && (own.is_recursive || is_called_by_name) {
        choice.scope.inline_callees.insert(own.outline.name.clone());
    }
    choice
}
