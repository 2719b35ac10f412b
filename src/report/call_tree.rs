//! The run of a C program that a graph of facts stands for, as a tree of calls with their arguments and results.

use super::page::Page;
use crate::format::Program;
use crate::kernel::arith::Var;
use crate::kernel::its::State;
use crate::kernel::rules::{Fact, Inference, Origin};
use std::collections::BTreeSet;

/// Deeper calls are not indented further.
const MAX_INDENT: usize = 12;

pub struct CallLine {
    depth: usize,
    text: String,
}

/// A call that is yet to be listed.
struct Call {
    depth: usize,
    line: usize,
    /// The fact in which the procedure starts, and the one at its exit unless the run ends inside it.
    entry: State,
    exit: Option<usize>,
}

/// Each call that returns is unfolded once. It is empty if the run makes no call.
pub fn lines(program: &Program, inferences: &[Inference], facts: &[Fact]) -> Vec<CallLine> {
    let mut lines = Vec::new();
    let mut unfolded = BTreeSet::new();
    let mut pending = calls_before(facts.len() - 1, None, program, inferences, facts);
    while let Some(Call { depth, line, entry, exit }) = pending.pop() {
        let name = program.location(entry.location).function();
        let mut text = format!("line {line}: {name}({})", values(program, &entry));
        if let Some(exit) = exit {
            let results = values(program, &facts[exit].state);
            text += &if results.is_empty() { " returns".into() } else { format!(" returns with {results}") };
            let inner = calls_before(exit, Some(depth + 1), program, inferences, facts);
            if unfolded.insert(exit) {
                pending.extend(inner);
            } else if !inner.is_empty() {
                text += ", as above";
            }
        }
        lines.push(CallLine { depth, text });
    }
    lines
}

/// The calls on the way to a fact, the last first: those of its own frame at a depth, or else all since the start.
fn calls_before(
    last: usize,
    depth: Option<usize>,
    program: &Program,
    inferences: &[Inference],
    facts: &[Fact],
) -> Vec<Call> {
    let mut calls = Vec::new();
    let mut position = last;
    loop {
        let Inference { from, rule, premises, .. } = &inferences[position];
        let line = program.rule(*rule).line;
        if program.its.enters_call(*rule) {
            if depth.is_some() {
                break;
            }
            calls.iter_mut().for_each(|later: &mut Call| later.depth += 1);
            calls.push(Call { depth: 0, line, entry: facts[position].state.clone(), exit: None });
        }
        if let Some((exit, entry)) = premises.first().and_then(|&exit| Some((exit, facts[exit].entry.clone()?))) {
            calls.push(Call { depth: depth.unwrap_or(0), line, entry, exit: Some(exit) });
        }
        let Origin::Fact(earlier) = from else { break };
        position = *earlier;
    }
    calls
}

/// The variables as they are in a state, without the copies of what they were at the entry.
fn values(program: &Program, state: &State) -> String {
    let location = program.location(state.location);
    let mut shown = Vec::new();
    for index in program.its.signature(state.location).variables().map(Var::index) {
        if !location.roles.at(index).is_entry_value() {
            shown.push(format!("{} = {}", location.arguments[index], state.values[index]));
        }
    }
    shown.join(", ")
}

pub fn write(calls: &[CallLine], error_line: Option<usize>, page: &mut Page) {
    page.paragraph("The run makes these calls, beside those that are inlined:");
    for CallLine { depth, text } in calls {
        page.line(1 + MAX_INDENT.min(*depth), text);
    }
    if let Some(line) = error_line {
        page.paragraph(format!(
            "It then reaches an error in line {line}. `--output json` lists each state on the way."
        ));
    }
}
