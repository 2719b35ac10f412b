//! Cases in which the products of a rule have linear bounds.
//!
//! Linear reasoning takes a product for a variable of its own. Once both factors have a bound, the product of their
//! distances from these bounds is not negative, which bounds the product by its factors (McCormick's envelope).
//! Factors without a bound get one from a case for each sign.

use crate::kernel::arith::{Formula, Monomial, Num, Poly};
use crate::kernel::its::Rule;
use crate::kernel::solver::Assertions;
use crate::search::smt::Solver;
use std::collections::BTreeSet;

/// Each product brings up to two factors, with three signs each.
const MAX_PRODUCTS: usize = 3;
/// The signs of three factors. Each case is a rule to be ranked.
const MAX_CASES: usize = 27;

/// Guards that together cover the rule's. `None` if it has no product.
pub fn cases_by_sign(rule: &Rule, solver: &mut Solver) -> Option<Vec<Formula>> {
    let products = products(rule);
    if products.is_empty() {
        return None;
    }
    let factors: BTreeSet<&Poly> = products.iter().flatten().collect();
    let mut cases = vec![rule.guard.clone()];
    for factor in factors {
        let signs = [Formula::positive(factor), Formula::equal(factor, &Poly::int(0)), Formula::positive(&-factor)];
        let mut finer: Vec<Formula> = cases.iter().flat_map(|case| signs.iter().map(|sign| case.and(sign))).collect();
        finer.retain(|case| Assertions::of(case).may_be_satisfiable());
        if finer.len() <= MAX_CASES {
            cases = finer;
        }
    }
    for case in &mut cases {
        for [first, second] in &products {
            *case = case.and(&envelope(case, first, second, solver));
        }
    }
    cases.retain(|case| Assertions::of(case).may_be_satisfiable());
    Some(cases)
}

/// The first monomials of degree 2 or 3, each as two factors, the lower degrees first.
fn products(rule: &Rule) -> Vec<[Poly; 2]> {
    let terms = rule.update.iter().map(|(_, term)| term).chain(rule.guard.atoms().map(|atom| atom.term()));
    let mut found = BTreeSet::new();
    for (monomial, _) in terms.flat_map(Poly::terms).filter(|(monomial, _)| (2..=3).contains(&monomial.degree())) {
        let mut factors = Vec::new();
        for (factor, exponent) in monomial.factors() {
            factors.extend((0..*exponent).map(|_| Poly::term(Monomial::power(factor.clone(), 1), Num::ONE)));
        }
        found.insert((2, [factors[0].clone(), factors[1].clone()]));
        if let Some(third) = factors.get(2) {
            found.insert((3, [&factors[0] * &factors[1], third.clone()]));
        }
    }
    found.into_iter().take(MAX_PRODUCTS).map(|(_, factors)| factors).collect()
}

fn envelope(guard: &Formula, first: &Poly, second: &Poly, solver: &mut Solver) -> Formula {
    let mut assertions = Assertions::of(guard);
    let mut distances = |factor: &Poly| -> Vec<Poly> {
        let distance = |term: Poly| Some(&Poly::from(solver.upper_bound(&mut assertions, &term)?) - &term);
        [factor.clone(), -factor].into_iter().filter_map(distance).collect()
    };
    let of_first = distances(first);
    let of_second = distances(second);
    let mut facts = Vec::new();
    for a in &of_first {
        facts.extend(of_second.iter().map(|b| Formula::non_negative(&(a * b))));
        if first == second {
            // No integer lies between 0 and 1.
            facts.push(Formula::non_negative(&(a * &a.plus(-1))));
        }
    }
    Formula::all(facts)
}
