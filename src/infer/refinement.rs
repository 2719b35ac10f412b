//! Splits the locations of a component into the copies that its runs can reach.

use super::predicates::{Predicates, Vocabulary};
use crate::arith::{Formula, Poly};
use crate::its::{Location, Rule};
use crate::proof::{Cover, Refinement};
use crate::smt::{Assertions, Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

const MAX_ROUTES: usize = 1_200;
const MAX_EFFORT: u64 = 15_000_000;

/// `None` if there would be too many copies, or no more than there are locations.
pub fn refine(
    cover: &Cover,
    component: &BTreeSet<Location>,
    predicates: Predicates,
    solver: &mut Solver,
) -> Option<Refinement> {
    let arriving: Vec<(usize, &Rule)> =
        cover.rules().map(|(id, r)| (id, &r.rule)).filter(|(_, r)| component.contains(&r.target)).collect();
    let (inside, entering): (Vec<_>, Vec<_>) =
        arriving.iter().copied().partition(|(_, rule)| component.contains(&rule.source));
    let open: Vec<&Rule> = cover.open_rules(component).map(|(_, rule)| rule).collect();
    let vocabularies =
        predicates.vocabularies(&open, &entering.iter().map(|(_, rule)| *rule).collect::<Vec<_>>(), solver);
    let max_copies = if predicates == Predicates::Constants { 400 } else { 40 + 3 * component.len() };

    let (mut refinement, mut known) = (Refinement { copies: Vec::new(), routes: Vec::new() }, BTreeMap::new());
    let mut pending: Vec<(Option<usize>, usize, &Rule)> =
        entering.iter().map(|(id, rule)| (None, *id, *rule)).collect();
    let (limit, mut route_count) = (solver.effort() + MAX_EFFORT, 0);
    while let Some((from, id, rule)) = pending.pop() {
        let guard = from.map_or(rule.guard.clone(), |from: usize| rule.guard.and(&refinement.copies[from].1));
        let mut targets = Vec::new();
        for formula in arrivals(&guard, rule, vocabularies.get(&rule.target)?, solver)? {
            targets.push(*known.entry((rule.target, formula.clone())).or_insert_with(|| {
                let copy = refinement.copies.len();
                refinement.copies.push((rule.target, formula));
                pending.extend(
                    inside
                        .iter()
                        .filter(|(_, next)| next.source == rule.target)
                        .map(|(id, next)| (Some(copy), *id, *next)),
                );
                copy
            }));
        }
        route_count += targets.len();
        refinement.routes.extend((!targets.is_empty()).then_some((from, id, targets)));
        if refinement.copies.len() > max_copies
            || route_count > MAX_ROUTES
            || solver.effort() > limit
            || solver.is_late()
        {
            return None;
        }
    }
    // A location that is never reached still needs a copy, or its rules would stay as they are.
    let unreached = component.iter().filter(|location| !known.keys().any(|(reached, _)| reached == *location));
    refinement.copies.extend(unreached.map(|location| (*location, Formula::constant(false))));
    Some(refinement)
        .filter(|r| r.copies.len() > component.len() || r.copies.iter().any(|(_, formula)| !formula.is_true()))
}

/// The formulas of the copies that a rule leads to under a guard.
fn arrivals(guard: &Formula, rule: &Rule, vocabulary: &Vocabulary, solver: &mut Solver) -> Option<Vec<Formula>> {
    solver.charge(Work::Assert, guard.size());
    let mut assertions = Assertions::of(guard);
    let outcome = solver.check(&mut assertions);
    if outcome.is_no() {
        return Some(Vec::new());
    }
    let model = outcome.model();
    let mut candidates = vocabulary.tracked.clone();
    let value = |var| Some(Poly::from(model.as_ref()?.eval(&rule.update.image(var))?));
    candidates.extend(vocabulary.constants.iter().filter_map(|&var| Some(Formula::equal(&var.into(), &value(var)?))));
    candidates.retain(|candidate| {
        solver.charge(Work::Assert, 1);
        let after =
            candidate.after(&rule.update).filter(|after| model.as_ref().is_none_or(|model| after.holds_in(model)));
        after.is_some_and(|after| guard.entails(&after) || solver.check_with(&mut assertions, &after.negated()).is_no())
    });
    let mut cubes = vec![Formula::all(candidates)];
    for options in &vocabulary.decided {
        let extended = cubes.iter().flat_map(|cube| options.iter().map(move |option| cube.and(option)));
        let mut is_possible = |cube: &Formula| {
            cube.after(&rule.update).is_none_or(|after| !solver.check_with(&mut assertions, &after).is_no())
        };
        cubes = extended.filter(|cube| is_possible(cube)).collect();
    }
    Some(cubes)
}
