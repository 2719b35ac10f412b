//! The facts found so far, and the questions about sizes that have been asked.

use crate::kernel::arith::{Num, Poly, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::upper::{Comparison, Fact, Growth, Ledger, Order, Place, direction};
use crate::kernel::rules::{Component, Cover, CoverId};
use crate::kernel::solver::Assertions;
use crate::search::smt::{Solver, Work};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The search for a size, which those that it calls on call in turn.
pub type SizeSearch = fn(&mut BoundStore, Place, &Poly, &mut Solver) -> Option<Growth>;

#[derive(Clone)]
pub struct BoundStore {
    pub ledger: Ledger,
    pub facts: Vec<Fact>,
    pub components: Arc<[Component]>,
    pub component_of: FxHashMap<Location, usize>,
    /// The directions of the terms that have been asked about.
    asked: FxHashMap<Place, FxHashSet<Poly>>,
    /// For each component, how many traces are under way in it.
    pub nesting: Vec<usize>,
}

pub fn is_at_most_linear(size: &Option<Growth>) -> bool {
    size.as_ref().is_some_and(|size| size.order() <= Order::LINEAR)
}

impl BoundStore {
    pub fn new(cover: Cover, components: &[Component]) -> BoundStore {
        let mut component_of = FxHashMap::default();
        for (index, component) in components.iter().enumerate() {
            component_of.extend(component.iter().map(|&location| (location, index)));
        }
        let nesting = vec![0; components.len()];
        BoundStore {
            ledger: Ledger::new(cover),
            facts: Vec::new(),
            components: components.into(),
            component_of,
            asked: FxHashMap::default(),
            nesting,
        }
    }

    pub fn cover(&self) -> &Cover {
        self.ledger.cover()
    }

    pub fn rule(&self, id: CoverId) -> Rule {
        self.cover().get(id).expect("the search knows only the cover's rules").rule.clone()
    }

    pub fn is_on_cycle(&self, rule: &Rule) -> bool {
        self.component_of.get(&rule.source).is_some_and(|own| self.component_of.get(&rule.target) == Some(own))
    }

    /// Keeps a fact whose premises hold, if the earlier ones give what it needs.
    pub fn enter(&mut self, fact: Fact) -> bool {
        let is_supported = fact.enter_into(&mut self.ledger);
        if is_supported {
            self.facts.push(fact);
        }
        is_supported
    }

    /// Lets the questions about some locations and their rules be asked again.
    pub fn reopen(&mut self, locations: &Component) {
        for &location in locations {
            self.asked.remove(&Place::At(location));
            for (id, _) in self.ledger.cover().outgoing(location) {
                self.asked.remove(&Place::During(id));
            }
        }
    }

    /// Returns whether the question is new.
    pub(super) fn note_question(&mut self, place: Place, direction: &Poly) -> bool {
        self.asked.entry(place).or_default().insert(direction.clone())
    }

    /// Enters the number that the guard bounds a term by, if there is one.
    pub(super) fn constant_bound(&mut self, id: CoverId, rule: &Rule, term: &Poly, solver: &mut Solver) -> Option<Num> {
        if term.as_constant().is_some() || term.any_var(&mut |var: Var| !rule.guard.mentions(var)) {
            return term.as_constant();
        }
        let (factor, direction) = direction(term);
        solver.charge(Work::Assert, rule.guard.size());
        let bound = solver.upper_bound(&mut Assertions::of(&rule.guard), &direction)?;
        self.enter(Fact::Comparison(Comparison { rule: id, term: direction, at_most: vec![bound.clone().into()] }));
        Some(&(&bound * &factor) + &term.constant_part())
    }

    /// Enters the best of some bounds that a guard gives a term. Returns whether any has a size.
    pub(super) fn compare_with(
        &mut self,
        id: CoverId,
        term: &Poly,
        bounds: Vec<Poly>,
        find: SizeSearch,
        solver: &mut Solver,
    ) -> bool {
        let source = Place::At(self.rule(id).source);
        let mut best: Option<(Order, Poly)> = None;
        for bound in bounds {
            let size = find(self, source, &bound, solver);
            if let Some(order) = size.as_ref().map(Growth::order)
                && best.as_ref().is_none_or(|(old, _)| order < *old)
            {
                best = Some((order, bound));
            }
            if is_at_most_linear(&size) {
                break;
            }
        }
        let Some((_, bound)) = best else { return false };
        bound == *term
            || self.enter(Fact::Comparison(Comparison { rule: id, term: term.clone(), at_most: vec![bound] }))
    }
}
