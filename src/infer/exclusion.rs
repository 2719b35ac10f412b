//! Shows that no run reaches some locations, by invariants that get stronger step by step.
//!
//! The first tactics lose nothing, so their invariants are kept. Each plan after them splits the locations in another
//! way, and starts afresh from what the first tactics left.

use super::{History, Precision, Predicates, Reducer};
use crate::its::{Graph, Location};
use crate::proof::Component;
use crate::smt::Solver;

#[derive(Clone, Copy, Debug)]
enum Tactic {
    DecodeFlags,
    Invariants(Precision),
    /// Bypass locations even where that adds rules.
    Chain,
    Refine(Predicates),
    Recall(History),
}

use History::{LastRule, RulesTaken};
use Precision::{Congruences, Octagons, Polyhedra, Polynomials};
use Predicates::{Cases, Constants, Implied, NextRule, Order, Residues};
use Tactic::{Chain, DecodeFlags, Invariants, Recall, Refine};

const FIRST: &[Tactic] =
    &[DecodeFlags, Invariants(Polyhedra), Invariants(Congruences), Invariants(Octagons), Invariants(Polyhedra)];

const PLANS: [&[Tactic]; 11] = [
    &[Invariants(Polynomials)],
    &[Chain, Recall(LastRule), Invariants(Polyhedra), Invariants(Congruences)],
    &[Chain, Refine(NextRule), Invariants(Congruences), Invariants(Polyhedra), Invariants(Polynomials)],
    &[Chain, Recall(RulesTaken), Invariants(Congruences), Invariants(Polyhedra)],
    &[Chain, Refine(Cases), Invariants(Congruences), Invariants(Octagons), Recall(LastRule), Invariants(Congruences)],
    &[Refine(Constants), Invariants(Congruences)],
    &[Refine(Residues), Invariants(Congruences), Recall(LastRule), Invariants(Congruences)],
    &[Refine(Implied), Invariants(Polyhedra), Invariants(Octagons)],
    &[Chain, Refine(NextRule), Invariants(Polyhedra), Recall(RulesTaken), Invariants(Congruences)],
    &[Chain, Recall(LastRule), Invariants(Polyhedra), Recall(LastRule), Invariants(Congruences)],
    &[Chain, Refine(Order), Invariants(Congruences)],
];

pub enum Standing {
    Excluded,
    Open,
    /// The first tactics are through, and [`Exclusion::reducer`] has what they found.
    Strengthened,
    Exhausted,
}

pub struct Exclusion {
    targets: Component,
    current: Reducer,
    /// What the first tactics left.
    base: Option<Reducer>,
    tactics: &'static [Tactic],
    next_plan: usize,
}

impl Exclusion {
    pub fn new(reducer: Reducer, targets: Component) -> Exclusion {
        Exclusion { targets, current: reducer, base: None, tactics: FIRST, next_plan: 0 }
    }

    pub fn reducer(&self) -> &Reducer {
        &self.current
    }

    /// Tries one more tactic.
    pub fn advance(&mut self, solver: &mut Solver) -> Standing {
        let on_the_way = self.on_the_way();
        if !self
            .current
            .cover()
            .graph()
            .reachable_from([self.current.cover().entry()])
            .iter()
            .any(|l| self.targets.contains(l))
        {
            return Standing::Excluded;
        }
        let is_hopeless = self.current.cover().rules().any(|(_, r)| r.rule.guard.is_wide()) && self.base.is_some();
        match self.tactics.split_first() {
            _ if is_hopeless => return Standing::Exhausted,
            Some((&tactic, rest)) => {
                tracing::debug!(?tactic, locations = on_the_way.len(), "still reachable");
                self.tactics = if self.apply(tactic, &on_the_way, solver) { rest } else { &[] };
            }
            None => {
                let is_first = self.base.is_none();
                self.current = self.base.get_or_insert_with(|| self.current.clone()).clone();
                let Some(plan) = PLANS.get(self.next_plan) else { return Standing::Exhausted };
                self.tactics = plan;
                self.next_plan += 1;
                if is_first {
                    return Standing::Strengthened;
                }
            }
        }
        Standing::Open
    }

    /// The locations between the entry and the targets.
    fn on_the_way(&self) -> Component {
        let cover = self.current.cover();
        let mut locations = cover.graph().leading_to(self.targets.iter().copied());
        locations.retain(|location| *location != cover.entry() && !self.targets.contains(location));
        locations
    }

    /// Returns whether it is worth going on with the plan.
    fn apply(&mut self, tactic: Tactic, locations: &Component, solver: &mut Solver) -> bool {
        let reducer = &mut self.current;
        let free: Component = locations.iter().copied().filter(|&l: &Location| !reducer.cover().is_pinned(l)).collect();
        match tactic {
            DecodeFlags => reducer.decode_flags(solver),
            Invariants(precision) => reducer.add_invariants(locations, precision, solver),
            Chain => reducer.chain_within(&free, solver),
            Recall(history) => return reducer.recall(&free, history, solver),
            Refine(predicates) => {
                let graph = Graph::new(reducer.cover().open_rules(&free).iter().map(|(_, rule)| rule.edge()));
                let mut has_refined = false;
                for component in graph.cyclic_components() {
                    has_refined |= reducer.refine(&component, predicates, solver);
                }
                return has_refined;
            }
        }
        true
    }
}
