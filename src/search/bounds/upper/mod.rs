//! Upper bounds on the cost of a cover, by counts and sizes that feed each other.
//!
//! Components are taken in the order of the control flow. In each, the rules without a count form cycles, and a measure
//! for one of these counts some more. The flow then gives counts to the rules that lie on no such cycle, and the new
//! counts make new sizes possible. A second pass treats the dearest rules as if they had no count, to find lower ones.

mod divisions;
mod local_bounds;
mod measures;
mod sizes;
mod store;
mod traces;
mod transfers;

use crate::kernel::arith::Poly;
use crate::kernel::its::{Graph, Its, RuleId};
use crate::kernel::rules::upper::{Count, Fact, Growth, Measure, Order, Place, chosen_terms};
use crate::kernel::rules::{Component, Cover, CoverId};
use crate::search::smt::{Solver, Work};
use measures::MeasureSearch;
use std::collections::{BTreeMap, BTreeSet};
use store::BoundStore;

/// The work on one cover.
pub struct BoundAnalysis {
    store: BoundStore,
    /// All components, also those that are one location without a cycle.
    components: Vec<Component>,
    next: usize,
    pass: Pass,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Any count will do, and a linear one ends the search for it.
    First,
    Improving,
}

/// Some locations, with the rules from them that need a count.
struct OpenRegion {
    locations: Component,
    inside: BTreeSet<CoverId>,
    leaving: BTreeSet<CoverId>,
}

impl BoundAnalysis {
    pub fn new(cover: Cover) -> BoundAnalysis {
        let graph = cover.graph();
        BoundAnalysis {
            store: BoundStore::new(cover, &graph.cyclic_components()),
            components: graph.components(),
            next: 0,
            pass: Pass::First,
        }
    }

    pub fn facts(&self) -> &[Fact] {
        &self.store.facts
    }

    pub fn total_cost(&self) -> Option<Growth> {
        self.store.ledger.total_cost()
    }

    /// Starts the second pass. False if that has been done.
    pub fn start_improving(&mut self) -> bool {
        let is_first = self.pass == Pass::First;
        if is_first {
            self.pass = Pass::Improving;
            self.next = 0;
        }
        is_first
    }

    /// Counts some more rules. False once the pass is over.
    pub fn advance(&mut self, solver: &mut Solver) -> bool {
        let Some(component) = self.components.get(self.next).cloned() else { return false };
        self.store.reopen(&component);
        let rules = self.rules_from(&component);
        solver.charge(Work::Farkas, rules.len());
        let mut orders: BTreeSet<Option<Order>> = BTreeSet::from([None]);
        if self.pass == Pass::Improving {
            orders.extend(rules.iter().map(|&id| self.order_of(id)).filter(|order| *order != Some(Order::CONSTANT)));
        }
        // Lower counts come first, since the higher ones are made of them.
        let mut orders = Vec::from_iter(orders);
        orders.rotate_left(1);
        if !orders.into_iter().any(|order| self.count_more(&component, order, solver)) {
            for id in rules {
                let cost = self.store.rule(id).cost;
                sizes::find(&mut self.store, Place::During(id), &cost, solver);
            }
            self.next += 1;
        }
        true
    }

    fn rules_from(&self, locations: &Component) -> Vec<CoverId> {
        locations.iter().flat_map(|&location| self.store.cover().outgoing(location)).map(|(id, _)| id).collect()
    }

    fn order_of(&self, rule: CoverId) -> Option<Order> {
        self.store.ledger.tally(rule).map(|tally| tally.bound.order())
    }

    /// Whether a count of one order is lower than that of another. `None` stands for no count.
    fn beats(new: Option<Order>, old: Option<Order>) -> bool {
        new.is_some() && (old.is_none() || new < old)
    }

    /// Looks for a better count for the rules whose count is of this order or worse. Returns whether it found one.
    ///
    /// In a nest whose outer loop has its count, the open rules are those into, round and out of the inner loop. Only
    /// the round is on a cycle of open rules and needs a measure. The flow counts the others, and goes first as it is free.
    fn count_more(&mut self, component: &Component, order: Option<Order>, solver: &mut Solver) -> bool {
        let regions = self.open_regions(component, order);
        let mut has_advanced = false;
        for region in &regions {
            has_advanced |= self.count_by_flow(&region.locations, &region.leaving);
        }
        let mut cycles = regions.iter().filter(|region| !region.inside.is_empty());
        has_advanced
            || cycles.any(|cycle| self.count_by_measure(component, &cycle.locations, &cycle.inside, order, solver))
    }

    /// The components of the rules whose count is of this order or worse.
    fn open_regions(&self, component: &Component, order: Option<Order>) -> Vec<OpenRegion> {
        let is_open = |&id: &CoverId| !Self::beats(self.order_of(id), order);
        let edges = self.rules_from(component).into_iter().filter(is_open).map(|id| self.store.rule(id).edge());
        let mut regions = Vec::new();
        for locations in Graph::new(edges).components() {
            let open = self.rules_from(&(&locations & component)).into_iter().filter(is_open);
            let (inside, leaving) = open.partition(|&id| locations.contains(&self.store.rule(id).target));
            regions.push(OpenRegion { locations, inside, leaving });
        }
        regions
    }

    /// Some rules leave a region no more often than it is entered, unless another of their targets stays inside.
    fn count_by_flow(&mut self, region: &Component, leaving: &BTreeSet<CoverId>) -> bool {
        let cover = self.store.cover();
        let mut resets = BTreeSet::new();
        for (id, r) in region.iter().flat_map(|&location| cover.incoming(location)) {
            if !region.contains(&r.rule.source) || r.fork.is_some() {
                resets.insert(id);
            }
        }
        // Targets of one rule are counted one at a time.
        let (forks, plain): (Vec<CoverId>, Vec<CoverId>) =
            leaving.iter().copied().partition(|&id| cover.get(id).is_some_and(|r| r.fork.is_some()));
        let measure = Measure::Potential(region.iter().map(|&location| (location, Poly::int(1))).collect());
        let mut has_advanced = false;
        for counted in forks.into_iter().map(|id| vec![id]).chain([plain]) {
            let count =
                Count { measure: measure.clone(), counted, resets: resets.clone(), increments: BTreeMap::new() };
            has_advanced |= self.enter_if_better(count);
        }
        has_advanced
    }

    fn count_by_measure(
        &mut self,
        component: &Component,
        cycle: &Component,
        open: &BTreeSet<CoverId>,
        order: Option<Order>,
        solver: &mut Solver,
    ) -> bool {
        let good_enough = if order.is_none() || order > Some(Order::LINEAR) { Order::LINEAR } else { Order::CONSTANT };
        let mut search =
            MeasureSearch { store: &mut self.store, solver, component, cycle, open, good_enough, best: None };
        search.run();
        search.best.is_some_and(|(_, count)| self.enter_if_better(count))
    }

    fn enter_if_better(&mut self, count: Count) -> bool {
        let order = count.bound(&self.store.ledger).map(|bound| bound.order());
        if !count.counted.iter().any(|&id| Self::beats(order, self.order_of(id))) {
            return false;
        }
        tracing::debug!(?order, counted = ?count.counted, measure = ?count.measure, "count");
        self.store.enter(Fact::Count(count))
    }

    /// Each component with a cycle, and the degree of what its rules cost. That is `usize::MAX` if there is none.
    pub fn degrees(&self) -> Vec<(usize, Component)> {
        let ledger = &self.store.ledger;
        let degree_of_rule = |id: CoverId| {
            let size = ledger.size(Place::During(id), &self.store.rule(id).cost)?;
            Some(ledger.weighted_sum([(id, size)])?.order().rounded_up())
        };
        let mut degrees = Vec::new();
        for component in &self.components {
            let rules = self.rules_from(component);
            if rules.iter().any(|&id| self.store.is_on_cycle(&self.store.rule(id))) {
                let degree = rules.into_iter().map(|id| degree_of_rule(id).unwrap_or(usize::MAX)).max();
                degrees.push((degree.unwrap_or(0), component.clone()));
            }
        }
        degrees
    }

    /// The program's rules that each rule on a cycle of rules without a count is made of.
    pub fn uncounted(&self) -> Vec<BTreeSet<RuleId>> {
        let cover = self.store.cover();
        let open = || cover.rules().filter(|(id, _)| self.order_of(*id).is_none());
        let on_cycle: Component =
            Graph::new(open().map(|(_, r)| r.rule.edge())).cyclic_components().into_iter().flatten().collect();
        open()
            .filter(|(_, r)| on_cycle.contains(&r.rule.source) && on_cycle.contains(&r.rule.target))
            .map(|(_, r)| r.origin_set())
            .collect()
    }
}

/// A limit over the state for each choice that matters, if all have one.
pub fn limits_of_choices(program: &Its) -> Option<Vec<Poly>> {
    chosen_terms(program)
        .iter()
        .map(|(guard, term)| local_bounds::local_bounds(guard, term).into_iter().next())
        .collect()
}
