//! The one thing that is known of floats: the square root of an integer is at most that integer.
//!
//! That bounds `for (i = 2; i <= sqrt(n); i++)`. Rounding does no harm. Small integers are exact in each type, and a large
//! one is more than twice its root. The root of a negative number is not a number, and no `<` or `<=` holds of that.

use super::Lowering;
use super::integers::{Form, Int};
use super::values::{Value, bits_of};
use crate::format::c::flow::Choice;
use crate::format::c::ir::{Operand, Type, Typed};
use crate::format::c::shape::{Shape, Sort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

/// A larger number that is added to a root could make rounding matter.
const MAX_ADDED: f64 = 1024.0;
/// A wider integer may be too large for a `float`.
const MAX_BITS: u32 = 64;

/// A float in a register.
#[derive(Clone)]
pub(super) struct Real {
    pub int: Int,
    sort: Sort,
    /// `None` for the integer itself. Otherwise it is the root, to which at most this has been added.
    above_root: Option<i64>,
}

const UNKNOWN: Value = Value::Unknown(GapKind::Float);

pub(super) fn root_of<'a>(value: &Value) -> Option<Value<'a>> {
    let Value::Real(real @ Real { above_root: None, .. }) = value else { return None };
    Some(Value::Real(Real { above_root: Some(0), ..real.clone() }))
}

impl<'a> Lowering<'_, 'a> {
    /// `sitofp` or `uitofp`.
    pub(super) fn make_real(&mut self, kind: &str, from: &Typed<'a>) -> Value<'a> {
        let sort = if kind == "sitofp" { Sort::Signed } else { Sort::Unsigned };
        match self.operand(from) {
            Value::Int(int) if (8..=MAX_BITS).contains(&int.bits) => Value::Real(Real { int, sort, above_root: None }),
            _ => UNKNOWN,
        }
    }

    pub(super) fn add_reals(&mut self, [first, second]: &[Typed<'a>; 2]) -> Value<'a> {
        match (self.operand(first), &second.operand) {
            (Value::Real(real @ Real { above_root: Some(0), .. }), &Operand::Real(added))
                if (0.0..=MAX_ADDED).contains(&added) =>
            {
                Value::Real(Real { above_root: Some(added.ceil() as i64), ..real })
            }
            _ => UNKNOWN,
        }
    }

    /// The integer under a root, and what the root with its summand does not exceed if that is not negative.
    fn limit_of_root(&mut self, value: &Value) -> Option<(Poly, Poly)> {
        let Value::Real(Real { int, sort, above_root: Some(added) }) = value else { return None };
        let radicand = self.read(int, *sort).term;
        Some((radicand.clone(), radicand.plus(*added)))
    }

    pub(super) fn compare_reals(&mut self, predicate: &str, [first, second]: &[Typed<'a>; 2]) -> Value<'a> {
        let (smaller, larger) = match predicate {
            "olt" | "ole" => (self.operand(first), self.operand(second)),
            "ogt" | "oge" => (self.operand(second), self.operand(first)),
            _ => return UNKNOWN,
        };
        let Value::Real(Real { int, sort, above_root: None }) = smaller else { return UNKNOWN };
        let Some((radicand, limit)) = self.limit_of_root(&larger) else { return UNKNOWN };
        let follows = Formula::non_negative(&radicand).and(&Formula::ge(&limit, &self.read(&int, sort).term));
        let flag = self.defined(Choice::UNKNOWN, |step, flag| {
            let fails = Formula::positive(flag).negated();
            step.such_that(&fails.or(&follows)).known_if(Formula::constant(false), GapKind::Float)
        });
        Value::Truth(Formula::positive(&flag))
    }

    /// `fptosi`. A root that does not fit gives any value of the type, and those are all below its square.
    pub(super) fn truncate_real(&mut self, from: &Typed<'a>, to: &Type) -> Value<'a> {
        let value = self.operand(from);
        let bits = bits_of(to);
        let is_wide_enough = (32..=MAX_BITS).contains(&bits);
        let Some((radicand, limit)) = self.limit_of_root(&value).filter(|_| is_wide_enough) else { return UNKNOWN };
        let range = Shape { bytes: to.bytes, sort: Sort::Signed }.inputs(self.integers);
        let term = self.defined(Choice::UNKNOWN, |step, result| {
            let is_limited = Formula::non_negative(&radicand).negated().or(&Formula::ge(&limit, result));
            step.such_that(&range.has(result).and(&is_limited)).known_if(Formula::constant(false), GapKind::Float)
        });
        Value::Int(Int { term, bits, form: Form::Signed, range })
    }
}
