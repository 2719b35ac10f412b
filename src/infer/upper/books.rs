//! The facts found so far, and the search for the size of a term when a count needs it.
//!
//! A size is looked for on demand and backwards: through the guard of a rule to terms before it, and from a location
//! through the rules into it. Each question is asked once, until new counts make it worth asking again. So a question
//! that depends on itself gets no answer at first, and is then settled by following its terms round the cycle.

use super::local_bounds::local_bounds;
use super::traces::{Preference, Trace};
use super::transfers;
use crate::arith::{Num, Poly, Var};
use crate::its::{Location, Rule};
use crate::proof::upper::{Comparison, Fact, Growth, Ledger, Order, Place, direction};
use crate::proof::{Component, Cover};
use crate::smt::{Assertions, Solver, Work};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A longer sum is bounded only summand by summand.
const MAX_TRACED_SUMMANDS: usize = 4;
const MAX_NESTED_TRACES: usize = 12;
/// Transfers are not looked for in a component with more locations.
const MAX_SCANNED_LOCATIONS: usize = 40;

#[derive(Clone)]
pub struct Books {
    pub ledger: Ledger,
    pub facts: Vec<Fact>,
    components: Arc<[Component]>,
    component_of: FxHashMap<Location, usize>,
    /// The directions of the terms that have been asked about.
    asked: FxHashMap<Place, FxHashSet<Poly>>,
    /// For each component, how many traces are under way in it.
    nesting: Vec<usize>,
}

fn is_at_most_linear(size: &Option<Growth>) -> bool {
    size.as_ref().is_some_and(|size| size.order() <= Order::LINEAR)
}

impl Books {
    pub fn new(cover: Cover, components: &[Component]) -> Books {
        let mut component_of = FxHashMap::default();
        for (index, component) in components.iter().enumerate() {
            component_of.extend(component.iter().map(|&location| (location, index)));
        }
        let nesting = vec![0; components.len()];
        Books {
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

    pub fn rule(&self, id: usize) -> Rule {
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

    pub fn size(&mut self, place: Place, term: &Poly, solver: &mut Solver) -> Option<Growth> {
        let (_, direction) = direction(term);
        solver.charge(Work::Assert, direction.size());
        let is_known = |size: Growth| size.order() == Order::CONSTANT;
        let is_open = !self.ledger.size(place, &direction).is_some_and(is_known) && !solver.is_late();
        if is_open && self.note_question(place, &direction) {
            // The questions can lead back through the whole program.
            stacker::maybe_grow(256 << 10, 4 << 20, || match place {
                Place::At(location) => self.find_size_at(location, &direction, solver),
                Place::During(rule) => self.find_size_during(rule, &direction, solver),
            });
        }
        self.ledger.size(place, term)
    }

    fn ask_for_summands(&mut self, place: Place, term: &Poly, solver: &mut Solver) {
        for (monomial, coefficient) in term.variable_terms() {
            let summand = Poly::term(monomial.clone(), coefficient.clone());
            if summand.is_linear() {
                self.size(place, &summand, solver);
            } else if self.ledger.size(place, &summand).is_none_or(|size| !size.is_zero()) {
                for var in summand.vars().into_iter().map(Poly::from) {
                    self.size(place, &var, solver);
                    self.size(place, &-&var, solver);
                }
            }
        }
    }

    fn find_size_at(&mut self, location: Location, term: &Poly, solver: &mut Solver) {
        let place = Place::At(location);
        if location == self.cover().entry() {
            return;
        }
        self.ask_for_summands(place, term, solver);
        if !term.is_linear() || term.terms().len() > MAX_TRACED_SUMMANDS {
            return;
        }
        let Some(&component) = self.component_of.get(&location) else {
            return Trace::follow(self, location, term, Preference::Resets, solver);
        };
        if self.nesting[component] >= MAX_NESTED_TRACES {
            return;
        }
        self.nesting[component] += 1;
        for preference in [Preference::Increments, Preference::Resets, Preference::Orbit] {
            if !is_at_most_linear(&self.ledger.size(place, term)) {
                Trace::follow(self, location, term, preference, solver);
            }
        }
        self.nesting[component] -= 1;
    }

    fn find_size_during(&mut self, id: usize, term: &Poly, solver: &mut Solver) {
        let rule = self.rule(id);
        if self.constant_bound(id, &rule, term, solver).is_some() {
            return;
        }
        self.compare_with(id, term, local_bounds(&rule.guard, term), solver);
        if !term.is_linear() || self.ledger.size(Place::During(id), term).is_none() {
            self.ask_for_summands(Place::During(id), term, solver);
        }
        if term.terms().len() == 1 && term.is_linear() && !term.any_var(&mut Var::is_local) {
            self.bound_by_transfer(id, rule.source, term, solver);
        }
    }

    /// Bounds a variable by its sum with another that it is paid out of, plus how far below 0 that one can be.
    fn bound_by_transfer(&mut self, id: usize, location: Location, term: &Poly, solver: &mut Solver) {
        let place = Place::During(id);
        let Some(component) = self.component_of.get(&location).map(|&index| &self.components[index]) else { return };
        if component.len() > MAX_SCANNED_LOCATIONS || is_at_most_linear(&self.ledger.size(place, term)) {
            return;
        }
        let rules = self.cover().open_rules(component);
        solver.charge(Work::Substitute, rules.len());
        for source in transfers::sources(term, rules.into_iter().map(|(_, rule)| rule)) {
            let parts = vec![term + &source, -&source];
            if parts.iter().all(|part| is_at_most_linear(&self.size(place, part, solver))) {
                self.enter(Fact::Comparison(Comparison { rule: id, term: term.clone(), at_most: parts }));
                return;
            }
        }
    }

    /// Enters the number that the guard bounds a term by, if there is one.
    pub(super) fn constant_bound(&mut self, id: usize, rule: &Rule, term: &Poly, solver: &mut Solver) -> Option<Num> {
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
    pub(super) fn compare_with(&mut self, id: usize, term: &Poly, bounds: Vec<Poly>, solver: &mut Solver) -> bool {
        let source = Place::At(self.rule(id).source);
        let mut best: Option<(Order, Poly)> = None;
        for bound in bounds {
            let size = self.size(source, &bound, solver);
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
