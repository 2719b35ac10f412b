//! Polynomial equations that hold at a loop.
//!
//! The closed form of a loop, started from what a rule into it establishes, gives each variable as a term in the number
//! of iterations. A linear dependency between products of these terms is an equation in which that number does not
//! occur (Rodríguez-Carbonell and Kapur, Kovács). With several loops at a location it is only a guess, so the
//! equations that are not inductive are dropped.

use crate::kernel::arith::{Formula, Poly, Relation, Span, Subst, Var};
use crate::kernel::its::{Liveness, Location, Rule};
use crate::kernel::rules::Cover;
use crate::search::closed_form;
use crate::search::derive::{greatest_inductive, postcondition, solve_for_variables};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeSet;

/// The products to test grow with the square of the variables.
const MAX_VARIABLES: usize = 8;
/// With more variables than this, the equations are quadratic.
const MAX_CUBED_VARIABLES: usize = 4;
/// Each way in times each loop lengthens every vector, and makes a common equation less likely.
const MAX_TRAJECTORIES: usize = 8;

pub fn infer(cover: &Cover, locations: &BTreeSet<Location>, solver: &mut Solver) -> Vec<(Location, Formula)> {
    let liveness = Liveness::new(cover.rules().map(|(_, r)| &r.rule));
    let mut found = Vec::new();
    for &location in locations {
        let incoming: Vec<&Rule> = cover.incoming(location).map(|(_, r)| &r.rule).collect();
        let vars: Vec<Var> = liveness.at(location).collect();
        if vars.len() <= MAX_VARIABLES
            && !solver.is_late()
            && let Some(trajectories) = trajectories(&incoming, solver)
            && let Some(guesses) = dependencies(&vars, &trajectories, solver)
        {
            found.push((location, inductive_part(guesses, &incoming, solver)));
        }
    }
    found.retain(|(_, invariant)| !invariant.is_linear());
    found
}

/// For each way in and each loop, the state after `n` iterations.
fn trajectories(incoming: &[&Rule], solver: &mut Solver) -> Option<Vec<Subst>> {
    let (loops, entries): (Vec<&Rule>, Vec<&Rule>) = incoming.iter().partition(|rule| rule.is_loop());
    if !(1..=MAX_TRAJECTORIES).contains(&(loops.len() * entries.len())) {
        return None;
    }
    let mut found = Vec::new();
    for rule in loops {
        solver.charge(Work::Eliminate, rule.size());
        let values = closed_form::solve(rule, 1).ok()?.closed_form.values;
        for entry in &entries {
            let (_, start) = solve_for_variables(&postcondition(entry));
            let moved = values.map(&|term| start.apply(term))?;
            found.push(moved.iter().chain(start.iter()).map(|(var, term)| (var, term.clone())).collect());
        }
    }
    Some(found)
}

/// The equations that hold along all trajectories. No product has a factor that an earlier equation defines.
fn dependencies(vars: &[Var], trajectories: &[Subst], solver: &mut Solver) -> Option<Vec<Formula>> {
    let mut span = Span::default();
    let mut equations = Vec::new();
    let mut independent = vec![Poly::int(1)];
    span.insert(along(&Poly::int(1), trajectories)?, Poly::int(1));
    for _ in 0..if vars.len() > MAX_CUBED_VARIABLES { 2 } else { 3 } {
        let products: BTreeSet<Poly> =
            independent.iter().flat_map(|old| vars.iter().map(move |&var| old * &var.into())).collect();
        let factors = std::mem::take(&mut independent);
        for product in products {
            let is_reduced =
                |&var: &Var| !product.mentions(var) || factors.iter().any(|old| old * &var.into() == product);
            if !vars.iter().all(is_reduced) {
                continue;
            }
            let vector = along(&product, trajectories)?;
            solver.charge(Work::Expand, vector.size());
            match span.insert(vector, product.clone()) {
                Some(vanishing) => equations.push(Formula::compare(&vanishing, Relation::Eq)),
                None => independent.push(product),
            }
        }
    }
    Some(equations)
}

/// A term's values along all trajectories as one polynomial, in which a variable of its own marks each.
fn along(term: &Poly, trajectories: &[Subst]) -> Option<Poly> {
    let marked = |(index, state): (usize, &Subst)| state.apply(term)?.checked_mul(&Var::post(index).into());
    Some(Poly::sum(trajectories.iter().enumerate().map(marked).collect::<Option<Vec<_>>>()?))
}

fn inductive_part(guesses: Vec<Formula>, incoming: &[&Rule], solver: &mut Solver) -> Formula {
    Formula::all(greatest_inductive(guesses, |all, guess| {
        incoming.iter().all(|rule| {
            let premise = if rule.is_loop() { rule.guard.and(all) } else { rule.guard.clone() };
            guess.after(&rule.update).is_some_and(|after| solver.implies(&premise, &after))
        })
    }))
}
