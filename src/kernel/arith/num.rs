//! Unbounded rationals that need no allocation while they are small.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

/// No product or power makes a number longer than this.
pub const MAX_BITS: u64 = 1 << 18;

/// An exact rational number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Num(Repr);

/// Always the first form that fits, in lowest terms, so that equality is structural.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Int(i64),
    Fraction(i32, i32),
    Big(Arc<BigRational>),
}

impl Num {
    pub const ZERO: Num = Num(Repr::Int(0));
    pub const ONE: Num = Num(Repr::Int(1));
    pub const MINUS_ONE: Num = Num(Repr::Int(-1));

    /// Reads decimal digits, with an optional minus sign.
    pub fn parse(text: &str) -> Option<Num> {
        /// Halving keeps very long numerals from taking quadratic time.
        fn digits(text: &[u8]) -> Option<BigInt> {
            if text.len() <= 2000 {
                return BigInt::parse_bytes(text, 10);
            }
            let (high, low) = text.split_at(text.len() / 2);
            Some(digits(high)? * BigInt::from(10).pow(low.len() as u32) + digits(low)?)
        }
        let magnitude = text.strip_prefix('-').unwrap_or(text);
        if !magnitude.bytes().all(|b| b.is_ascii_digit()) {
            return None;
        }
        let value = match magnitude.parse::<i64>() {
            Ok(small) => Num::from(small),
            Err(_) => Num::from(digits(magnitude.as_bytes())?),
        };
        Some(if magnitude.len() < text.len() { -&value } else { value })
    }

    fn from_big(value: BigRational) -> Num {
        let small = if value.is_integer() {
            value.numer().to_i64().map(Repr::Int)
        } else {
            value.numer().to_i32().zip(value.denom().to_i32()).map(|(n, d)| Repr::Fraction(n, d))
        };
        Num(small.unwrap_or_else(|| Repr::Big(Arc::new(value))))
    }

    fn from_ratio(mut numerator: i128, mut denominator: i128) -> Num {
        if denominator != 1 {
            let common = match (i64::try_from(numerator.abs()), i64::try_from(denominator.abs())) {
                (Ok(n), Ok(d)) => n.gcd(&d).into(),
                _ => numerator.gcd(&denominator),
            } * denominator.signum();
            (numerator, denominator) = (numerator / common, denominator / common);
        }
        match (i64::try_from(numerator), i32::try_from(numerator), i32::try_from(denominator)) {
            (Ok(n), _, Ok(1)) => Num(Repr::Int(n)),
            (_, Ok(n), Ok(d)) => Num(Repr::Fraction(n, d)),
            _ => Num::from_big(BigRational::new_raw(numerator.into(), denominator.into())),
        }
    }

    fn small(&self) -> Option<(i128, i128)> {
        match self.0 {
            Repr::Int(n) => Some((n.into(), 1)),
            Repr::Fraction(n, d) => Some((n.into(), d.into())),
            Repr::Big(_) => None,
        }
    }

    fn big(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Repr::Int(n) => Cow::Owned(BigInt::from(*n).into()),
            Repr::Fraction(n, d) => Cow::Owned(BigRational::new_raw((*n).into(), (*d).into())),
            Repr::Big(value) => Cow::Borrowed(value),
        }
    }

    pub fn to_i64(&self) -> Option<i64> {
        if let Repr::Int(n) = self.0 { Some(n) } else { None }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Int(0))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Int(1))
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Int(_) => true,
            Repr::Fraction(..) => false,
            Repr::Big(value) => value.is_integer(),
        }
    }

    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Int(n) => n.cmp(&0),
            Repr::Fraction(n, _) => n.cmp(&0),
            Repr::Big(value) if value.is_negative() => Ordering::Less,
            Repr::Big(_) => Ordering::Greater,
        }
    }

    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub fn abs(&self) -> Num {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn denominator(&self) -> Num {
        match &self.0 {
            Repr::Int(_) => Num::ONE,
            Repr::Fraction(_, d) => Num::from(i64::from(*d)),
            Repr::Big(value) => value.denom().clone().into(),
        }
    }

    pub fn floor(&self) -> Num {
        match &self.0 {
            Repr::Fraction(n, d) => Num::from(i64::from(n.div_euclid(*d))),
            Repr::Big(value) if !value.is_integer() => value.numer().div_floor(value.denom()).into(),
            _ => self.clone(),
        }
    }

    pub fn ceil(&self) -> Num {
        if self.is_integer() { self.clone() } else { &self.floor() + &Num::ONE }
    }

    /// The remainder of an integer by a positive integer, never negative.
    pub fn modulo(&self, divisor: &Num) -> Num {
        match (&self.0, &divisor.0) {
            (Repr::Int(a), Repr::Int(b)) => a.rem_euclid(*b).into(),
            _ => self.big().numer().mod_floor(divisor.big().numer()).into(),
        }
    }

    /// Of integers. Euclid's algorithm ends at once when one side is small, which the binary one does not.
    pub fn gcd(&self, other: &Num) -> Num {
        let mut a = self.abs();
        let mut b = other.abs();
        while !b.is_zero() {
            (a, b) = (b.clone(), a.modulo(&b));
        }
        a
    }

    /// Of integers, in two's complement.
    pub fn bitwise_and(&self, other: &Num) -> Num {
        (self.big().numer() & other.big().numer()).into()
    }

    /// Of positive integers.
    pub fn lcm(&self, other: &Num) -> Num {
        if other.is_one() { self.clone() } else { &(self / &self.gcd(other)) * other }
    }

    /// How many operations on small integers one operation on it takes as long as.
    pub fn weight(&self) -> u64 {
        match &self.0 {
            Repr::Int(_) => 1,
            Repr::Fraction(..) => 3,
            Repr::Big(_) => 20 + self.bits() / 4,
        }
    }

    /// The length of numerator and denominator together.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Int(n) => (64 - n.unsigned_abs().leading_zeros()).into(),
            Repr::Fraction(..) => 64,
            Repr::Big(value) => value.numer().bits() + value.denom().bits() - 1,
        }
    }

    /// `None` if the result would have more than [`MAX_BITS`] bits.
    pub fn pow(&self, exponent: u64) -> Option<Num> {
        if exponent == 1 {
            return Some(self.clone());
        }
        if self.bits() <= 1 {
            let reduced = if exponent == 0 { 0 } else { 2 - exponent % 2 };
            return Some((0..reduced).fold(Num::ONE, |product, _| &product * self));
        }
        let exponent = u32::try_from(exponent).ok()?;
        if let Some(small) = self.to_i64().and_then(|n| n.checked_pow(exponent)) {
            return Some(small.into());
        }
        ((self.bits() - 1).saturating_mul(exponent.into()) <= MAX_BITS)
            .then(|| Num::from_big(self.big().pow(exponent as i32)))
    }
}

impl From<i64> for Num {
    fn from(value: i64) -> Num {
        Num(Repr::Int(value))
    }
}

impl From<BigInt> for Num {
    fn from(value: BigInt) -> Num {
        Num::from_big(BigRational::new_raw(value, BigInt::one()))
    }
}

macro_rules! ring_operator {
    ($name:ident, $method:ident, $checked:ident, $fraction:expr) => {
        impl $name for &Num {
            type Output = Num;
            #[inline]
            fn $method(self, other: &Num) -> Num {
                #[inline(never)]
                fn general(left: &Num, right: &Num) -> Num {
                    if let (Some(a), Some(b)) = (left.small(), right.small()) {
                        let fraction: fn((i128, i128), (i128, i128)) -> i128 = $fraction;
                        return Num::from_ratio(fraction(a, b), a.1 * b.1);
                    }
                    let a = left.big();
                    let b = right.big();
                    if a.is_integer() && b.is_integer() {
                        a.numer().$method(b.numer()).into()
                    } else {
                        Num::from_big(a.as_ref().$method(b.as_ref()))
                    }
                }
                if let (Repr::Int(a), Repr::Int(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    return result.into();
                }
                general(self, other)
            }
        }
    };
}

ring_operator!(Add, add, checked_add, |a, b| a.0 * b.1 + b.0 * a.1);
ring_operator!(Sub, sub, checked_sub, |a, b| a.0 * b.1 - b.0 * a.1);
ring_operator!(Mul, mul, checked_mul, |a, b| a.0 * b.0);

impl Div for &Num {
    type Output = Num;
    #[inline]
    fn div(self, other: &Num) -> Num {
        #[inline(never)]
        fn general(left: &Num, right: &Num) -> Num {
            match (left.small(), right.small()) {
                (Some(a), Some(b)) => Num::from_ratio(a.0 * b.1, a.1 * b.0),
                _ => Num::from_big(left.big().as_ref() / right.big().as_ref()),
            }
        }
        match other.0 {
            Repr::Int(1) => self.clone(),
            Repr::Int(-1) => -self,
            _ => general(self, other),
        }
    }
}

impl Neg for &Num {
    type Output = Num;
    #[inline]
    fn neg(self) -> Num {
        &Num::ZERO - self
    }
}

impl Ord for Num {
    #[inline]
    fn cmp(&self, other: &Num) -> Ordering {
        #[inline(never)]
        fn general(left: &Num, right: &Num) -> Ordering {
            match (left.small(), right.small()) {
                (Some(a), Some(b)) => (a.0 * b.1).cmp(&(b.0 * a.1)),
                _ => left.big().cmp(&right.big()),
            }
        }
        if let (Repr::Int(a), Repr::Int(b)) = (&self.0, &other.0) { a.cmp(b) } else { general(self, other) }
    }
}

impl PartialOrd for Num {
    #[inline]
    fn partial_cmp(&self, other: &Num) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Repr::Int(n) => n.fmt(f),
            _ => self.big().fmt(f),
        }
    }
}

impl fmt::Debug for Num {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_rationals_at_the_borders_of_the_small_forms() {
        let edges = [0, 1, -1, 2, 7, i32::MAX.into(), i32::MIN.into(), 1 << 31, i64::MAX, i64::MIN];
        let values: Vec<BigRational> =
            edges.iter().flat_map(|&n| edges[1..].iter().map(move |&d| BigRational::new(n.into(), d.into()))).collect();
        for a in &values {
            let x = Num::from_big(a.clone());
            assert_eq!(x.floor(), Num::from_big(a.floor()));
            for b in &values {
                let y = Num::from_big(b.clone());
                assert_eq!([&x + &y, &x - &y, &x * &y], [a + b, a - b, a * b].map(Num::from_big));
                assert_eq!(x.cmp(&y), a.cmp(b));
                assert!(y.is_zero() || &x / &y == Num::from_big(a / b));
            }
        }
    }

    #[test]
    fn long_numerals_keep_every_digit() {
        let text = format!("-1{}7", "0".repeat(9000));
        assert_eq!(Num::parse(&text).unwrap().to_string(), text);
    }
}
