//! Ways to settle the choices of a loop, so that it becomes deterministic.
//!
//! The calculus needs the locals to keep their values from one iteration to the next. A local that the guard ties to a
//! changing variable cannot, so it is replaced by one of its bounds. A model of a few iterations picks the bound that
//! is tightest, and so keeps at least that run possible.

use crate::kernel::arith::{Formula, Model, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::Restriction;
use crate::search::derive::{BoundSide, bounds_on, restriction, term_for};
use crate::search::smt::Solver;
use std::collections::BTreeSet;

/// The state and the choices of each iteration in a run of three iterations, or else of two.
pub fn repeating_model(rule: &Rule, solver: &mut Solver) -> Option<Vec<Model>> {
    let twice = rule.then(rule)?;
    let short = solver.solve(&twice.guard).model()?;
    if let Some(thrice) = twice.then(rule)
        && thrice.guard.is_linear()
        && let Some(long) = solver.solve(&thrice.guard).model()
    {
        return iterations(rule, &long, 3);
    }
    iterations(rule, &short, 2)
}

/// Splits a model of several iterations in a row into one for each.
fn iterations(rule: &Rule, run: &Model, count: usize) -> Option<Vec<Model>> {
    let inputs = run.iter().filter(|(var, _)| var.is_state());
    let mut state: Model = inputs.map(|(var, value)| (var, value.clone())).collect();
    let mut models = Vec::new();
    for iteration in 0..count {
        for local in 0..rule.locals {
            state.set(Var::local(local), run.get(Var::local(iteration * rule.locals + local)));
        }
        let before = state.clone();
        for (var, term) in rule.update.iter() {
            state.set(var, before.eval(term)?);
        }
        models.push(before);
    }
    Some(models)
}

/// What to do with a local that the update reads and whose bounds change from one iteration to the next.
#[derive(Clone, Copy, PartialEq)]
enum Policy {
    Follow(BoundSide),
    /// Follow the bounds that change, on whichever side they are.
    FollowChanging,
    /// Use one value in all iterations.
    Hold,
    /// Let the inner loops run for as long as they can, and give the other choices their lowest values.
    Longest,
}

/// Different restrictions of a loop under which the model, one of its iterations, remains possible.
/// The locals that they leave are meant to keep their values.
pub fn variants(rule: &Rule, model: &Model) -> Vec<Restriction> {
    let mut found: Vec<Restriction> = Vec::new();
    let policies =
        [Policy::FollowChanging, Policy::Hold, Policy::Follow(BoundSide::Upper), Policy::Follow(BoundSide::Lower)];
    for policy in &policies[..if rule.locals == 0 { 1 } else { policies.len() }] {
        if let Some(new) = settle(rule, model.clone(), *policy)
            && found.iter().all(|old| old.terms != new.terms)
        {
            found.push(new);
        }
    }
    found
}

/// The restriction of a nest that costs most in each round, as far as the bounds on its counts show.
pub fn longest_variant(rule: &Rule, model: &Model) -> Option<Restriction> {
    settle(rule, model.clone(), Policy::Longest)
}

/// Gives a term to one unsteady local after another, or holds it, until none is left.
fn settle(rule: &Rule, mut model: Model, policy: Policy) -> Option<Restriction> {
    let (mut current, mut terms) = rule.with_guard(rule.guard.implicant(&model)?).solve_equations();
    let mut held = BTreeSet::new();
    loop {
        let unsteady = unsteady_variables(&current, &held);
        let open = current.guard.vars().into_iter().filter(|var| var.is_local() && unsteady.contains(var));
        // Other choices can only be in the way of a count, so they are settled before it.
        let can_wait = |var: Var| policy == Policy::Longest && current.cost.mentions(var);
        let urgency = |&var: &Var| (is_defined(&current, var), !can_wait(var), !is_stored(&current, var));
        let Some(local) = open.max_by_key(urgency) else {
            return restriction(rule, &terms, current.guard);
        };
        let Some(side) = side_to_follow(&current, local, &unsteady, policy) else {
            held.insert(local);
            continue;
        };
        let term = term_for(&current.guard, local, side, &mut model);
        current = current.instantiate(&Subst::from_iter([(local, term.clone())]))?;
        terms = terms.with(local, &term)?;
    }
}

/// The side of its bounds that a local is set to. `None` if it is to keep one value.
fn side_to_follow(rule: &Rule, local: Var, unsteady: &BTreeSet<Var>, policy: Policy) -> Option<BoundSide> {
    let upper = bounds_on(&rule.guard, local, BoundSide::Upper);
    let is_paid_for = rule.cost.mentions(local);
    if !is_stored(rule, local) && !is_paid_for {
        // Only the guard reads it, so the side with fewer bounds loses least.
        let lower = bounds_on(&rule.guard, local, BoundSide::Lower);
        return Some(if upper.len() < lower.len() { BoundSide::Upper } else { BoundSide::Lower });
    }
    match policy {
        Policy::Follow(side) => Some(side),
        Policy::Longest => Some(if is_paid_for { BoundSide::Upper } else { BoundSide::Lower }),
        // Holding the count of an inner loop only spells the same runs with more products.
        Policy::Hold if !is_defined(rule, local) && !is_quotient(&rule.guard, local) && !is_paid_for => None,
        Policy::Hold | Policy::FollowChanging => {
            let changes = upper.iter().any(|bound| bound.any_var(&mut |var| unsteady.contains(&var)));
            Some(if changes { BoundSide::Upper } else { BoundSide::Lower })
        }
    }
}

fn is_defined(rule: &Rule, local: Var) -> bool {
    rule.guard.atoms().any(|atom| !atom.is_inequality() && atom.term().mentions(local))
}

fn is_stored(rule: &Rule, local: Var) -> bool {
    rule.update.iter().any(|(_, term)| term.mentions(local))
}

/// Whether the guard confines a multiple of the local to a window, as `2*q <= x && x <= 2*q + 1` does.
fn is_quotient(guard: &Formula, local: Var) -> bool {
    let lower = bounds_on(guard, local, BoundSide::Lower);
    bounds_on(guard, local, BoundSide::Upper).iter().any(|upper| lower.contains(upper))
}

/// The updated variables, and the locals that the guard ties to them.
fn unsteady_variables(rule: &Rule, held: &BTreeSet<Var>) -> BTreeSet<Var> {
    let mut unsteady: BTreeSet<Var> = rule.update.iter().map(|(var, _)| var).collect();
    loop {
        let tied = rule.guard.conjuncts().iter().filter(|c| c.any_var(&mut |v| unsteady.contains(&v)));
        let more: Vec<Var> = tied
            .flat_map(Formula::vars)
            .filter(|v| v.is_local() && !held.contains(v) && !unsteady.contains(v))
            .collect();
        if more.is_empty() {
            return unsteady;
        }
        unsteady.extend(more);
    }
}
