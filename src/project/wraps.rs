//! The lines in which nothing may wrap or narrow, for a cost to hold of the compiled program.
//!
//! The reader finds the wraps that the cost may depend on. Those are dropped that a rule's own guard refutes, or an
//! invariant with it: `i + 1` fits after `i < n`. A caller also inherits the lines of each callee whose cost it uses.
//! The kernel checks each refutation, and whatever is in doubt stays.

use super::call_graph::{CallGraph, FunctionId};
use crate::format::unit::Wraps;
use crate::format::{Callee, Scope};
use crate::kernel::arith::Formula;
use crate::kernel::its::{Its, Location, RuleId, Transition};
use crate::kernel::rules::{Cover, Keeps, Reduction, conjoined};
use crate::kernel::solver::Deadline;
use crate::kernel::{self, Claim};
use crate::search::invariants::{self, Precision};
use crate::search::smt::{Solver, trusted_solver};
use std::collections::BTreeSet;
use std::time::Duration;

/// Some rules into the error, and the invariants that keep them from being taken.
#[derive(Default)]
struct Refutation {
    rules: BTreeSet<RuleId>,
    invariants: Vec<(Location, Formula)>,
}

/// The lines of those that may happen.
pub fn possible(wraps: Wraps, time: Duration) -> BTreeSet<usize> {
    let Wraps { mut lines, program } = wraps;
    let Some((program, error)) = program else { return lines };
    let its = &program.its;
    let mut wraps: Vec<(RuleId, &Transition)> = its.numbered_transitions().collect();
    wraps.retain(|(_, wrap)| wrap.possible.target == error);

    let solver = &mut Solver::new(&Deadline::after(time));
    let by_guards = refute_by_guards(&wraps, solver);
    let by_invariants = refute_by_invariants(its, &wraps, &by_guards, solver);
    let mut refutations = by_invariants.into_iter().chain([by_guards]);
    let refuted = refutations.find(|refutation| refutation.is_accepted(its, error, time)).unwrap_or_default();
    for (id, _) in wraps {
        if !refuted.rules.contains(&id) {
            lines.insert(program.rule(id).line);
        }
    }
    lines
}

fn refute_by_guards(wraps: &[(RuleId, &Transition)], solver: &mut Solver) -> Refutation {
    let impossible = wraps.iter().filter(|(_, wrap)| solver.solve(&wrap.possible.guard).is_no());
    Refutation { rules: impossible.map(|(id, _)| *id).collect(), invariants: Vec::new() }
}

/// `None` unless they refute more than the guards do.
fn refute_by_invariants(
    its: &Its,
    wraps: &[(RuleId, &Transition)],
    by_guards: &Refutation,
    solver: &mut Solver,
) -> Option<Refutation> {
    let open: Vec<_> = wraps.iter().filter(|(id, _)| !by_guards.rules.contains(id)).collect();
    let mut sources: BTreeSet<Location> = open.iter().map(|(_, wrap)| wrap.possible.source).collect();
    sources.remove(&its.start());
    if sources.is_empty() {
        return None;
    }
    let cover = Cover::new(its, Keeps::Errors);
    let invariants = invariants::infer(&cover, &sources, usize::MAX, Precision::Guards, solver)?;
    let by_location = conjoined(&invariants);
    let mut rules = by_guards.rules.clone();
    for (id, wrap) in open {
        if let Some(invariant) = by_location.get(&wrap.possible.source)
            && solver.solve(&invariant.and(&wrap.possible.guard)).is_no()
        {
            rules.insert(*id);
        }
    }
    (rules != by_guards.rules).then_some(Refutation { rules, invariants })
}

impl Refutation {
    /// The kernel checks it as a proof that the program is safe without the other wraps.
    fn is_accepted(&self, its: &Its, error: Location, time: Duration) -> bool {
        if self.rules.is_empty() {
            return true;
        }
        let proof = Claim::Safe(vec![Reduction::Invariants(self.invariants.clone())]).into();
        let solver = trusted_solver(&Deadline::after(time));
        kernel::check(&self.without_other_wraps(its, error), &proof, solver, &mut |_| {}).is_ok()
    }

    /// A wrap ends its run, so no other location loses a state. The rules keep their numbers, to which the calls refer.
    fn without_other_wraps(&self, its: &Its, error: Location) -> Its {
        let mut transitions = Vec::new();
        for (id, transition) in its.numbered_transitions() {
            let mut transition = transition.clone();
            if transition.possible.target == error && !self.rules.contains(&id) {
                transition.possible.guard = Formula::constant(false);
            }
            transitions.push(transition);
        }
        let graph = Its::new(its.signatures().cloned().collect(), transitions, its.calls().to_vec(), its.start());
        let mut copy = its.with_graph_of(graph, |location| location);
        copy.errors = [error].into();
        copy
    }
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
            if graph.functions[callee].is_in_same_text_as(own) {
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
    let mut pending = vec![first];
    let mut seen = BTreeSet::from([entry]);
    let mut answered = Vec::new();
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
