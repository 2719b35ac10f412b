//! Exact acceleration of non-deterministic octagonal loops.
//!
//! Their powers are ultimately periodic (Bozga, Iosif and Konečný, "Fast Acceleration of Ultimately Periodic
//! Relations"): after a prefix, each bound grows by a fixed rate from one period to the next. So the first powers are
//! computed, prefix, period and rates are guessed from them, and the guess is proved by induction.

use super::octagon::Octagon;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Induction, Method};
use crate::search::derive::{BoundSide, project, settle_locals, without_redundancy};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeSet;

/// Composing two octagons takes time cubic in their variables.
const MAX_VARIABLES: usize = 16;
/// Each step of the period is a case of the formula, and of its proof.
const MAX_PERIOD: usize = 12;
/// Each choice takes a question to the solver, and lengthens all later ones.
const MAX_CHOICES: usize = 200;
/// How many powers are computed before each round of guesses.
const HORIZONS: [usize; 3] = [10, 48, 160];

/// How many of the guesses that fit are tried. A later one is the same formula with more cases.
const MAX_GUESSES: usize = 2;
/// A rate is believed once it has held for this many periods.
const SAMPLED_PERIODS: usize = 4;

/// Guesses prefix, period and rates from the first powers, and proves the guess by induction.
/// It gives up once it has spent the allowed effort.
///
/// The powers of `x' <= x - 1 && x >= 1` bound `x' - x` by -1, -2, -3 and `-x` by -1, -2, -3. With no prefix and the
/// period 1, both rates are -1, so the guess is `x' <= x - n && x >= n`.
pub fn accelerate(rule: &Rule, allowance: u64, solver: &mut Solver) -> Option<Method> {
    let limit = solver.effort().saturating_add(allowance);
    let (step, vars) = as_octagon(rule)?;
    let mut powers = vec![step.clone()];
    for horizon in HORIZONS {
        while powers.len() < horizon {
            solver.charge(Work::Unit, (3 * vars.len()).pow(3) / 16);
            if solver.is_late() || solver.effort() >= limit {
                return None;
            }
            // If the loop cannot run this often, the powers so far are all there is.
            let Some(power) = powers.last()?.then(&step) else { return Some(Method::Unrolling(powers.len())) };
            powers.push(power);
        }
        for cases in guesses(&powers, &vars).take(MAX_GUESSES) {
            if let Some(formula) = over_updated_variables(&cases, rule, solver)
                && let Some(proof) = prove(rule, formula, limit, solver)
            {
                return Some(Method::Induction(proof));
            }
        }
    }
    None
}

/// The loop as a relation, and its variables: first the old values, then the new ones.
fn as_octagon(rule: &Rule) -> Option<(Octagon, Vec<Var>)> {
    let mut state: BTreeSet<Var> = rule.reads().into_iter().filter(|var| var.is_state()).collect();
    state.extend(rule.update.iter().map(|(var, _)| var));
    let is_linear = rule.guard.is_linear() && rule.update.iter().all(|(_, term)| term.is_linear());
    if state.len() > MAX_VARIABLES || !is_linear {
        return None;
    }
    let post = |var: &Var| Var::post(var.index());
    let arrives = state.iter().map(|var| Formula::equal(&post(var).into(), &rule.update.image(*var)));
    let relation = project(&rule.guard.and(&Formula::all(arrives)), &Var::is_local);
    let vars: Vec<Var> = state.iter().copied().chain(state.iter().map(post)).collect();
    Some((Octagon::of(&relation, &vars)?.closed()?, vars))
}

/// The guesses that the powers bear out, the shortest periods and prefixes first.
fn guesses(powers: &[Octagon], vars: &[Var]) -> impl Iterator<Item = Vec<Formula>> {
    (1..=MAX_PERIOD).flat_map(move |period| {
        let prefixes = powers.len().saturating_sub(SAMPLED_PERIODS * period).min(powers.len() / 2);
        (0..prefixes).filter_map(move |prefix| guess(powers, vars, prefix, period))
    })
}

/// The formula may name the new values of updated variables only.
fn over_updated_variables(cases: &[Formula], rule: &Rule, solver: &mut Solver) -> Option<Formula> {
    let unchanged = rule.reads().into_iter().filter(|&var| var.is_state() && rule.update.get(var).is_none());
    let as_before: Subst = unchanged.map(|var| (Var::post(var.index()), var.into())).collect();
    let cases = cases.iter().map(|case| Some(without_redundancy(&case.after(&as_before)?, solver)));
    Some(Formula::any(cases.collect::<Option<Vec<_>>>()?))
}

/// The cases of a formula in which each bound grows linearly from one period to the next, if the powers bear that out.
fn guess(powers: &[Octagon], vars: &[Var], prefix: usize, period: usize) -> Option<Vec<Formula>> {
    let entries = powers[0].entries(vars);
    let n = Poly::from(Var::N);
    let case = |index: usize| {
        let first = Poly::int(index as i64 + 1);
        let is_periodic = index >= prefix;
        let mut conjuncts = vec![if is_periodic {
            Formula::ge(&n, &first)
                .and(&Formula::equal(&(&n - &first).modulo(&Num::from(period as i64))?, &Poly::int(0)))
        } else {
            Formula::equal(&n, &first)
        }];
        for ((u, v), term) in &entries {
            let samples = powers[index..].iter().step_by(period).take(if is_periodic { usize::MAX } else { 1 });
            let values: Vec<Option<&Num>> = samples.map(|power| power.bound(*u, *v)).collect();
            if values.iter().all(Option::is_none) {
                continue;
            }
            let values: Vec<&Num> = values.into_iter().collect::<Option<_>>()?;
            let rate = values.get(1).map_or(Num::ZERO, |second| *second - values[0]);
            if values.windows(2).any(|pair| pair[1] - pair[0] != rate) {
                return None;
            }
            let bound = &(&n - &first).scale(&(&rate / &Num::from(period as i64))) + &values[0].clone().into();
            conjuncts.push(Formula::ge(&bound, term));
        }
        Some(Formula::all(conjuncts))
    };
    (0..prefix + period).rev().map(case).collect()
}

/// Collects choices for the first iteration until every case of the formula has one.
fn prove(rule: &Rule, formula: Formula, limit: u64, solver: &mut Solver) -> Option<Induction> {
    let mut proof = Induction { formula, choices: Vec::new() };
    for (said, real) in proof.goals(rule)? {
        if !solver.implies(&real, &said) {
            return None;
        }
        let mut uncovered =
            proof.choices.iter().try_fold(said, |rest, terms| Some(rest.and(&real.after(terms)?.negated())))?;
        loop {
            let outcome = solver.solve(&uncovered);
            if outcome.is_no() {
                break;
            }
            if proof.choices.len() >= MAX_CHOICES || solver.effort() >= limit {
                return None;
            }
            let mut model = outcome.model()?;
            let over_locals = real.substitute(&|v| (!v.is_local()).then(|| model.get(v).into()))?;
            for (local, value) in solver.solve(&over_locals).model()?.iter() {
                model.set(local, value.clone());
            }
            let terms = settle_locals(&real, 0..rule.locals, BoundSide::Lower, model)?;
            uncovered = uncovered.and(&real.after(&terms)?.negated());
            proof.choices.push(terms);
        }
    }
    Some(proof)
}
