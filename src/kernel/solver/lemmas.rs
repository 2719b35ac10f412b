//! What solvers are told about functions, which reach them as fresh variables.

use crate::kernel::arith::{Factor, Formula, Function, FunctionKind, Monomial, Num, Poly};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Each pair of powers gets lemmas.
const MAX_POWERS: usize = 12;
/// Enough for the powers of 2 in a machine word. Each is two disjunctions.
const MAX_SMALL_CASES: i64 = 64;
/// Each square multiplies the inequalities.
const MAX_SQUARES: usize = 4;
/// The inequalities that each square multiplies, the latest first.
const MAX_MULTIPLIED: usize = 16;
/// The products grow with the square of the inequalities, and each is a column of the simplex.
const MAX_PAIRED: usize = 12;

/// Facts about one application. They define a quotient fully.
pub fn facts(function: &Arc<Function>) -> Formula {
    let value = Poly::from(Factor::Function(function.clone()));
    let one = Poly::int(1);
    let args = function.args();
    match function.kind() {
        FunctionKind::Div => {
            let remainder = &args[0] - &(&value * &args[1]);
            Formula::non_negative(&remainder).and(&Formula::gt(&args[1], &remainder))
        }
        FunctionKind::Pow if args.iter().all(Poly::is_integer_valued) => {
            let exponent = &args[0];
            let base = &args[1];
            Formula::all([
                Formula::gt(&one, base).or(&Formula::ge(&value, &one)),
                Formula::gt(&Poly::int(2), base).or(&Formula::gt(&value, exponent)),
                Formula::positive(exponent).or(&Formula::equal(&value, &one)),
                Formula::equal(exponent, &one).negated().or(&Formula::equal(&value, base)),
                if *base == Poly::int(-1) { sign_by_parity(&value, exponent) } else { Formula::constant(true) },
            ])
        }
        FunctionKind::And => facts_of_and(&args[0], &args[1], &value),
        _ => Formula::constant(true),
    }
}

/// Clearing bits makes a number smaller unless it clears the sign, and `a | b`, which is `a + b - (a & b)`, is negative
/// just if one of the two is.
fn facts_of_and(a: &Poly, b: &Poly, value: &Poly) -> Formula {
    let is_negative = |term: &Poly| Formula::positive(&-term);
    let union = &(a + b) - value;
    let mut cases = vec![
        (Formula::equal(a, b), Formula::equal(value, a)),
        (Formula::equal(&(a + b), &Poly::int(-1)), Formula::equal(value, &Poly::int(0))),
    ];
    for (own, other) in [(a, b), (b, a)] {
        cases.push((Formula::non_negative(own), Formula::non_negative(value).and(&Formula::ge(own, value))));
        cases.push((is_negative(own), Formula::ge(other, value).and(&is_negative(&union))));
    }
    Formula::all(cases.iter().map(|(condition, fact)| condition.negated().or(fact)))
}

fn sign_by_parity(value: &Poly, exponent: &Poly) -> Formula {
    let Some(parity) = exponent.modulo(&2.into()) else { return Formula::constant(true) };
    let definitions = Formula::all(parity.functions().map(facts));
    let sign = &Poly::int(1) - &parity.scale(&2.into());
    definitions.and(&Formula::positive(&-exponent).or(&Formula::equal(value, &sign)))
}

/// Where a power of a number stands among its first values, up to the first one beyond `largest`.
fn small_cases(power: &Arc<Function>, largest: &Num) -> Formula {
    let exponent = &power.args()[0];
    let value = Poly::from(Factor::Function(power.clone()));
    let mut cases = Vec::new();
    if let Some(base) = power.args()[1].as_constant()
        && base > Num::ONE
        && exponent.is_integer_valued()
    {
        let mut known = Num::ONE;
        for index in (1..=MAX_SMALL_CASES).map(Poly::int) {
            known = &known * &base;
            cases.push(Formula::gt(&index, exponent).or(&Formula::ge(&value, &known.clone().into())));
            cases.push(Formula::gt(exponent, &index).or(&Formula::ge(&known.clone().into(), &value)));
            if known > *largest {
                break;
            }
        }
    }
    Formula::all(cases)
}

/// How two powers of the same number compare.
fn facts_of_pair(a: &Arc<Function>, b: &Arc<Function>) -> Option<Formula> {
    let is_power = |f: &Function| f.kind() == FunctionKind::Pow && f.args()[0].is_integer_valued();
    let base = a.args()[1].as_constant().filter(|_| is_power(a) && is_power(b) && a.args()[1] == b.args()[1])?;
    let [x, y] = [a, b].map(|f| Poly::from(Factor::Function(f.clone())));
    let i = &a.args()[0];
    let j = &b.args()[0];
    let natural = Formula::non_negative(i);
    let mut cases = vec![(Formula::equal(i, j), Formula::equal(&x, &y))];
    let distance = (j - i).as_constant().and_then(|d| d.to_i64()).filter(|d| (1..64).contains(d)).unwrap_or(1);
    let exact = Formula::equal(&y, &x.scale(&base.pow(distance as u64)?));
    cases.push((natural.and(&Formula::equal(j, &i.plus(distance))), exact));
    if base > Num::ONE {
        cases.push((natural.and(&Formula::gt(j, i)), Formula::ge(&y, &x.scale(&base))));
        cases.push((Formula::ge(j, i), Formula::ge(&y, &x)));
    }
    Some(Formula::all(cases.iter().map(|(condition, fact)| condition.negated().or(fact))))
}

/// Each inequality, multiplied by the square of each variable that occurs squared, and that a square is at least its
/// root. These follow from the formulas.
pub fn times_squares(formulas: &[Formula]) -> Vec<Formula> {
    let slacks: Vec<Poly> = formulas.iter().flat_map(Formula::inequalities).map(|atom| atom.slack()).collect();
    let factors = slacks.iter().flat_map(Poly::terms).flat_map(|(monomial, _)| monomial.factors());
    let squared: BTreeSet<&Factor> = factors.filter(|(_, exponent)| *exponent > 1).map(|(factor, _)| factor).collect();
    let mut roots = Vec::new();
    for &factor in &squared {
        let root = Poly::from(factor.clone());
        let square = Poly::term(Monomial::power(factor.clone(), 2), Num::ONE);
        if root.as_var().is_some() {
            roots.extend([&square - &root, &square + &root]);
        }
    }
    let squares = squared.into_iter().map(|factor| Poly::term(Monomial::power(factor.clone(), 2), Num::ONE));
    let products = squares.take(MAX_SQUARES).flat_map(|square| {
        slacks.iter().rev().take(MAX_MULTIPLIED).filter_map(move |slack| slack.checked_mul(&square))
    });
    products.chain(roots).map(|product| Formula::non_negative(&product)).collect()
}

/// The products of each two linear inequalities, if these are few and the formulas are quadratic (Handelman).
pub fn pairwise_products(formulas: &[Formula]) -> Vec<Formula> {
    let slacks: Vec<Poly> = formulas.iter().flat_map(Formula::inequalities).map(|atom| atom.slack()).collect();
    let is_quadratic = slacks.iter().map(Poly::degree).max() == Some(2);
    let factors: Vec<&Poly> = slacks.iter().filter(|slack| slack.is_linear()).collect();
    if !is_quadratic || factors.len() > MAX_PAIRED {
        return Vec::new();
    }
    let pairs = factors.iter().enumerate().flat_map(|(i, a)| factors[..=i].iter().map(move |b| (a, b)));
    pairs.filter_map(|(a, b)| Some(Formula::non_negative(&a.checked_mul(b)?))).collect()
}

/// The facts about all functions in some formulas.
pub fn lemmas(formulas: &[Formula]) -> Vec<Formula> {
    fn collect(term: &Poly, found: &mut BTreeSet<Arc<Function>>) {
        for function in term.functions() {
            if found.insert(function.clone()) {
                function.args().iter().for_each(|arg| collect(arg, found));
            }
        }
    }
    let mut found = BTreeSet::new();
    let mut largest = Num::ZERO;
    for formula in formulas {
        formula.for_each_atom(&mut |atom| {
            collect(atom.term(), &mut found);
            largest = atom.bound().abs().max(largest.clone());
        });
    }
    let powers: Vec<_> = found.iter().filter(|f| f.kind() == FunctionKind::Pow).take(MAX_POWERS).collect();
    let pairs = powers.iter().flat_map(|a| powers.iter().filter(move |b| a != *b).filter_map(|b| facts_of_pair(a, b)));
    found.iter().map(facts).chain(pairs).chain(powers.iter().map(|power| small_cases(power, &largest))).collect()
}
