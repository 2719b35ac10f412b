//! Closed forms for variables whose values satisfy no linear recurrence.

use super::characteristic::iterates;
use super::solution::Solution;
use crate::kernel::arith::{Function, FunctionKind, Poly, Subst, Var};
use std::collections::BTreeMap;

/// A term after `n` iterations, if each variable that it reads is solved or constant.
fn after_n(update: &Subst, term: &Poly, solved: &BTreeMap<Var, Solution>) -> Option<Solution> {
    let changing = term.vars().into_iter().filter(|&v| update.get(v).is_some());
    let prefixes = changing.map(|v| Some(solved.get(&v)?.prefix)).collect::<Option<Vec<_>>>()?;
    let term = term.substitute(&|v| solved.get(&v).map(|solution| solution.term.clone()))?;
    Some(Solution { term, prefix: prefixes.into_iter().max().unwrap_or(0) })
}

/// The variable is computed afresh from others.
pub fn of_others(update: &Subst, var: Var, solved: &BTreeMap<Var, Solution>) -> Option<Solution> {
    let next = after_n(update, &update.image(var), solved)?;
    Some(Solution { term: next.term.replace(Var::N, &Poly::from(Var::N).plus(-1))?, prefix: next.prefix + 1 })
}

/// `x := x*y`, where `y` counts in equal steps.
pub fn product(update: &Subst, var: Var, solved: &BTreeMap<Var, Solution>) -> Option<Solution> {
    let [rest, factor] = <[Poly; 2]>::try_from(update.image(var).by_powers_of(var)?).ok()?;
    let Solution { term: factor, prefix } = after_n(update, &factor, solved).filter(|_| rest.is_zero())?;
    let mut powers =
        Some(factor.by_powers_of(Var::N)?).filter(|p| p.len() <= 2 && p.iter().all(Poly::has_integer_coefficients))?;
    powers.resize(2, Poly::int(0));
    let count = Poly::from(Var::N).plus(-(prefix as i64));
    let first = factor.replace(Var::N, &Poly::int(prefix as i64))?;
    let product = Function::apply(FunctionKind::Product, vec![count, first, powers.pop()?])?;
    Some(Solution { term: iterates(update, var.into()).nth(prefix)?.checked_mul(&product)?, prefix })
}

/// `x := x^k`.
pub fn repeated_power(update: &Subst, var: Var) -> Option<Solution> {
    let start = Poly::from(var);
    let degree = update.image(var).degree();
    let exponent = Poly::int(degree.into()).power(&Var::N.into())?;
    (start.checked_pow(degree.into())? == update.image(var))
        .then_some(Solution { term: start.power(&exponent)?, prefix: 0 })
}
