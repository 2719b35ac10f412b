//! Splits the locations of a component into the copies that its runs can reach.
//!
//! This is predicate abstraction (Graf and Saïdi), built forwards from the rules into the component. A copy is a
//! location with a formula from its vocabulary. Each rule is followed from each copy, and leads to the copies that
//! describe its results.

use super::copies::{self, Departure, Limits};
use super::predicates::{Predicates, Vocabulary};
use crate::kernel::arith::{Formula, Model, Poly};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Component, Cover, Refinement};
use crate::kernel::solver::Assertions;
use crate::search::smt::{Solver, Work};

/// Each route is a rule that ranking functions must then be found for.
const MAX_ROUTES: usize = 1_200;
/// Some tenths of a second, for a plan that is one of many.
const MAX_EFFORT: u64 = 15_000_000;
/// Copies for constants have simple rules, so there may be many.
const MAX_CONSTANT_COPIES: usize = 400;
/// Other copies make a linear program larger. Each location may have a few, and some more are shared among all.
const COPIES_OF_A_LOCATION: usize = 3;
const SHARED_COPIES: usize = 40;

/// `None` if there would be too many copies, or if they tell nothing apart.
pub fn refine(cover: &Cover, component: &Component, predicates: Predicates, solver: &mut Solver) -> Option<Refinement> {
    let entering: Vec<&Rule> = copies::entering(cover, component).into_values().collect();
    let open: Vec<&Rule> = cover.open_rules(component).into_iter().map(|(_, rule)| rule).collect();
    let vocabularies = predicates.vocabularies(&open, &entering, solver);
    let copies = match predicates {
        Predicates::Constants => MAX_CONSTANT_COPIES,
        _ => SHARED_COPIES + COPIES_OF_A_LOCATION * component.len(),
    };
    let limits = Limits { copies, routes: MAX_ROUTES, effort: MAX_EFFORT };
    let refinement = copies::explore(cover, component, &limits, solver, |Departure { rule, guard, .. }, solver| {
        let formulas = arrivals(&guard, rule, vocabularies.get(&rule.target)?, solver);
        Some(formulas.into_iter().map(|formula| (formula.clone(), formula)).collect())
    })?;
    refinement.copies.iter().any(|(_, formula)| !formula.is_true()).then_some(refinement)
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
