//! The one thing that is known of floats: the square root of an integer is at most that integer.
//!
//! That bounds `for (i = 2; i <= sqrt(n); i++)`. Rounding does no harm. Small integers are exact in each type, and a large
//! one is more than twice its root. The root of a negative number is not a number, and no `<` or `<=` holds of that.

use super::Values;
use super::value::{KnownFloat, Value, bits_of};
use crate::format::c::flow::Choice;
use crate::format::c::ir::Type;
use crate::format::c::lower::integers::{Int, IntForm};
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

/// A larger number that is added to a root could make rounding matter.
const MAX_ADDED: f64 = 1024.0;
/// A wider integer may be too large for a `float`.
const MAX_BITS: u32 = 64;

const UNKNOWN: Value = Value::Unknown(GapKind::Float);

/// An integer of a sort as a float.
pub(super) fn float_of(value: Value<'_>, sort: ScalarSort) -> Value<'_> {
    match value {
        Value::Int(int) if (8..=MAX_BITS).contains(&int.bits) => {
            Value::Float(KnownFloat { int, sort, above_root: None })
        }
        _ => UNKNOWN,
    }
}

pub fn root_of<'a>(value: &Value) -> Option<Value<'a>> {
    let Value::Float(real @ KnownFloat { above_root: None, .. }) = value else { return None };
    Some(Value::Float(KnownFloat { above_root: Some(0), ..real.clone() }))
}

/// The sum of a float and a constant.
pub fn add_to_root(value: Value<'_>, added: f64) -> Value<'_> {
    match value {
        Value::Float(real @ KnownFloat { above_root: Some(0), .. }) if (0.0..=MAX_ADDED).contains(&added) => {
            Value::Float(KnownFloat { above_root: Some(added.ceil() as i64), ..real })
        }
        _ => UNKNOWN,
    }
}

impl<'a> Values<'_, 'a> {
    /// The integer under a root, and what the root with its summand does not exceed if that is not negative.
    fn limit_of_root(&mut self, value: &Value) -> Option<(Poly, Poly)> {
        let Value::Float(KnownFloat { int, sort, above_root: Some(added) }) = value else { return None };
        let radicand = self.integers().read(int, *sort).term;
        Some((radicand.clone(), radicand.plus(*added)))
    }

    /// `<` or `<=`, of which the same is known.
    pub fn is_below(&mut self, smaller: Value<'a>, larger: Value<'a>) -> Value<'a> {
        let Value::Float(KnownFloat { int, sort, above_root: None }) = smaller else { return UNKNOWN };
        let Some((radicand, limit)) = self.limit_of_root(&larger) else { return UNKNOWN };
        let follows =
            Formula::non_negative(&radicand).and(&Formula::ge(&limit, &self.integers().read(&int, sort).term));
        let flag = self.emitter.new_number(Choice::UNKNOWN, |step, flag| {
            let fails = Formula::positive(flag).negated();
            step.such_that(&fails.or(&follows)).known_if(Formula::constant(false), GapKind::Float)
        });
        Value::Truth(Formula::positive(&flag))
    }

    /// `fptosi`. A root that does not fit gives any value of the type, and those are all below its square.
    pub(super) fn truncate_float(&mut self, value: Value<'a>, to: &Type) -> Value<'a> {
        let bits = bits_of(to);
        let is_wide_enough = (32..=MAX_BITS).contains(&bits);
        let Some((radicand, limit)) = self.limit_of_root(&value).filter(|_| is_wide_enough) else { return UNKNOWN };
        let range = self.settings.integers.inputs_of(Shape { bytes: to.bytes, sort: ScalarSort::Signed });
        let term = self.emitter.new_number(Choice::UNKNOWN, |step, result| {
            let is_limited = Formula::non_negative(&radicand).negated().or(&Formula::ge(&limit, result));
            step.such_that(&range.has(result).and(&is_limited)).known_if(Formula::constant(false), GapKind::Float)
        });
        Value::Int(Int { term, bits, form: IntForm::Signed, range })
    }
}
