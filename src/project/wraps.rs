//! The lines in which nothing may wrap or narrow, for a cost to hold of the compiled program.
//!
//! The reader finds the wraps that the cost may depend on. Those are dropped that a rule's own guard refutes, or an
//! invariant with it: `i + 1` fits after `i < n`. A caller also inherits the lines of each callee whose cost it uses.
//! Whatever is in doubt stays.

use super::call_graph::{CallGraph, FunctionId};
use crate::format::unit::Wraps;
use crate::format::{Callee, Scope};
use crate::kernel::arith::Formula;
use crate::kernel::its::{Its, Location, RuleId, Transition};
use crate::kernel::rules::{Cover, Keeps};
use crate::kernel::solver::Deadline;
use crate::search::invariants::{self, Precision};
use crate::search::smt::Solver;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// The lines of those that may happen.
pub fn possible(wraps: Wraps, time: Duration) -> BTreeSet<usize> {
    let Wraps { mut lines, program } = wraps;
    let Some((program, error)) = program else { return lines };
    let solver = &mut Solver::new(&Deadline::after(time));
    let its = &program.its;
    let mut open: Vec<(RuleId, &Transition)> = its.numbered_transitions().collect();
    open.retain(|(_, wrap)| wrap.possible.target == error && !solver.solve(&wrap.possible.guard).is_no());

    let sources = open.iter().map(|(_, wrap)| wrap.possible.source).filter(|source| *source != its.start()).collect();
    let invariants = invariants_for(its, &sources, solver);
    for (id, wrap) in open {
        let line = program.rule(id).line;
        let is_refuted = |invariant: &Formula| solver.solve(&invariant.and(&wrap.possible.guard)).is_no();
        if !lines.contains(&line) && !invariants.get(&wrap.possible.source).is_some_and(is_refuted) {
            lines.insert(line);
        }
    }
    lines
}

/// No certificate holds them, so they are checked here. There are none if that fails.
fn invariants_for(program: &Its, sources: &BTreeSet<Location>, solver: &mut Solver) -> BTreeMap<Location, Formula> {
    if sources.is_empty() {
        return BTreeMap::new();
    }
    let cover = Cover::new(program, Keeps::Errors);
    let found = invariants::infer(&cover, sources, usize::MAX, Precision::Guards, solver);
    let invariants: BTreeMap<Location, Formula> = found.into_iter().flatten().collect();
    for (&location, invariant) in &invariants {
        for (_, arriving) in cover.incoming(location) {
            let step = arriving.guard_under(&invariants).zip(invariant.after(&arriving.rule.update));
            if !step.is_some_and(|(before, after)| solver.implies(&before, &after)) {
                return BTreeMap::new();
            }
        }
    }
    invariants
}

/// The lines that a function takes over from the callees whose costs its scope uses. `lines_of` gives a callee's own.
///
/// Those of another file mean nothing in this one, so the calls that lead there stand for them.
pub fn inherited(
    entry: FunctionId,
    scope: &Scope,
    graph: &CallGraph,
    lines_of: &dyn Fn(FunctionId) -> Vec<usize>,
) -> BTreeSet<usize> {
    let own = &graph.functions[entry];
    let mut lines = BTreeSet::new();
    for &first in &own.callees {
        for callee in answered_callees(first, entry, scope, graph) {
            let its_lines = lines_of(callee);
            if graph.functions[callee].stands_beside(own) {
                lines.extend(its_lines);
            } else if !its_lines.is_empty() {
                lines.extend(&own.outline.callees[&graph.functions[first].outline.name].lines);
            }
        }
    }
    lines
}

/// Those that a call of `first` gets to through code that is read, before it is back in the entry.
fn answered_callees(first: FunctionId, entry: FunctionId, scope: &Scope, graph: &CallGraph) -> Vec<FunctionId> {
    let (mut pending, mut seen, mut answered) = (vec![first], BTreeSet::from([entry]), Vec::new());
    while let Some(id) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        match scope.callees.get(&graph.functions[id].outline.name) {
            Some(Callee::Ends(_)) => answered.push(id),
            Some(Callee::Outside | Callee::Undecided) => {}
            None => pending.extend(&graph.functions[id].callees),
        }
    }
    answered
}
