//! Exact acceleration of non-deterministic octagonal loops.
//!
//! Their powers are ultimately periodic (Bozga, Iosif and Konečný, "Fast Acceleration of Ultimately Periodic
//! Relations"): after a prefix, each bound grows by a fixed rate from one period to the next. So the first powers are
//! computed, prefix, period and rates are guessed from them, and the guess is proved by induction.

use super::octagon::Octagon;
use crate::arith::{Formula, Num, Poly, Subst, Var};
use crate::derive::{Side, project, settle_locals, without_redundancy};
use crate::its::Rule;
use crate::proof::{Induction, Method};
use crate::smt::{Solver, Work};

const MAX_VARIABLES: usize = 16;
const MAX_PERIOD: usize = 12;
const MAX_CHOICES: usize = 200;
/// How many powers are computed before each round of guesses.
const HORIZONS: [usize; 3] = [10, 48, 160];

/// Guesses prefix, period and rates from the first powers, and proves the guess by induction.
/// It gives up once it has spent the allowed effort.
pub fn accelerate(rule: &Rule, allowance: u64, solver: &mut Solver) -> Option<Method> {
    let limit = solver.effort().saturating_add(allowance);
    let mut state: std::collections::BTreeSet<Var> = rule.reads().into_iter().filter(|v| v.is_state()).collect();
    state.extend(rule.update.iter().map(|(var, _)| var));
    if state.len() > MAX_VARIABLES || !rule.guard.is_linear() || rule.update.iter().any(|(_, term)| !term.is_linear()) {
        return None;
    }
    let post = |var: &Var| Var::post(var.index());
    let arrives = state.iter().map(|var| Formula::equal(&post(var).into(), &rule.update.image(*var)));
    let vars: Vec<Var> = state.iter().copied().chain(state.iter().map(post)).collect();
    let step = Octagon::of(&project(&rule.guard.and(&Formula::all(arrives)), &Var::is_local), &vars)?.closed()?;
    // The formula may name the new values of updated variables only.
    let unchanged: Subst =
        state.iter().filter(|v| rule.update.get(**v).is_none()).map(|v| (post(v), (*v).into())).collect();

    let attempt = |cases: Vec<Formula>, solver: &mut Solver| {
        let cases = cases.iter().map(|case| Some(without_redundancy(&case.after(&unchanged)?, solver)));
        prove(rule, Formula::any(cases.collect::<Option<Vec<_>>>()?), limit, solver)
    };

    let mut powers = vec![step.clone()];
    for horizon in HORIZONS {
        while powers.len() < horizon {
            solver.charge(Work::Unit, (6 * state.len()).pow(3) / 16);
            match powers.last().filter(|_| !solver.is_late() && solver.effort() < limit)?.then(&step) {
                Some(power) => powers.push(power),
                // The loop cannot run this often, so the powers so far are all there is.
                None => return Some(Method::Unrolling(powers.len())),
            }
        }
        let prefixes = |period: usize| 0..horizon.saturating_sub(4 * period).min(horizon / 2);
        let shapes = (1..=MAX_PERIOD).flat_map(|period| prefixes(period).map(move |prefix| (prefix, period)));
        let guesses = shapes.filter_map(|(prefix, period)| guess(&powers, &vars, prefix, period));
        if let Some(proof) = guesses.take(2).find_map(|cases| attempt(cases, solver)) {
            return Some(Method::Induction(proof));
        }
    }
    None
}

/// The cases of a formula in which each bound grows linearly from one period to the next, if the powers bear that out.
fn guess(powers: &[Octagon], vars: &[Var], prefix: usize, period: usize) -> Option<Vec<Formula>> {
    let (entries, n) = (powers[0].entries(vars), Poly::from(Var::N));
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
            let terms = settle_locals(&real, 0..rule.locals, Side::Lower, model)?;
            uncovered = uncovered.and(&real.after(&terms)?.negated());
            proof.choices.push(terms);
        }
    }
    Some(proof)
}
