//! Closed forms for variables whose values satisfy a linear recurrence.

use super::characteristic::{self, iterates};
use super::solution::{NoClosedForm, Solution};
use crate::kernel::arith::{Function, FunctionKind, Num, Poly, Subst, Var, solve_linear};

/// Verifying a sequence takes time that grows with the square of its order.
const MAX_SEQUENCE_ORDER: usize = 24;
/// The determinant of a block with variables in it grows with the factorial of its size.
const MAX_PARAMETRIC_BLOCK: usize = 4;

/// Covers all affine updates, and the triangular polynomial ones.
pub fn with_constant_coefficients(update: &Subst, var: Var) -> Result<Solution, NoClosedForm> {
    let polynomial = characteristic::minimal_polynomial(update, var.into());
    let (prefix, coefficients) =
        polynomial.and_then(|p| characteristic::without_zero_roots(&p)).ok_or(NoClosedForm::Unsolved)?;
    let values: Vec<Poly> = iterates(update, var.into()).skip(prefix).take(coefficients.len() - 1).collect();
    let diagonal: Vec<Num> = update.iter().filter_map(|(v, term)| Some(term.isolate(v)?.0)).collect();
    let term = if let Some(roots) = characteristic::positive_roots(&coefficients, &diagonal) {
        exponential_polynomial(&roots, prefix, values)
    } else if let Some(period) = characteristic::period(&coefficients, &diagonal) {
        return Err(NoClosedForm::Period(period));
    } else {
        sequence(&coefficients, prefix, &values)
    };
    term.map(|term| Solution { term, prefix }).ok_or(NoClosedForm::Unsolved)
}

/// For a block that is linear in its own variables, with coefficients that the loop leaves alone, as in `x := x*y`.
pub fn with_parameters(update: &Subst, var: Var, block: &[Var]) -> Option<Solution> {
    if block.len() > MAX_PARAMETRIC_BLOCK {
        return None;
    }
    let mut matrix = Vec::new();
    let mut polynomial = Poly::int(1);
    for &row in block {
        let mut rest = update.image(row);
        let mut entries = Vec::new();
        for &column in block {
            let mut powers = Some(rest.by_powers_of(column)?).filter(|powers| powers.len() <= 2)?;
            powers.resize(2, Poly::int(0));
            entries.push(powers.pop().filter(|entry| !entry.any_var(&mut |v| update.get(v).is_some()))?);
            rest = powers.pop()?;
        }
        polynomial = polynomial.checked_mul(&characteristic::minimal_polynomial(update, rest)?)?;
        matrix.push(entries);
    }
    let polynomial = polynomial.checked_mul(&characteristic::of_matrix(&matrix)?)?;
    let (prefix, coefficients) = characteristic::without_zero_roots(&polynomial)?;
    let values: Vec<Poly> = iterates(update, var.into()).skip(prefix).take(coefficients.len() - 1).collect();
    Some(Solution { term: sequence(&coefficients, prefix, &values)?, prefix })
}

/// The combination of the terms `n^j * root^n` that has the given values from `n = prefix` on.
fn exponential_polynomial(roots: &[Num], prefix: usize, values: Vec<Poly>) -> Option<Poly> {
    let n = Poly::from(Var::N);
    let basis = roots.iter().enumerate().map(|(i, root)| {
        let repeats = roots[..i].iter().filter(|earlier| *earlier == root).count();
        Some(&n.checked_pow(repeats as u64)? * &Poly::from(root.clone()).power(&n)?)
    });
    let basis: Vec<Poly> = basis.collect::<Option<_>>()?;
    let row = |i: usize| basis.iter().map(|term| term.eval(&|_| Num::from((prefix + i) as i64))).collect();
    let weights = solve_linear((0..basis.len()).map(row).collect::<Option<_>>()?, values)?;
    Some(Poly::sum(weights.iter().zip(&basis).map(|(weight, term)| weight * term)))
}

/// The combination of shifts of the recurrence's basic sequence that has the given values from `n = prefix` on.
fn sequence(characteristic: &[Poly], prefix: usize, values: &[Poly]) -> Option<Poly> {
    let order = characteristic.len() - 1;
    if order > MAX_SEQUENCE_ORDER || values.len() != order || !characteristic.iter().all(Poly::has_integer_coefficients)
    {
        return None;
    }
    let kind = if order == 1 { FunctionKind::Pow } else { FunctionKind::Sequence };
    let at = |index: Poly| {
        Function::apply(kind, [index].into_iter().chain(characteristic[..order].iter().map(|c| -c)).collect())
    };
    // The sequence starts 0, ..., 0, 1, so each value settles one more weight, from the highest shift down.
    let mut weights: Vec<Poly> = Vec::new();
    for (i, value) in values.iter().enumerate() {
        let known = weights
            .iter()
            .enumerate()
            .map(|(j, weight)| weight.checked_mul(&at(Poly::int((i + order - 1 - j) as i64))?));
        weights.push(value - &Poly::sum(known.collect::<Option<Vec<_>>>()?));
    }
    let shifted = |(j, weight): (usize, &Poly)| {
        weight.checked_mul(&at(Poly::from(Var::N).plus((order - 1 - j) as i64 - prefix as i64))?)
    };
    weights.iter().enumerate().map(shifted).collect::<Option<Vec<_>>>().map(Poly::sum)
}
