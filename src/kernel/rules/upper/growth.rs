//! Bounds in terms of the size `n` of the input, and in terms of the inputs themselves.

use crate::kernel::arith::{Factor, Monomial, Num, Poly, Var};
use std::collections::BTreeMap;

/// The number of binary digits of `n`.
const LOG: Var = Var::M;

/// A polynomial in `n` and its logarithm, with natural coefficients.
///
/// It may come with a second bound for the same thing, over the absolute values of the inputs. The first then also holds
/// if `n` is the sum of just the inputs that the second has.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Growth {
    of_size: Poly,
    of_inputs: Option<Poly>,
}

/// The exponents of the term that grows fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Order {
    pub degree: u32,
    pub logarithms: u32,
}

impl Order {
    pub const CONSTANT: Order = Order { degree: 0, logarithms: 0 };
    pub const LINEAR: Order = Order { degree: 1, logarithms: 0 };

    fn of(monomial: &Monomial) -> Order {
        let exponent = |var| monomial.factors().iter().find(|(f, _)| *f == Factor::Var(var)).map_or(0, |(_, e)| *e);
        Order { degree: exponent(Var::N), logarithms: exponent(LOG) }
    }

    fn monomial(self) -> Monomial {
        Monomial::power(Factor::Var(Var::N), self.degree).times(&Monomial::power(Factor::Var(LOG), self.logarithms))
    }

    pub fn rounded_up(self) -> usize {
        self.degree as usize + usize::from(self.logarithms > 0)
    }

    pub fn show(self) -> String {
        Growth::from(Poly::term(self.monomial(), Num::ONE)).show()
    }
}

impl From<Poly> for Growth {
    fn from(of_size: Poly) -> Growth {
        Growth { of_size, of_inputs: None }
    }
}

/// The higher coefficient of each term.
fn highest_of(first: &Poly, second: &Poly) -> Poly {
    let mut highest: BTreeMap<Monomial, Num> = first.terms().iter().cloned().collect();
    for (monomial, coefficient) in second.terms() {
        highest.insert(monomial.clone(), first.coefficient(monomial).max(coefficient.clone()));
    }
    Poly::from_terms(highest.into_iter().collect())
}

impl Growth {
    /// The least natural number that is not below a value.
    pub fn constant(value: &Num) -> Growth {
        Poly::from(value.ceil().max(Num::ZERO)).into()
    }

    /// For a linear term over the inputs, without a constant.
    pub(super) fn of_linear(term: &Poly) -> Option<Growth> {
        let largest = term.terms().iter().map(|(_, coefficient)| coefficient.abs()).max()?;
        Some(Growth { of_size: Poly::from(Var::N).scale(&largest.ceil()), of_inputs: None })
    }

    /// The same, with a bound in the names of the inputs too.
    pub(super) fn of_named_linear(term: &Poly) -> Option<Growth> {
        let absolute = Poly::from_terms(term.terms().iter().map(|(m, c)| (m.clone(), c.abs().ceil())).collect());
        Some(Growth { of_inputs: Some(absolute), ..Growth::of_linear(term)? })
    }

    fn named(&self) -> Option<Poly> {
        self.of_inputs.clone().or_else(|| self.of_size.as_constant().map(Poly::from))
    }

    fn combined(&self, other: &Growth, combine: impl Fn(&Poly, &Poly) -> Option<Poly>) -> Option<Growth> {
        let has_names = self.of_inputs.is_some() || other.of_inputs.is_some();
        let named = || combine(&self.named()?, &other.named()?);
        Some(Growth { of_size: combine(&self.of_size, &other.of_size)?, of_inputs: has_names.then(named).flatten() })
    }

    /// A bound that follows from this one, by an operation that only `n` has.
    fn leading_to(&self, of_size: Poly) -> Growth {
        let of_inputs =
            self.of_inputs.as_ref().and_then(|named| Growth::from(of_size.clone()).over_sum_of(named.vars()));
        Growth { of_size, of_inputs }
    }

    fn over_sum_of(&self, inputs: impl IntoIterator<Item = Var>) -> Option<Poly> {
        self.without_logarithms()?.replace(Var::N, &Poly::sum(inputs.into_iter().map(Poly::from)))
    }

    /// A term of the same degree over the absolute values of the inputs.
    pub fn in_inputs(&self, all: impl IntoIterator<Item = Var>) -> Option<Poly> {
        match self.named() {
            Some(named) if named.degree() as usize <= self.order().rounded_up() => Some(named),
            Some(named) => self.over_sum_of(named.vars()),
            None => self.over_sum_of(all),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.of_size.is_zero()
    }

    pub fn order(&self) -> Order {
        self.of_size.terms().iter().map(|(monomial, _)| Order::of(monomial)).max().unwrap_or_default()
    }

    /// A key that is lower for the better of two bounds.
    pub fn quality(&self) -> (Order, Num) {
        (self.order(), self.of_size.coefficient(&self.order().monomial()))
    }

    pub fn plus(&self, other: &Growth) -> Growth {
        self.combined(other, |a, b| Some(a + b)).expect("a sum has no limit")
    }

    pub fn times(&self, other: &Growth) -> Option<Growth> {
        self.combined(other, Poly::checked_mul)
    }

    /// For a factor that is not negative.
    pub fn scaled(&self, factor: &Num) -> Growth {
        let scaled = |term: &Poly| {
            Poly::from_terms(term.terms().iter().map(|(m, c)| (m.clone(), (c * factor).ceil())).collect())
        };
        Growth { of_size: scaled(&self.of_size), of_inputs: self.of_inputs.as_ref().map(scaled) }
    }

    /// A bound that is at least both.
    pub fn join(&self, other: &Growth) -> Growth {
        self.combined(other, |a, b| Some(highest_of(a, b))).expect("a join has no limit")
    }

    /// At least the root of this degree, which is at most the sum of the roots of the terms.
    pub fn root(&self, degree: u32) -> Growth {
        let rooted = |(monomial, coefficient): &(Monomial, Num)| {
            let old = Order::of(monomial);
            let new = Order { degree: old.degree.div_ceil(degree), logarithms: old.logarithms.div_ceil(degree) };
            (new.monomial(), coefficient.clone())
        };
        self.leading_to(Poly::from_terms(self.of_size.terms().iter().map(rooted).collect()))
    }

    /// At least the binary logarithm. Both `n` and its logarithm are below `2^log(n)`.
    pub fn logarithm(&self) -> Growth {
        let sum = self.of_size.terms().iter().fold(Num::ZERO, |sum, (_, coefficient)| &sum + coefficient);
        self.leading_to(Poly::from(LOG).scale(&i64::from(self.of_size.degree()).into()).plus(sum.bits() as i64))
    }

    /// At least `base` to this power, for a base above 1. `None` unless that is a polynomial.
    pub fn as_exponent_of(&self, base: &Num) -> Option<Growth> {
        if self.order() > (Order { degree: 0, logarithms: 1 }) {
            return None;
        }
        let base = base.ceil();
        let logarithms = self.of_size.coefficient(&Monomial::power(Factor::Var(LOG), 1)).to_i64()? as u64;
        let degree = logarithms.checked_mul((&base - &Num::ONE).bits()).filter(|degree| *degree <= 64)?;
        let two_to_the_log = Poly::from(Var::N).scale(&2.into()).plus(1);
        Some(self.leading_to(
            two_to_the_log.checked_pow(degree)?.scale(&base.pow(self.of_size.constant_part().to_i64()? as u64)?),
        ))
    }

    /// A term in `n` alone that is at least as large, of the degree rounded up.
    pub fn without_logarithms(&self) -> Option<Poly> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in self.of_size.terms() {
            let order = Order::of(monomial);
            // With d digits, n is at least 2^(d - 1). The ratio falls once d is above twice the exponent.
            let mut ratio = Num::ONE;
            for digits in 1..=2 * i64::from(order.logarithms) {
                let power = Num::from(digits).pow(order.logarithms.into())?;
                ratio = ratio.max((&power / &Num::from(2).pow(digits as u64 - 1)?).ceil());
            }
            terms.push((Monomial::power(Factor::Var(Var::N), order.rounded_up() as u32), coefficient * &ratio));
        }
        Some(Poly::from_terms(terms))
    }

    pub fn show(&self) -> String {
        self.of_size.show(&|var| if var == LOG { "log(n)".into() } else { "n".into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    fn at(bound: &Poly, n: i64) -> Num {
        bound.eval(&|var| if var == LOG { (Num::from(n).bits() as i64).into() } else { n.into() }).unwrap()
    }

    #[test]
    fn each_operation_rounds_up() {
        let subject = Growth::from(term("3*n^3 + n*m^4 + 5"));
        for n in 0..300 {
            let value = at(&subject.of_size, n);
            assert!(at(&subject.root(2).of_size, n).pow(2).unwrap() >= value);
            assert!(at(&subject.logarithm().of_size, n) >= (value.bits() as i64).into());
            assert!(at(&Growth::from(term("m^4")).without_logarithms().unwrap(), n) >= at(&term("m^4"), n));
            let exponent = term("2*m + 1");
            let power = Num::from(3).pow(at(&exponent, n).to_i64().unwrap() as u64).unwrap();
            assert!(at(&Growth::from(exponent).as_exponent_of(&3.into()).unwrap().of_size, n) >= power);
        }
        assert_eq!(Growth::from(term("n")).as_exponent_of(&2.into()), None);
    }
}
