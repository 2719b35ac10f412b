//! Finds an integer that satisfies a formula of polynomials in one variable.
//!
//! Z3 answers such a question or gives up on it, depending on what its thread has asked before. Here the answer is exact.
//! A polynomial is monotonic between the points where its forward difference changes sign, and that difference has a
//! lower degree. So recursion and bisection give the points where each atom may change its truth. Between them the
//! formula stays as it is, and it is enough to try both sides of each.

use crate::kernel::arith::{Formula, Num, Poly, Var};
use std::cmp::Ordering;

/// The bisections multiply with each degree.
const MAX_DEGREE: u32 = 8;
/// Each bit of a coefficient is one more step of each bisection.
const MAX_BITS: u64 = 64;

/// The solution nearest to `preferred`. `None` if there is none, or if the terms are large or have functions.
pub fn nearest_solution(formula: &Formula, var: Var, preferred: &Num) -> Option<Num> {
    let mut slacks = Vec::new();
    formula.for_each_atom(&mut |atom| slacks.push(atom.slack()));
    if !slacks.iter().all(is_small_polynomial) {
        return None;
    }
    let mut candidates = vec![preferred.clone()];
    for slack in &slacks {
        for change in sign_changes(slack, var, &beyond_all_roots(slack))? {
            candidates.extend([&change - &Num::ONE, change]);
        }
    }
    candidates.sort_by_cached_key(|candidate| (candidate - preferred).abs());
    candidates.into_iter().find(|candidate| formula.eval(&|_| candidate.clone()) == Some(true))
}

fn is_small_polynomial(term: &Poly) -> bool {
    let has_short_numbers = term.terms().iter().all(|(_, coefficient)| coefficient.bits() <= MAX_BITS);
    has_short_numbers && term.degree() <= MAX_DEGREE && term.functions().next().is_none()
}

/// An integer above the magnitude of every root, by Cauchy's bound.
fn beyond_all_roots(term: &Poly) -> Num {
    let whole = term.scale(&term.denominator());
    let largest = whole.terms().iter().map(|(_, coefficient)| coefficient.abs()).max().unwrap_or(Num::ZERO);
    &largest + &Num::from(2)
}

/// Each `k` with `-limit < k <= limit` where the sign differs from that at `k - 1`, in rising order.
fn sign_changes(term: &Poly, var: Var, limit: &Num) -> Option<Vec<Num>> {
    if term.degree() == 0 {
        return Some(Vec::new());
    }
    let difference = &term.replace(var, &Poly::from(var).plus(1))? - term;
    let mut ends_of_stretches = sign_changes(&difference, var, limit)?;
    ends_of_stretches.push(limit.clone());

    let mut changes = Vec::new();
    let mut from = -limit;
    for end in ends_of_stretches {
        while sign_at(term, &from)? != sign_at(term, &end)? {
            from = first_change(term, from, end.clone())?;
            changes.push(from.clone());
        }
        from = end;
    }
    Some(changes)
}

/// The term is monotonic from `low` to `high`, and has different signs there.
fn first_change(term: &Poly, mut low: Num, mut high: Num) -> Option<Num> {
    let sign = sign_at(term, &low)?;
    while &high - &low > Num::ONE {
        let middle = (&(&low + &high) / &Num::from(2)).floor();
        if sign_at(term, &middle)? == sign {
            low = middle;
        } else {
            high = middle;
        }
    }
    Some(high)
}

fn sign_at(term: &Poly, point: &Num) -> Option<Ordering> {
    Some(term.eval(&|_| point.clone())?.sign())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::arith::Relation;

    /// Its roots, if any, lie well within 40 of 0.
    fn random_atom(rng: &mut fastrand::Rng, x: &Poly) -> Formula {
        let mut product = Poly::int(1);
        for _ in 0..rng.usize(1..=4) {
            product = &product * &x.scale(&rng.i64(1..=2).into()).plus(rng.i64(-12..=12));
        }
        let relation = [Relation::Ge, Relation::Le, Relation::Eq, Relation::Ne][rng.usize(..4)];
        Formula::compare(&product.plus(rng.i64(-1..=1) * rng.i64(0..20)), relation)
    }

    #[test]
    fn the_solution_is_as_near_as_the_one_that_enumeration_finds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let var = Var::state(0);
        let mut solvable = 0;
        for _ in 0..400 {
            let [a, b, c] = [(); 3].map(|()| random_atom(&mut rng, &var.into()));
            let formula = a.and(&b.or(&c));
            let preferred = Num::from(rng.i64(-20..=20));
            let holds = |value: &Num| formula.eval(&|_| value.clone()) == Some(true);
            let distance = |value: Num| (&value - &preferred).abs();

            let expected = (-40..=40).map(Num::from).filter(holds).map(distance).min();
            let found = nearest_solution(&formula, var, &preferred);
            assert!(found.iter().all(holds), "{formula:?}");
            solvable += usize::from(found.is_some());
            assert_eq!(found.map(distance), expected, "{formula:?}");
        }
        assert!((100..380).contains(&solvable), "{solvable}");
    }

    #[test]
    fn a_lone_solution_far_out_is_found() {
        let var = Var::state(0);
        let square = &Poly::from(var) * &Poly::from(var);
        let formula = Formula::equal(&square, &Poly::int(1_000_003 * 1_000_003));
        assert_eq!(nearest_solution(&formula, var, &Num::ONE), Some(1_000_003.into()));
    }
}
