//! The way past a call whose result is unknown, for lower bounds on the cost.
//!
//! If the callee can always go on until it returns, then it returns or runs for ever. If each of its cycles costs
//! something, then in the second case the cost has no bound at all. In the first the run goes on behind the call, and does
//! the same whatever the results are, if nothing tests them.

use super::prover::Prover;
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::flaw::{Checked, Flaw};
use crate::kernel::its::{Graph, Its, Liveness, Location, Rule, RuleId};
use std::collections::{BTreeMap, BTreeSet};

/// What must be known of a whole program to pass its calls.
pub struct Passing<'a> {
    program: &'a Its,
    liveness: Liveness,
    graph: Graph,
    /// For each location, that one of its rules is enabled.
    enabled: BTreeMap<Location, Formula>,
    exits: BTreeSet<Location>,
    /// The locations from which a run may go on for ever without its cost growing.
    free_cycles: BTreeSet<Location>,
}

impl<'a> Passing<'a> {
    pub fn new(program: &'a Its) -> Self {
        let mut rules: Vec<Rule> =
            program.transitions().map(|transition| transition.certain_given_premises()).collect();
        rules.retain(|rule| !rule.guard.is_false());
        let mut enabled: BTreeMap<Location, Formula> = BTreeMap::new();
        for rule in &rules {
            enabled.entry(rule.source).and_modify(|any| *any = any.or(&rule.guard)).or_insert(rule.guard.clone());
        }
        let graph = Graph::new(rules.iter().map(Rule::edge));
        let exits = program.calls().iter().map(|call| call.exit).collect();
        let free_cycles = on_free_cycles(&rules);
        rules.extend(program.calls().iter().filter_map(|call| way_back(program, call.skip)));
        Passing { program, liveness: Liveness::new(&rules), graph, enabled, exits, free_cycles }
    }

    /// Formulas that must hold in every state, for some values of their locals. `None` if a result may be tested, or
    /// if the callee may run for free.
    pub fn conditions(&self, skip: RuleId) -> Option<Vec<Formula>> {
        let call = self.program.call_skipped_by(skip)?;
        let rule = &self.program.transition(skip)?.possible;
        if rule.update.iter().any(|(var, _)| self.liveness.is_live(rule.target, var)) {
            return None;
        }
        let inside = self.graph.reachable_from([call.entry]);
        if !inside.is_disjoint(&self.free_cycles) {
            return None;
        }
        Some(
            inside
                .difference(&self.exits)
                .map(|own| self.enabled.get(own).cloned().unwrap_or(Formula::constant(false)))
                .collect(),
        )
    }
}

/// The locations on a cycle of rules that cost less than 1, and those with a rule that may cost less than nothing.
fn on_free_cycles(rules: &[Rule]) -> BTreeSet<Location> {
    let costs_at_least = |rule: &Rule, least: Num| rule.cost.as_constant().is_some_and(|cost| cost >= least);
    let free = Graph::new(rules.iter().filter(|rule| !costs_at_least(rule, Num::ONE)).map(Rule::edge));
    let refunding = rules.iter().filter(|rule| !costs_at_least(rule, Num::ZERO)).map(|rule| rule.source);
    free.cyclic_components().into_iter().flatten().chain(refunding).collect()
}

/// A rule from the exit that hands on just the results, so that one is live there if some caller tests it.
fn way_back(program: &Its, skip: RuleId) -> Option<Rule> {
    let transition = program.transition(skip)?;
    let back = transition.returns.as_ref()?;
    let rule = &transition.possible;
    let at_exit = |var: Var| {
        let result = rule.update.get(var).and_then(|term| back.values.iter().find(|(_, own)| own == term));
        (var, result.map_or(Poly::int(0), |(own, _)| (*own).into()))
    };
    let update = program.signature(rule.target).variables().map(at_exit).collect();
    Some(Rule { update, ..Rule::skip(back.location, rule.target) })
}

pub(super) fn check(skip: RuleId, prover: &mut Prover) -> Checked<Rule> {
    let rule = prover.program.transition(skip).ok_or(Flaw::Dangling)?.certain_given_premises();
    prover.require_in_scope(rule.reads(), rule.locals)?;
    prover.program.call_skipped_by(skip).ok_or(Flaw::Dangling)?;
    let conditions = Passing::new(prover.program)
        .conditions(skip)
        .ok_or(Flaw::Unmet("nothing tests the results of the call, and its cycles cost something"))?;
    for enabled in conditions {
        let choices = enabled.vars().into_iter().filter(|var| var.is_local()).collect();
        prover.prove_some("the callee can always go on", &Formula::constant(true), &enabled, &choices)?;
    }
    Ok(rule)
}
