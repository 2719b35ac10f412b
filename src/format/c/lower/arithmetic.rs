//! The binary operators, on numbers and on pointers.

use super::{Data, Lowering, Value};
use crate::arith::{Formula, Num, Poly, Relation};
use crate::format::c::flow::Address;
use crate::format::c::types::{INT, LONG, Range, Type};
use crate::its::GapKind;
use lang_c::ast::BinaryOperator::{self, *};

const MAX_SHIFT: i64 = 64;

impl Lowering<'_> {
    /// For every operator but those that assign, index or skip an operand.
    pub(super) fn arithmetic(&mut self, operator: &BinaryOperator, left: Value, right: Value) -> Value {
        let is_comparison = compare(operator, &Poly::int(0), &Poly::int(0)).is_some();
        let ty = match operator {
            ShiftLeft | ShiftRight => left.ty.promoted(),
            _ => left.ty.common(&right.ty),
        };
        match ty {
            Type::Integer(..) => {}
            Type::Pointer(_) => return self.pointer_arithmetic(operator, left, right, &ty),
            Type::Float(_) => return self.unknown(if is_comparison { INT } else { ty }, GapKind::Float),
            _ => return self.unknown(INT, GapKind::Construct),
        }
        if let (Data::Truth(a), Data::Truth(b)) = (&left.data, &right.data)
            && matches!(operator, BitwiseAnd | BitwiseOr)
        {
            let [a, b] = [a, b].map(|formula| self.condition(Value::truth(formula.clone())));
            return Value::truth(if *operator == BitwiseAnd { a.and(&b) } else { a.or(&b) });
        }
        let are_natural = ty.is_natural() || (left.is_natural && right.is_natural);
        let a = self.number(left, &ty);
        let b = self.number(right, if matches!(operator, ShiftLeft | ShiftRight) { &LONG } else { &ty });
        if let Some(formula) = compare(operator, &a, &b) {
            return Value::truth(formula);
        }
        let term = match operator {
            Plus => &a + &b,
            Minus if ty.is_natural() => self.unless_negative(&a - &b, GapKind::Wraparound),
            Minus => return Value::of(ty, vec![&a - &b]),
            Multiply => self.product(&a, &b),
            Divide => self.quotient(&a, &b),
            Modulo => self.remainder(&a, &b),
            _ => self.bit_operation(operator, &a, &b),
        };
        let value = Value::of(ty, vec![term]);
        Value { is_natural: value.is_natural || (are_natural && matches!(operator, Plus | Multiply)), ..value }
    }

    pub(super) fn product(&mut self, a: &Poly, b: &Poly) -> Poly {
        a.checked_mul(b).unwrap_or_else(|| self.gap(GapKind::Construct))
    }

    fn gap(&mut self, kind: GapKind) -> Poly {
        self.exactly_if(&Formula::constant(false), Poly::int(0), kind)
    }

    /// Rounded towards zero.
    fn quotient(&mut self, a: &Poly, b: &Poly) -> Poly {
        if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant().filter(|b| !b.is_zero())) {
            let exact = &a / &b;
            return if exact.is_negative() { exact.ceil() } else { exact.floor() }.into();
        }
        if b.as_constant().is_some_and(|b| b.abs().is_one()) {
            return a * b;
        }
        self.defined("quotient", |step, quotient| {
            let is_defined = Formula::compare(b, Relation::Ne);
            let Some(multiple) = quotient.checked_mul(b) else {
                return step.known_if(Formula::constant(false), GapKind::Construct);
            };
            let definition = remainder_fits(a, b, &(a - &multiple)).and(&linear_bounds(a, b, quotient));
            step.such_that(&is_defined.negated().or(&definition)).known_if(is_defined, GapKind::DivisionByZero)
        })
    }

    /// It has the sign of the dividend.
    fn remainder(&mut self, a: &Poly, b: &Poly) -> Poly {
        let quotient = self.quotient(a, b);
        let remainder = a - &self.product(&quotient, b);
        self.exactly_if(&Formula::compare(b, Relation::Ne), remainder, GapKind::DivisionByZero)
    }

    /// Shifts by a constant and masks of low bits are arithmetic. The rest is known only for constants.
    fn bit_operation(&mut self, operator: &BinaryOperator, a: &Poly, b: &Poly) -> Poly {
        let small = |term: &Poly| term.as_constant()?.to_i64();
        let power =
            small(b).filter(|bits| (0..MAX_SHIFT).contains(bits)).and_then(|bits| Num::from(2).pow(bits as u64));
        let modulus = |mask: &Poly| {
            small(mask).filter(|mask| *mask >= 0 && mask & mask.wrapping_add(1) == 0).map(|_| mask.plus(1))
        };
        let masked = modulus(b).map(|modulus| (a, modulus)).or_else(|| modulus(a).map(|modulus| (b, modulus)));
        let (operand, result) = match (operator, small(a).zip(small(b)), power, masked) {
            (BitwiseAnd, Some((a, b)), ..) => return Poly::int(a & b),
            (BitwiseOr, Some((a, b)), ..) => return Poly::int(a | b),
            (BitwiseXor, Some((a, b)), ..) => return Poly::int(a ^ b),
            (ShiftLeft, _, Some(power), _) => (a, a.scale(&power)),
            (ShiftRight, _, Some(power), _) => (a, self.quotient(a, &power.into())),
            (BitwiseAnd, _, _, Some((operand, modulus))) => {
                let remainder = self.remainder(operand, &modulus);
                return self.either(&Formula::non_negative(&remainder), &remainder, &(&remainder + &modulus));
            }
            _ => return self.gap(GapKind::BitOperation),
        };
        self.exactly_if(&Formula::non_negative(operand), result, GapKind::BitOperation)
    }

    fn pointer_arithmetic(&mut self, operator: &BinaryOperator, left: Value, right: Value, ty: &Type) -> Value {
        let size =
            ty.pointee().and_then(|pointee| self.records.size(pointee)).unwrap_or_else(|| self.gap(GapKind::Construct));
        let (address, count) = match (operator, left.address(), right.address()) {
            (Plus | Minus, Some(address), None) => (address, right),
            (Plus, None, Some(address)) => (address, left),
            _ => {
                let (a, b) = (self.convert(left, ty), self.convert(right, ty));
                let Some((a, b)) = a.address().zip(b.address()) else { return self.unknown(INT, GapKind::Construct) };
                return self.relate(operator, &a, &b, &size);
            }
        };
        let count = self.number(count, &LONG);
        let bytes = self.product(&count, &size);
        let moved = address.moved(&if *operator == Minus { -&bytes } else { bytes });
        Value::of(ty.clone(), vec![moved.object, moved.offset])
    }

    /// Only pointers into the same object have an order or a distance.
    fn relate(&mut self, operator: &BinaryOperator, a: &Address, b: &Address, size: &Poly) -> Value {
        let same_object = Formula::equal(&a.object, &b.object);
        if matches!(operator, Equals | NotEquals) {
            let same = same_object.and(&Formula::equal(&a.offset, &b.offset));
            return Value::truth(if *operator == Equals { same } else { same.negated() });
        }
        let distance = self.exactly_if(&same_object, &a.offset - &b.offset, GapKind::Pointer);
        match compare(operator, &distance, &Poly::int(0)) {
            Some(formula) => Value::truth(formula),
            None if *operator == Minus => {
                Value::of(Type::Integer(8, Range::Signed), vec![self.quotient(&distance, size)])
            }
            None => self.unknown(INT, GapKind::Construct),
        }
    }
}

fn compare(operator: &BinaryOperator, a: &Poly, b: &Poly) -> Option<Formula> {
    Some(match operator {
        Less => Formula::gt(b, a),
        Greater => Formula::gt(a, b),
        LessOrEqual => Formula::ge(b, a),
        GreaterOrEqual => Formula::ge(a, b),
        Equals => Formula::equal(a, b),
        NotEquals => Formula::equal(a, b).negated(),
        _ => return None,
    })
}

/// The remainder has the sign of the dividend, and is smaller than the divisor.
fn remainder_fits(a: &Poly, b: &Poly, remainder: &Poly) -> Formula {
    let mut cases = Vec::new();
    for (has_sign, size) in [(Formula::non_negative(a), remainder.clone()), (Formula::positive(&-a), -remainder)] {
        for divisor in [b.clone(), -b] {
            let bounds = [Formula::positive(&divisor), Formula::non_negative(&size), Formula::gt(&divisor, &size)];
            cases.push(has_sign.and(&Formula::all(bounds)));
        }
    }
    Formula::any(cases)
}

/// What a linear solver cannot see of a quotient by a variable.
fn linear_bounds(a: &Poly, b: &Poly, quotient: &Poly) -> Formula {
    if b.as_constant().is_some() {
        return Formula::constant(true);
    }
    let applies = Formula::non_negative(a).and(&Formula::ge(b, &Poly::int(2)));
    let halves = Formula::non_negative(quotient).and(&Formula::ge(a, &quotient.scale(&2.into())));
    applies.and(&halves).or(&applies.negated())
}
