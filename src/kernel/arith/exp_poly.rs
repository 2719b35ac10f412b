//! Terms as functions of one natural number: their normal form and their growth.

use super::{Factor, Function, FunctionKind, Monomial, Num, Poly, Var};
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// An identity is tested at as many points as its order, each with longer numbers.
const MAX_ORDER: usize = 200;

impl Poly {
    /// An equal term, given `k >= 0`, with every shifted index such as `k + 2` unfolded by its recurrence.
    /// Terms that are equal by those recurrences become the same.
    pub fn unfold(&self, k: Var) -> Option<Poly> {
        if self.functions().next().is_none() {
            return Some(self.clone());
        }
        let unfolded = self.map_factors(&|factor| match factor {
            Factor::Var(v) => Some((*v).into()),
            Factor::Function(f) => {
                let args = f.args().iter().map(|arg| arg.unfold(k)).collect::<Option<Vec<_>>>()?;
                unfold_index(f.kind(), args, k)
            }
        })?;
        let merged = unfolded.terms().iter().map(|(monomial, coefficient)| {
            let (base, rest) = split_powers(monomial, k)?;
            Some(&Poly::term(rest, coefficient.clone()) * &Poly::from(base).power(&k.into())?)
        });
        Some(Poly::sum(merged.collect::<Option<Vec<_>>>()?))
    }

    /// Whether the term is 0 for all `k >= 0`. May miss a yes.
    pub fn vanishes_for_all(&self, k: Var) -> Option<bool> {
        let unfolded = self.unfold(k)?;
        // What satisfies a linear recurrence is 0 throughout if it starts with as many zeros as the order.
        let order = recurrence_order(&unfolded, k).filter(|&order| order <= MAX_ORDER);
        Some(order.is_some_and(|order| {
            (0..order).all(|i| unfolded.replace(k, &Poly::int(i as i64)).is_some_and(|value| value.is_zero()))
        }))
    }
}

/// The order of some linear recurrence in `k >= 0` that a term satisfies. Orders add up in sums and multiply in products.
fn recurrence_order(term: &Poly, k: Var) -> Option<usize> {
    // Terms that differ only in shifts and in what does not read `k` share a recurrence.
    let mut orders: BTreeMap<Vec<(&[Poly], u32)>, usize> = BTreeMap::new();
    for (monomial, _) in term.terms() {
        let mut sequences = Vec::new();
        let mut order = 1usize;
        for (factor, exponent) in monomial.factors() {
            match factor {
                Factor::Var(v) if *v == k => order = order.checked_mul(*exponent as usize + 1)?,
                Factor::Function(f) if f.args().iter().any(|arg| arg.mentions(k)) => {
                    let shift = (&f.args()[0] - &k.into()).as_constant()?;
                    let parameters = &f.args()[1..];
                    let is_linear = matches!(f.kind(), FunctionKind::Pow | FunctionKind::Sequence)
                        && shift.is_integer()
                        && !shift.is_negative();
                    (is_linear && !parameters.iter().any(|p| p.mentions(k))).then_some(())?;
                    order = order.checked_mul(parameters.len().checked_pow(*exponent)?)?;
                    sequences.push((parameters, *exponent));
                }
                _ => {}
            }
        }
        sequences.sort();
        let known = orders.entry(sequences).or_default();
        *known = order.max(*known);
    }
    orders.into_values().try_fold(0, usize::checked_add)
}

fn unfold_index(kind: FunctionKind, args: Vec<Poly>, k: Var) -> Option<Poly> {
    let natural = |factor: &Factor| match factor {
        Factor::Var(v) => *v == k,
        Factor::Function(f) => {
            f.kind() == FunctionKind::Pow && f.args()[1].as_constant().is_some_and(|b| b.is_positive())
        }
    };
    let is_natural =
        args[0].terms().iter().all(|(m, c)| c.is_positive() && m.factors().iter().all(|(f, _)| natural(f)));
    if matches!(kind, FunctionKind::Div | FunctionKind::And)
        || !is_natural
        || !args.iter().all(Poly::has_integer_coefficients)
    {
        return Function::apply(kind, args);
    }
    if kind == FunctionKind::Pow {
        return args[0].terms().iter().try_fold(Poly::int(1), |product, (m, c)| {
            let power = args[1].power(&Poly::term(m.clone(), Num::ONE))?;
            product.checked_mul(&power.checked_pow(c.to_i64()? as u64)?)
        });
    }
    let from = Poly::from_terms(args[0].variable_terms().to_vec());
    let width = if kind == FunctionKind::Sequence { args.len() - 1 } else { 1 };
    let window = (0..width).map(|i| Function::apply(kind, [&[from.plus(i as i64)], &args[1..]].concat()));
    Function::advance(kind, &args[1..], &from, window.collect::<Option<_>>()?, args[0].constant_part().to_i64()? as u64)
}

/// Writes a monomial as `base^k * rest`.
fn split_powers(monomial: &Monomial, k: Var) -> Option<(Num, Monomial)> {
    let mut base = Num::ONE;
    let mut rest = Monomial::default();
    for (factor, exponent) in monomial.factors() {
        if let Factor::Function(f) = factor
            && f.kind() == FunctionKind::Pow
            && f.args()[0].as_var() == Some(k)
            && let Some(b) = f.args()[1].as_constant()
        {
            base = &base * &b.pow((*exponent).into())?;
        } else {
            rest = rest.times(&Monomial::power(factor.clone(), *exponent));
        }
    }
    Some((base, rest))
}

/// A sum of terms `c * k^degree * base^k` with positive bases, in which no `c` reads `k`.
pub struct ExpPoly(BTreeMap<(Num, usize), Poly>);

impl ExpPoly {
    /// The form that `term` has for `k >= 0`, if it has one.
    pub fn new(term: &Poly, k: Var) -> Option<ExpPoly> {
        let mut by_base: BTreeMap<Num, Vec<_>> = BTreeMap::new();
        for (monomial, coefficient) in term.unfold(k)?.terms() {
            let (base, rest) = split_powers(monomial, k).filter(|(base, _)| base.is_positive())?;
            by_base.entry(base).or_default().push((rest, coefficient.clone()));
        }
        let mut parts = BTreeMap::new();
        for (base, terms) in by_base {
            let powers = Poly::from_terms(terms).by_powers_of(k)?.into_iter().enumerate();
            parts.extend(powers.filter(|(_, c)| !c.is_zero()).map(|(degree, c)| ((base.clone(), degree), c)));
        }
        Some(ExpPoly(parts))
    }

    /// The base and the degree of the term that grows fastest.
    pub fn growth(&self) -> (Num, usize) {
        self.0.keys().next_back().cloned().unwrap_or((Num::ONE, 0))
    }

    /// Each term as its base, its degree and its coefficient, from the slowest up.
    pub fn terms(&self) -> impl Iterator<Item = (&Num, usize, &Poly)> {
        self.0.iter().map(|((base, degree), coefficient)| (base, *degree, coefficient))
    }

    /// The coefficients, from that of the fastest term down.
    pub fn coefficients(&self) -> impl DoubleEndedIterator<Item = &Poly> {
        self.0.values().rev()
    }

    /// The sign for all large `k`, if the leading coefficient is a number.
    pub fn eventual_sign(&self) -> Option<Ordering> {
        self.coefficients().next().map_or(Some(Ordering::Equal), |c| c.as_constant().map(|c| c.sign()))
    }

    /// The roots, with repeats, of a linear recurrence that the term satisfies.
    pub fn roots(&self) -> Vec<Num> {
        let highest: BTreeMap<&Num, usize> = self.0.keys().map(|(base, degree)| (base, *degree)).collect();
        highest.into_iter().flat_map(|(base, degree)| vec![base.clone(); degree + 1]).collect()
    }
}
