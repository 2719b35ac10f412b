//! The search for the size of a term, when a count needs it.
//!
//! A size is looked for on demand and backwards: through the guard of a rule to terms before it, and from a location
//! through the rules into it. Each question is asked once, until new counts make it worth asking again. So a question
//! that depends on itself gets no answer at first, and is then settled by following its terms round the cycle.

use super::local_bounds::local_bounds;
use super::store::{BoundStore, is_at_most_linear};
use super::traces::{Preference, SizeTrace};
use super::transfers;
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;
use crate::kernel::rules::CoverId;
use crate::kernel::rules::upper::{Comparison, Fact, Growth, Order, Place, direction};
use crate::search::smt::{Solver, Work};

/// A longer sum is bounded only summand by summand.
const MAX_TRACED_SUMMANDS: usize = 4;
/// Each trace may start others in its component. Deeper ones rarely end in a size, and multiply the time.
const MAX_NESTED_TRACES: usize = 12;
/// Transfers are not looked for in a component with more locations.
const MAX_SCANNED_LOCATIONS: usize = 40;

pub fn find(store: &mut BoundStore, place: Place, term: &Poly, solver: &mut Solver) -> Option<Growth> {
    let (_, direction) = direction(term);
    solver.charge(Work::Assert, direction.size());
    let is_known = |size: Growth| size.order() == Order::CONSTANT;
    let is_open = !store.ledger.size(place, &direction).is_some_and(is_known) && !solver.is_late();
    if is_open && store.note_question(place, &direction) {
        // The questions can lead back through the whole program.
        stacker::maybe_grow(256 << 10, 4 << 20, || match place {
            Place::At(location) => find_size_at(store, location, &direction, solver),
            Place::During(rule) => find_size_during(store, rule, &direction, solver),
        });
    }
    store.ledger.size(place, term)
}

fn ask_for_summands(store: &mut BoundStore, place: Place, term: &Poly, solver: &mut Solver) {
    for (monomial, coefficient) in term.variable_terms() {
        let summand = Poly::term(monomial.clone(), coefficient.clone());
        if summand.is_linear() {
            find(store, place, &summand, solver);
        } else if store.ledger.size(place, &summand).is_none_or(|size| !size.is_zero()) {
            for var in summand.vars().into_iter().map(Poly::from) {
                find(store, place, &var, solver);
                find(store, place, &-&var, solver);
            }
        }
    }
}

fn find_size_at(store: &mut BoundStore, location: Location, term: &Poly, solver: &mut Solver) {
    let place = Place::At(location);
    if location == store.cover().entry() {
        return;
    }
    ask_for_summands(store, place, term, solver);
    if !term.is_linear() || term.terms().len() > MAX_TRACED_SUMMANDS {
        return;
    }
    let Some(&component) = store.component_of.get(&location) else {
        return SizeTrace::follow(store, location, term, Preference::Resets, find, solver);
    };
    if store.nesting[component] >= MAX_NESTED_TRACES {
        return;
    }
    store.nesting[component] += 1;
    for preference in [Preference::Increments, Preference::Resets, Preference::Orbit] {
        if !is_at_most_linear(&store.ledger.size(place, term)) {
            SizeTrace::follow(store, location, term, preference, find, solver);
        }
    }
    store.nesting[component] -= 1;
}

fn find_size_during(store: &mut BoundStore, id: CoverId, term: &Poly, solver: &mut Solver) {
    let rule = store.rule(id);
    if store.constant_bound(id, &rule, term, solver).is_some() {
        return;
    }
    store.compare_with(id, term, local_bounds(&rule.guard, term), find, solver);
    if !term.is_linear() || store.ledger.size(Place::During(id), term).is_none() {
        ask_for_summands(store, Place::During(id), term, solver);
    }
    if term.terms().len() == 1 && term.is_linear() && !term.any_var(&mut Var::is_local) {
        bound_by_transfer(store, id, rule.source, term, solver);
    }
}

/// Bounds a variable by its sum with another that it is paid out of, plus how far below 0 that one can be.
fn bound_by_transfer(store: &mut BoundStore, id: CoverId, location: Location, term: &Poly, solver: &mut Solver) {
    let place = Place::During(id);
    let Some(component) = store.component_of.get(&location).map(|&index| &store.components[index]) else { return };
    if component.len() > MAX_SCANNED_LOCATIONS || is_at_most_linear(&store.ledger.size(place, term)) {
        return;
    }
    let rules = store.cover().open_rules(component);
    solver.charge(Work::Substitute, rules.len());
    for source in transfers::sources(term, rules.into_iter().map(|(_, rule)| rule)) {
        let parts = vec![term + &source, -&source];
        if parts.iter().all(|part| is_at_most_linear(&find(store, place, part, solver))) {
            store.enter(Fact::Comparison(Comparison { rule: id, term: term.clone(), at_most: parts }));
            return;
        }
    }
}
