//! Ways to settle the choices of a loop, so that it becomes deterministic.

use crate::arith::{Formula, Model, Subst, Var};
use crate::its::Rule;
use crate::proof::Restriction;
use crate::simplify::{Side, bounds_on, restriction, term_for};
use crate::smt::Solver;
use std::collections::BTreeSet;

/// The state and the choices of each iteration in a run of three iterations, or else of two.
pub fn repeating_model(rule: &Rule, solver: &mut Solver) -> Option<Vec<Model>> {
    let twice = rule.then(rule)?;
    let short = solver.solve(&twice.guard).model()?;
    let thrice = twice.then(rule).filter(|r| r.guard.is_linear());
    let (count, run) = thrice.and_then(|r| solver.solve(&r.guard).model()).map_or((2, short), |run| (3, run));
    let mut state: Model =
        run.iter().filter(|(var, _)| var.is_state()).map(|(var, value)| (var, value.clone())).collect();
    let iterations = (0..count).map(|iteration| {
        (0..rule.locals).for_each(|i| state.set(Var::local(i), run.get(Var::local(iteration * rule.locals + i))));
        let before = state.clone();
        for (var, term) in rule.update.iter() {
            state.set(var, before.eval(term)?);
        }
        Some(before)
    });
    iterations.collect()
}

/// What to do with a local that the update reads and whose bounds change from one iteration to the next.
#[derive(Clone, Copy, PartialEq)]
enum Policy {
    Follow(Side),
    /// Follow the bounds that change, on whichever side they are.
    FollowChanging,
    /// Use one value in all iterations.
    Hold,
}

/// Different restrictions of a loop under which the model, one of its iterations, remains possible.
/// The locals that they leave are meant to keep their values.
pub fn variants(rule: &Rule, model: &Model) -> Vec<Restriction> {
    let mut found: Vec<Restriction> = Vec::new();
    let policies = [Policy::FollowChanging, Policy::Hold, Policy::Follow(Side::Upper), Policy::Follow(Side::Lower)];
    for policy in &policies[..if rule.locals == 0 { 1 } else { policies.len() }] {
        let variant = settle(rule, model.clone(), *policy);
        found.extend(variant.filter(|new| found.iter().all(|old| old.terms != new.terms)));
    }
    found
}

fn settle(rule: &Rule, mut model: Model, policy: Policy) -> Option<Restriction> {
    let (mut current, mut terms) = rule.with_guard(rule.guard.implicant(&model)?).solve_equations();
    let mut held = BTreeSet::new();
    loop {
        let unsteady = unsteady_variables(&current, &held);
        let is_open = |var: &Var| var.is_local() && unsteady.contains(var) && !held.contains(var);
        let is_defined = |var: &Var| current.guard.atoms().any(|a| !a.is_inequality() && a.term().mentions(*var));
        let is_effective = |var: &Var| current.update.iter().any(|(_, term)| term.mentions(*var));
        let open = current.guard.vars().into_iter().filter(is_open);
        let Some(local) = open.max_by_key(|var| (is_defined(var), !is_effective(var))) else { break };
        let bounds = |side| bounds_on(&current.guard, local, side);
        let changes = |side| bounds(side).iter().any(|bound| bound.any_var(&mut |v| unsteady.contains(&v)));
        let side = match policy {
            // Only the guard and perhaps the cost read it, so the side with fewer bounds loses least.
            _ if !is_effective(&local) && !current.cost.mentions(local) => {
                if bounds(Side::Upper).len() < bounds(Side::Lower).len() { Side::Upper } else { Side::Lower }
            }
            // Holding the count of an inner loop only spells the same runs with more products.
            Policy::Hold
                if !is_defined(&local) && !is_quotient(&current.guard, local) && !current.cost.mentions(local) =>
            {
                held.insert(local);
                continue;
            }
            Policy::Follow(side) => side,
            _ if changes(Side::Upper) => Side::Upper,
            _ => Side::Lower,
        };
        let term = term_for(&current.guard, local, side, &mut model);
        current = current.instantiate(&Subst::from_iter([(local, term.clone())]))?;
        terms = terms.with(local, &term)?;
    }
    restriction(rule, &terms, current.guard)
}

/// Whether the guard confines a multiple of the local to a window, as `2*q <= x && x <= 2*q + 1` does.
fn is_quotient(guard: &Formula, local: Var) -> bool {
    let lower = bounds_on(guard, local, Side::Lower);
    bounds_on(guard, local, Side::Upper).iter().any(|upper| lower.contains(upper))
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
