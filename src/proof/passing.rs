//! The way past a call whose result is unknown, for lower bounds on the cost.
//!
//! If the callee can always go on until it returns, then it returns or runs for ever. Each cycle of a C program costs
//! something, so in the second case the cost has no bound at all. In the first the run goes on behind the call, and does
//! the same whatever the results are, if nothing tests them.

use super::flaw::{Checked, Flaw, require};
use super::prover::Prover;
use crate::arith::{Formula, Poly, Var};
use crate::its::{Graph, Liveness, Location, Program, Rule, RuleId};
use std::collections::{BTreeMap, BTreeSet};

pub fn pass(program: &Program, skip: RuleId, dropped: &BTreeSet<Var>) -> Option<Rule> {
    let transition = program.transition(skip).filter(|transition| transition.returns.is_some())?;
    Some(transition.certain_given_premises().sliced(dropped))
}

/// What must be known of a whole program to pass its calls.
pub struct Passing<'a> {
    program: &'a Program,
    liveness: Liveness,
    graph: Graph,
    /// For each location, that one of its rules is enabled.
    enabled: BTreeMap<Location, Formula>,
    exits: BTreeSet<Location>,
}

impl<'a> Passing<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut rules: Vec<Rule> =
            program.transitions().map(|transition| transition.certain_given_premises()).collect();
        rules.retain(|rule| !rule.guard.is_false());
        let mut enabled: BTreeMap<Location, Formula> = BTreeMap::new();
        for rule in &rules {
            enabled.entry(rule.source).and_modify(|any| *any = any.or(&rule.guard)).or_insert(rule.guard.clone());
        }
        let graph = Graph::new(rules.iter().map(Rule::edge));
        let exits = program.transitions().filter_map(|transition| Some(transition.returns.as_ref()?.exit)).collect();
        rules.extend(program.rule_ids().filter_map(|skip| way_back(program, skip)));
        Passing { program, liveness: Liveness::new(&rules), graph, enabled, exits }
    }

    /// Formulas that must hold in every state, for some values of their locals. `None` if a result may be tested.
    pub fn conditions(&self, skip: RuleId) -> Option<Vec<Formula>> {
        let rule = &self.program.transition(skip).filter(|transition| transition.returns.is_some())?.possible;
        if rule.update.iter().any(|(var, _)| self.liveness.is_live(rule.target, var)) {
            return None;
        }
        let entry = self.program.transition(RuleId(skip.0.checked_sub(1)?))?.possible.target;
        let inside = self.graph.reachable_from([entry]);
        Some(
            inside
                .difference(&self.exits)
                .map(|own| self.enabled.get(own).cloned().unwrap_or(Formula::constant(false)))
                .collect(),
        )
    }
}

/// A rule from the exit that hands on just the results, so that one is live there if some caller tests it.
fn way_back(program: &Program, skip: RuleId) -> Option<Rule> {
    let transition = program.transition(skip)?;
    let (back, rule) = (transition.returns.as_ref()?, &transition.possible);
    let at_exit = |var: Var| {
        let result = rule.update.get(var).and_then(|term| back.values.iter().find(|(_, own)| own == term));
        (var, result.map_or(Poly::int(0), |(own, _)| (*own).into()))
    };
    let update = program.location(rule.target).variables().map(at_exit).collect();
    Some(Rule { update, ..Rule::skip(back.exit, rule.target) })
}

pub(super) fn check(skip: RuleId, prover: &mut Prover) -> Checked<Rule> {
    let rule = pass(prover.program, skip, prover.dropped).ok_or(Flaw::Dangling)?;
    prover.in_scope(rule.reads(), rule.locals)?;
    require(prover.program.c_source().is_some(), "each cycle costs something")?;
    let conditions =
        Passing::new(prover.program).conditions(skip).ok_or(Flaw::Unmet("nothing tests the results of the call"))?;
    for enabled in conditions {
        let choices = enabled.vars().into_iter().filter(|var| var.is_local()).collect();
        prover.prove_some("the callee can always go on", &Formula::constant(true), &enabled, &choices)?;
    }
    Ok(rule)
}
