//! Contraction: a location without a self-loop is bypassed by chaining each rule into it with each rule out of it.
//!
//! It works in rounds, and no two neighbours go in the same round. That halves a long path each time, so its rules
//! are chained as a balanced tree and stay small for as long as possible.

use super::{Location, Rule};
use crate::kernel::arith::Formula;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// A set of rules in which locations can be bypassed.
pub trait Contractible {
    type Edge: Clone;

    fn edges(&self) -> Vec<Self::Edge>;

    fn rule(edge: &Self::Edge) -> &Rule;

    /// Bypasses the location if that pays, and returns whether it did.
    fn bypass(&mut self, location: Location, incoming: &[Self::Edge], outgoing: &[Self::Edge]) -> bool;

    /// Tidies up after a round. Returns whether there is time for another.
    fn end_round(&mut self, bypassed: &BTreeSet<Location>) -> bool;
}

struct Around<E> {
    incoming: Vec<E>,
    outgoing: Vec<E>,
}

impl<E> Default for Around<E> {
    fn default() -> Self {
        Around { incoming: Vec::new(), outgoing: Vec::new() }
    }
}

pub fn contract<G: Contractible>(graph: &mut G) {
    loop {
        let mut around: FxHashMap<Location, Around<G::Edge>> = FxHashMap::default();
        for edge in graph.edges() {
            around.entry(G::rule(&edge).target).or_default().incoming.push(edge.clone());
            around.entry(G::rule(&edge).source).or_default().outgoing.push(edge);
        }
        let mut around = Vec::from_iter(around);
        around.sort_unstable_by_key(|(location, _)| *location);
        let mut bypassed = BTreeSet::new();
        for (location, Around { incoming, outgoing }) in around {
            let is_busy =
                |rule: &Rule| rule.is_loop() || bypassed.contains(&rule.source) || bypassed.contains(&rule.target);
            if incoming.iter().chain(&outgoing).map(G::rule).any(is_busy) {
                continue;
            }
            if graph.bypass(location, &incoming, &outgoing) {
                bypassed.insert(location);
            }
        }
        let has_time = graph.end_round(&bypassed);
        if bypassed.is_empty() || !has_time {
            return;
        }
    }
}

/// Keeps the splitting of guards from multiplying the rules: it may double them, or add a few hundred.
pub struct CaseAllowance(usize);

impl CaseAllowance {
    /// A small program needs all its cases, and can afford them.
    const MIN_EXTRA_RULES: usize = 300;

    pub fn for_rules(count: usize) -> CaseAllowance {
        CaseAllowance(count.max(Self::MIN_EXTRA_RULES))
    }

    /// At most `limit` cases of a guard, and fewer once the allowance runs out.
    pub fn cases(&mut self, guard: &Formula, limit: usize) -> Vec<Formula> {
        let cases = guard.cases(limit.min(1 + self.0));
        self.0 = self.0.saturating_sub(cases.len().saturating_sub(1));
        cases
    }
}
