//! Splits the locations of a component into the copies that its runs can reach.
//!
//! This is predicate abstraction (Graf and Saïdi), built forwards from the rules into the component. A copy is a
//! location with a formula from its vocabulary. Each rule is followed from each copy, and leads to the copies that
//! describe its results.

use super::predicates::{Predicates, Vocabulary};
use crate::arith::{Formula, Model, Poly};
use crate::its::{Location, Rule};
use crate::proof::{Component, Cover, Refinement};
use crate::smt::{Assertions, Solver, Work};
use std::collections::BTreeMap;

const MAX_ROUTES: usize = 1_200;
const MAX_EFFORT: u64 = 15_000_000;

/// A rule that is yet to be followed, from a copy or from outside.
struct Departure<'a> {
    from: Option<usize>,
    id: usize,
    rule: &'a Rule,
}

/// `None` if there would be too many copies, or no more than there are locations.
pub fn refine(cover: &Cover, component: &Component, predicates: Predicates, solver: &mut Solver) -> Option<Refinement> {
    let arriving: BTreeMap<_, _> = component.iter().flat_map(|&location| cover.incoming(location)).collect();
    let entering = arriving.into_iter().filter(|(_, r)| !component.contains(&r.rule.source));
    let mut pending: Vec<Departure> = entering.map(|(id, r)| Departure { from: None, id, rule: &r.rule }).collect();
    let open: Vec<&Rule> = cover.open_rules(component).into_iter().map(|(_, rule)| rule).collect();
    let vocabularies = predicates.vocabularies(&open, &pending.iter().map(|d| d.rule).collect::<Vec<_>>(), solver);
    let max_copies = if predicates == Predicates::Constants { 400 } else { 40 + 3 * component.len() };

    let mut refinement = Refinement { copies: Vec::new(), routes: Vec::new() };
    let mut numbers: BTreeMap<(Location, Formula), usize> = BTreeMap::new();
    let limit = solver.effort() + MAX_EFFORT;
    let mut route_count = 0;
    while let Some(Departure { from, id, rule }) = pending.pop() {
        let guard = from.map_or(rule.guard.clone(), |from| rule.guard.and(&refinement.copies[from].1));
        let mut targets = Vec::new();
        for formula in arrivals(&guard, rule, vocabularies.get(&rule.target)?, solver) {
            let copy = *numbers.entry((rule.target, formula.clone())).or_insert(refinement.copies.len());
            if copy == refinement.copies.len() {
                refinement.copies.push((rule.target, formula));
                let onward = cover.outgoing(rule.target).filter(|(_, r)| component.contains(&r.rule.target));
                pending.extend(onward.map(|(id, r)| Departure { from: Some(copy), id, rule: &r.rule }));
            }
            targets.push(copy);
        }
        route_count += targets.len();
        if !targets.is_empty() {
            refinement.routes.push((from, id, targets));
        }
        if refinement.copies.len() > max_copies
            || route_count > MAX_ROUTES
            || solver.effort() > limit
            || solver.is_late()
        {
            return None;
        }
    }
    // A location that is never reached still needs a copy, or its rules would stay as they are.
    let reached: Component = numbers.keys().map(|(location, _)| *location).collect();
    refinement.copies.extend(component.difference(&reached).map(|location| (*location, Formula::constant(false))));
    let tells_something = refinement.copies.iter().any(|(_, formula)| !formula.is_true());
    tells_something.then_some(refinement)
}

/// The formulas of the copies that a rule leads to under a guard.
fn arrivals(guard: &Formula, rule: &Rule, vocabulary: &Vocabulary, solver: &mut Solver) -> Vec<Formula> {
    solver.charge(Work::Assert, guard.size());
    let mut assertions = Assertions::of(guard);
    let outcome = solver.check(&mut assertions);
    if outcome.is_no() {
        return Vec::new();
    }
    let model = outcome.model();
    let mut implied = Vec::new();
    for candidate in candidates(rule, vocabulary, model.as_ref()) {
        solver.charge(Work::Assert, 1);
        let Some(after) = candidate.after(&rule.update) else { continue };
        let is_refuted = model.as_ref().is_some_and(|model| !after.holds_in(model));
        if !is_refuted && (guard.entails(&after) || solver.check_with(&mut assertions, &after.negated()).is_no()) {
            implied.push(candidate);
        }
    }
    let mut cubes = vec![Formula::all(implied)];
    for options in &vocabulary.decided {
        cubes = cubes.iter().flat_map(|cube| options.iter().map(|option| cube.and(option))).collect();
        cubes.retain(|cube| {
            cube.after(&rule.update).is_none_or(|after| !solver.check_with(&mut assertions, &after).is_no())
        });
        if cubes.len() > MAX_ROUTES {
            break;
        }
    }
    cubes
}

/// The tracked formulas, and that each constant has the value that it gets in one step.
fn candidates(rule: &Rule, vocabulary: &Vocabulary, model: Option<&Model>) -> Vec<Formula> {
    let mut found = vocabulary.tracked.clone();
    for &var in &vocabulary.constants {
        if let Some(value) = model.and_then(|model| model.eval(&rule.update.image(var))) {
            found.push(Formula::equal(&var.into(), &Poly::from(value)));
        }
    }
    found
}
