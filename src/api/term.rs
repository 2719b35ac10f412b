//! Terms and conditions that a user of the library can build.

use crate::kernel::arith::{Formula, Poly};
use std::ops::{Add, BitAnd, BitOr, Mul, Neg, Not, Sub};

/// An integer term over the variables of one loop. Build it with `+`, `-` and `*`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term(pub(super) Poly);

/// A condition over the variables of one loop. Combine it with `&`, `|` and `!`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition(pub(super) Formula);

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        Term(Poly::int(value))
    }
}

impl From<num_bigint::BigInt> for Term {
    fn from(value: num_bigint::BigInt) -> Term {
        Term(crate::kernel::arith::Num::from(value).into())
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Term {
        term.clone()
    }
}

impl Term {
    /// `self > other`.
    pub fn greater_than(&self, other: impl Into<Term>) -> Condition {
        Condition(Formula::gt(&self.0, &other.into().0))
    }

    /// `self >= other`.
    pub fn at_least(&self, other: impl Into<Term>) -> Condition {
        Condition(Formula::ge(&self.0, &other.into().0))
    }

    /// `self < other`.
    pub fn less_than(&self, other: impl Into<Term>) -> Condition {
        !self.at_least(other)
    }

    /// `self <= other`.
    pub fn at_most(&self, other: impl Into<Term>) -> Condition {
        !self.greater_than(other)
    }

    /// `self = other`.
    pub fn equals(&self, other: impl Into<Term>) -> Condition {
        Condition(Formula::equal(&self.0, &other.into().0))
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Into<Term>> $name<T> for &Term {
            type Output = Term;
            fn $method(self, other: T) -> Term {
                Term((&self.0).$method(&other.into().0))
            }
        }

        impl<T: Into<Term>> $name<T> for Term {
            type Output = Term;
            fn $method(self, other: T) -> Term {
                (&self).$method(other)
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul);

impl Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Term(-&self.0)
    }
}

impl BitAnd for Condition {
    type Output = Condition;
    fn bitand(self, other: Condition) -> Condition {
        Condition(self.0.and(&other.0))
    }
}

impl BitOr for Condition {
    type Output = Condition;
    fn bitor(self, other: Condition) -> Condition {
        Condition(self.0.or(&other.0))
    }
}

impl Not for Condition {
    type Output = Condition;
    fn not(self) -> Condition {
        Condition(self.0.negated())
    }
}
