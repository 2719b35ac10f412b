//! What a scalar takes in memory, and which values it can have.

use crate::format::question::Integers;
use crate::kernel::arith::{Formula, Num, Poly};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ScalarSort {
    Signed,
    Unsigned,
    Boolean,
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub bytes: i64,
    pub sort: ScalarSort,
}

/// The integers between two ends, of which either may be open.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interval {
    pub low: Option<Num>,
    pub high: Option<Num>,
}

pub fn two_to(bits: u32) -> Num {
    (num_bigint::BigInt::from(1) << bits).into()
}

impl Shape {
    /// That of the widest integer that is modelled.
    pub const MAX_BYTES: i64 = 64;

    pub fn is_pointer(self) -> bool {
        self.sort == ScalarSort::Pointer
    }

    pub fn bits(self) -> u32 {
        8 * self.bytes as u32
    }

    /// The values that an input can have.
    pub fn inputs(self, integers: Integers) -> Interval {
        match self.sort {
            ScalarSort::Boolean => Interval::between(Num::ZERO, Num::ONE),
            ScalarSort::Unsigned if integers == Integers::Unbounded => Interval::NATURAL,
            ScalarSort::Unsigned | ScalarSort::Signed if integers != Integers::Unbounded => {
                Interval::of_type(self.bits(), self.sort)
            }
            _ => Interval::default(),
        }
    }

    /// The values that a variable can have. Only `int` and wider types can overflow, as the others are promoted first.
    pub fn values(self, integers: Integers) -> Interval {
        let may_overflow = integers == Integers::C && self.sort == ScalarSort::Signed && self.bytes >= 4;
        if may_overflow { Interval::default() } else { self.inputs(integers) }
    }
}

impl Interval {
    pub const NATURAL: Interval = Interval { low: Some(Num::ZERO), high: None };

    pub fn between(low: Num, high: Num) -> Interval {
        Interval { low: Some(low), high: Some(high) }
    }

    pub fn lowest(bits: u32, sort: ScalarSort) -> Num {
        if sort == ScalarSort::Signed { -&two_to(bits - 1) } else { Num::ZERO }
    }

    /// The number of a type that has the same bits.
    pub fn wrapped(number: &Num, bits: u32, sort: ScalarSort) -> Num {
        let low = Interval::lowest(bits, sort);
        &(number - &low).modulo(&two_to(bits)) + &low
    }

    pub fn of_type(bits: u32, sort: ScalarSort) -> Interval {
        let low = Interval::lowest(bits, sort);
        Interval::between(low.clone(), &(&low + &two_to(bits)) - &Num::ONE)
    }

    pub fn ends(&self) -> Option<(&Num, &Num)> {
        self.low.as_ref().zip(self.high.as_ref())
    }

    pub fn is_within(&self, other: &Interval) -> bool {
        other.low.as_ref().is_none_or(|limit| self.low.as_ref().is_some_and(|low| low >= limit))
            && other.high.as_ref().is_none_or(|limit| self.high.as_ref().is_some_and(|high| high <= limit))
    }

    pub fn has(&self, term: &Poly) -> Formula {
        let low = self.low.iter().map(|low| Formula::ge(term, &low.clone().into()));
        Formula::all(low.chain(self.high.iter().map(|high| Formula::ge(&high.clone().into(), term))))
    }

    pub fn plus(&self, other: &Interval) -> Interval {
        let sum = |a: &Option<Num>, b: &Option<Num>| Some(a.as_ref()? + b.as_ref()?);
        Interval { low: sum(&self.low, &other.low), high: sum(&self.high, &other.high) }
    }

    pub fn negated(&self) -> Interval {
        Interval { low: self.high.as_ref().map(|high| -high), high: self.low.as_ref().map(|low| -low) }
    }

    pub fn times(&self, other: &Interval) -> Interval {
        let Some(((a, b), (c, d))) = self.ends().zip(other.ends()).filter(|((a, b), _)| a.bits().max(b.bits()) < 4_096)
        else {
            let are_natural = self.is_within(&Interval::NATURAL) && other.is_within(&Interval::NATURAL);
            return if are_natural { Interval::NATURAL } else { Interval::default() };
        };
        let corners = [a * c, a * d, b * c, b * d];
        Interval { low: corners.iter().min().cloned(), high: corners.iter().max().cloned() }
    }

    /// Rounded down, by a positive number.
    pub fn divided(&self, divisor: &Num) -> Interval {
        let quotient = |end: &Option<Num>| end.as_ref().map(|end| (end / divisor).floor());
        Interval { low: quotient(&self.low), high: quotient(&self.high) }
    }

    /// What both have.
    pub fn met(&self, other: &Interval) -> Interval {
        Interval {
            low: self.low.clone().max(other.low.clone()),
            high: self.high.iter().chain(&other.high).min().cloned(),
        }
    }

    /// The least interval that has both.
    pub fn joined(&self, other: &Interval) -> Interval {
        Interval {
            low: self.low.clone().min(other.low.clone()),
            high: self.high.clone().zip(other.high.clone()).map(|(a, b)| a.max(b)),
        }
    }
}
