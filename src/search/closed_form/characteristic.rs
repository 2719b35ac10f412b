//! Characteristic polynomials of recurrences, written in the variable `n`, and their roots.

use super::MAX_PERIOD;
use crate::kernel::arith::{Factor, Monomial, Num, Poly, Span, Subst, Var};

/// Each order takes one more iterate, and a row of the elimination.
const MAX_ORDER: u32 = 80;
/// Iterates that grow beyond this many terms rarely satisfy a recurrence.
const MAX_ITERATE_SIZE: usize = 1_500;
/// The same for their degree, which a product in the update keeps raising.
const MAX_ITERATE_DEGREE: u32 = 24;
/// Roots are found by trying each integer, so this bounds the time.
const MAX_TRIED_ROOT: i64 = 1_024;

fn power(exponent: u32) -> Poly {
    Poly::term(Monomial::power(Factor::Var(Var::N), exponent), Num::ONE)
}

/// The monic polynomial of the first linear dependency in a sequence of vectors.
fn first_dependency(vectors: impl Iterator<Item = Poly>) -> Option<Poly> {
    let mut span = Span::default();
    vectors.zip(0..=MAX_ORDER).find_map(|(vector, index)| span.insert(vector, power(index)))
}

/// A term before the loop, after one iteration, after two, and so on while it stays small.
pub fn iterates(update: &Subst, term: Poly) -> impl Iterator<Item = Poly> {
    let is_small = |t: &Poly| t.size() <= MAX_ITERATE_SIZE && t.degree() <= MAX_ITERATE_DEGREE;
    std::iter::successors(Some(term), move |term| update.apply(term).filter(is_small))
}

/// The least polynomial whose recurrence the values of a term satisfy from every state.
pub fn minimal_polynomial(update: &Subst, term: Poly) -> Option<Poly> {
    first_dependency(iterates(update, term))
}

/// That of a matrix whose entries are terms, by the method of Faddeev and LeVerrier.
pub fn of_matrix(matrix: &[Vec<Poly>]) -> Option<Poly> {
    let size = matrix.len();
    let mut polynomial = power(size as u32);
    let mut current = matrix.to_vec();
    for step in 1..=size {
        let coefficient = Poly::sum((0..size).map(|i| current[i][i].clone())).divide(&Num::from(-(step as i64)));
        polynomial = &polynomial + &(&coefficient * &power((size - step) as u32));
        (0..size).for_each(|i| current[i][i] = &current[i][i] + &coefficient);
        let entry = |i: usize, j: usize| {
            (0..size).map(|k| matrix[i][k].checked_mul(&current[k][j])).collect::<Option<Vec<_>>>().map(Poly::sum)
        };
        current = (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect::<Option<_>>()?;
    }
    Some(polynomial)
}

/// How often 0 is a root, and the coefficients of what remains, lowest first.
pub fn without_zero_roots(polynomial: &Poly) -> Option<(usize, Vec<Poly>)> {
    let mut coefficients = polynomial.by_powers_of(Var::N)?;
    let zeros = coefficients.iter().take_while(|c| c.is_zero()).count();
    Some((zeros, coefficients.split_off(zeros)))
}

/// All roots with their repeats, if all are positive integers. `hints` are tried besides the small numbers.
pub fn positive_roots(coefficients: &[Poly], hints: &[Num]) -> Option<Vec<Num>> {
    let mut rest: Vec<Num> = coefficients.iter().rev().map(Poly::constant_part).collect();
    // With positive roots only, the signs alternate.
    if rest.iter().enumerate().any(|(i, c)| c.is_zero() || c.is_negative() != (i % 2 == 1) || !c.is_integer()) {
        return None;
    }
    let mut roots = Vec::new();
    while rest.len() > 1 {
        let sum = -&rest[1];
        let product = rest.last()?.abs();
        let small = (1..=MAX_TRIED_ROOT).map(Num::from).take_while(|root| *root <= sum);
        let candidates = small.chain(hints.iter().map(Num::abs)).chain([sum.clone()]);
        let (root, quotient) = candidates
            .filter(|r| r.is_positive() && r.is_integer() && product.modulo(r).is_zero())
            .find_map(|root| {
                let horner = rest.iter().scan(Num::ZERO, |value, c| {
                    *value = &(&*value * &root) + c;
                    Some(value.clone())
                });
                let mut quotient: Vec<Num> = horner.collect();
                quotient.pop()?.is_zero().then_some((root, quotient))
            })?;
        roots.push(root);
        rest = quotient;
    }
    Some(roots)
}

/// The least `p > 1` for which the `p`-th power of each root is a positive integer.
pub fn period(coefficients: &[Poly], hints: &[Num]) -> Option<usize> {
    let order = coefficients.len() as u32 - 1;
    let polynomial = Poly::sum(coefficients.iter().zip(0..).map(|(c, i)| c * &power(i)));
    let reduce = |mut term: Poly| {
        while let Some((_, leading)) = term.terms().last().filter(|_| term.degree() >= order) {
            term = &term - &(&polynomial * &power(term.degree() - order)).scale(leading);
        }
        term
    };
    // Each try costs the cube of the order, and long periods need a high order anyway.
    let longest = if order > 16 { 2.max(order as usize) } else { (order as usize * 6).min(MAX_PERIOD) };
    (2..=longest.min(MAX_PERIOD)).find(|&period| {
        let root = reduce(power(period as u32));
        let is_tame = root.terms().iter().all(|(_, c)| c.bits() * u64::from(order) <= 600);
        let powers = std::iter::successors(Some(Poly::int(1)), |p| Some(reduce(p * &root)));
        let minimal = is_tame.then(|| first_dependency(powers)).flatten().and_then(|p| p.by_powers_of(Var::N));
        minimal.is_some_and(|coefficients| positive_roots(&coefficients, hints).is_some())
    })
}
