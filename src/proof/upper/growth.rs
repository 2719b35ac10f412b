//! Bounds in terms of the size `n` of the input.

use crate::arith::{Factor, Monomial, Num, Poly, Var};
use std::collections::BTreeMap;

/// The number of binary digits of `n`.
const LOG: Var = Var::M;

/// A polynomial in `n` and its logarithm, with natural coefficients.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Growth(Poly);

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
        Growth(Poly::term(self.monomial(), Num::ONE)).show()
    }
}

impl Growth {
    /// The least natural number that is not below a value.
    pub fn constant(value: &Num) -> Growth {
        Growth(value.ceil().max(Num::ZERO).into())
    }

    pub fn input() -> Growth {
        Growth(Var::N.into())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    pub fn order(&self) -> Order {
        self.0.terms().iter().map(|(monomial, _)| Order::of(monomial)).max().unwrap_or_default()
    }

    /// A key that is lower for the better of two bounds.
    pub fn quality(&self) -> (Order, Num) {
        (self.order(), self.0.coefficient(&self.order().monomial()))
    }

    pub fn plus(&self, other: &Growth) -> Growth {
        Growth(&self.0 + &other.0)
    }

    pub fn times(&self, other: &Growth) -> Option<Growth> {
        self.0.checked_mul(&other.0).map(Growth)
    }

    /// For a factor that is not negative.
    pub fn scaled(&self, factor: &Num) -> Growth {
        Growth(Poly::from_terms(self.0.terms().iter().map(|(m, c)| (m.clone(), (c * factor).ceil())).collect()))
    }

    /// A bound that is at least both.
    pub fn join(&self, other: &Growth) -> Growth {
        let mut highest: BTreeMap<Monomial, Num> = self.0.terms().iter().cloned().collect();
        for (monomial, coefficient) in other.0.terms() {
            highest.insert(monomial.clone(), self.0.coefficient(monomial).max(coefficient.clone()));
        }
        Growth(Poly::from_terms(highest.into_iter().collect()))
    }

    /// At least the root of this degree, which is at most the sum of the roots of the terms.
    pub fn root(&self, degree: u32) -> Growth {
        let rooted = |(monomial, coefficient): &(Monomial, Num)| {
            let old = Order::of(monomial);
            let new = Order { degree: old.degree.div_ceil(degree), logarithms: old.logarithms.div_ceil(degree) };
            (new.monomial(), coefficient.clone())
        };
        Growth(Poly::from_terms(self.0.terms().iter().map(rooted).collect()))
    }

    /// At least the binary logarithm. Both `n` and its logarithm are below `2^log(n)`.
    pub fn logarithm(&self) -> Growth {
        let sum = self.0.terms().iter().fold(Num::ZERO, |sum, (_, coefficient)| &sum + coefficient);
        Growth(Poly::from(LOG).scale(&i64::from(self.0.degree()).into()).plus(sum.bits() as i64))
    }

    /// At least `base` to this power, for a base above 1. `None` unless that is a polynomial.
    pub fn as_exponent_of(&self, base: &Num) -> Option<Growth> {
        if self.order() > (Order { degree: 0, logarithms: 1 }) {
            return None;
        }
        let base = base.ceil();
        let logarithms = self.0.coefficient(&Monomial::power(Factor::Var(LOG), 1)).to_i64()? as u64;
        let degree = logarithms.checked_mul((&base - &Num::ONE).bits()).filter(|degree| *degree <= 64)?;
        let two_to_the_log = Poly::from(Var::N).scale(&2.into()).plus(1);
        Some(Growth(two_to_the_log.checked_pow(degree)?.scale(&base.pow(self.0.constant_part().to_i64()? as u64)?)))
    }

    /// A term in `n` alone that is at least as large, of the degree rounded up.
    pub fn without_logarithms(&self) -> Option<Poly> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in self.0.terms() {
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
        self.0.show(&|var| if var == LOG { "log(n)".into() } else { "n".into() })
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
        let subject = Growth(term("3*n^3 + n*m^4 + 5"));
        for n in 0..300 {
            let value = at(&subject.0, n);
            assert!(at(&subject.root(2).0, n).pow(2).unwrap() >= value);
            assert!(at(&subject.logarithm().0, n) >= (value.bits() as i64).into());
            assert!(at(&Growth(term("m^4")).without_logarithms().unwrap(), n) >= at(&term("m^4"), n));
            let exponent = term("2*m + 1");
            let power = Num::from(3).pow(at(&exponent, n).to_i64().unwrap() as u64).unwrap();
            assert!(at(&Growth(exponent).as_exponent_of(&3.into()).unwrap().0, n) >= power);
        }
        assert_eq!(Growth::input().as_exponent_of(&2.into()), None);
    }
}
