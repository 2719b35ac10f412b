//! The operators, comparisons and casts of the IR, on values of any kind.

use super::Values;
use super::floats::float_of;
use super::value::{Field, Value, bits_of};
use crate::format::c::ir::{
    BitOperator, Cast, CompareOperator, OnOverflow, Opcode, Predicate, RegisterRole, RingOperator, Type, TypeKind,
};
use crate::format::c::lower::integers::{Int, IntForm, holds};
use crate::format::c::shape::{Interval, ScalarSort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly};

impl<'a> Values<'_, 'a> {
    /// `bits` is the width of the operands, and 0 unless they are integers.
    pub fn binary(
        &mut self,
        operator: Opcode,
        on_overflow: OnOverflow,
        [a, b]: [Value<'a>; 2],
        bits: u32,
    ) -> Value<'a> {
        match (operator, a, b) {
            _ if bits == 0 => {
                self.integers().unknown_operation(operator);
                Value::Unknown(GapKind::Construct)
            }
            (Opcode::Ring(RingOperator::Subtract), Value::Pointer(a), Value::Pointer(b)) => {
                let term = self.memory().distance(&a.address, &b.address);
                Value::Int(Int { term, bits, form: IntForm::Signed, range: Interval::default() })
            }
            (Opcode::Bitwise(operator), a, b)
                if bits == 1 || matches!((&a, &b), (Value::Truth(_), Value::Truth(_))) =>
            {
                let a = self.truth(a);
                let b = self.truth(b);
                Value::Truth(match operator {
                    BitOperator::And => a.and(&b),
                    BitOperator::Or => a.or(&b),
                    BitOperator::Xor => a.and(&b.negated()).or(&a.negated().and(&b)),
                })
            }
            _ if bits == 1 => Value::Unknown(GapKind::Construct),
            (_, a, b) => {
                let a = self.int(a, bits);
                let b = self.int(b, bits);
                Value::Int(match operator {
                    Opcode::Ring(operator) => {
                        let sort = (on_overflow == OnOverflow::Undefined).then_some(ScalarSort::Signed);
                        self.integers().ring_operation(operator, sort, &a, &b)
                    }
                    Opcode::Bitwise(operator) => self.integers().bitwise(operator, &a, &b),
                    Opcode::Shift(kind) => self.integers().shift(kind, on_overflow, &a, &b),
                    Opcode::Divide(sort, wanted) => self.integers().division(sort, wanted, &a, &b),
                    Opcode::AddFloats => return Value::Unknown(GapKind::Float),
                })
            }
        }
    }

    /// Of two integers of a width, or of two pointers if that is 0.
    pub fn compare(&mut self, predicate: Predicate, values: [Value<'a>; 2], bits: u32) -> Value<'a> {
        let Predicate::Integer(comparison, sort) = predicate else { return Value::Unknown(GapKind::Construct) };
        let is_equality = comparison.is_equality();
        Value::Truth(match values {
            [Value::Truth(truth), Value::Int(zero)] if is_equality && zero.term.is_zero() => {
                if comparison == CompareOperator::NotEqual { truth } else { truth.negated() }
            }
            [Value::Pointer(a), Value::Pointer(b)] if !is_equality => {
                holds(comparison, &self.memory().distance(&a.address, &b.address), &Poly::int(0))
            }
            _ if bits == 0 && !is_equality => return Value::Unknown(GapKind::Pointer),
            [a, b] if bits == 0 => {
                let a = self.pointer(a).address;
                let b = self.pointer(b).address;
                let same = self.memory().are_equal(&a, &b);
                if comparison == CompareOperator::Equal { same } else { same.negated() }
            }
            [a, b] => {
                let a = self.int(a, bits);
                let b = self.int(b, bits);
                self.integers().compare_ints(comparison, sort, &a, &b)
            }
        })
    }

    /// `role` is that of the result.
    pub fn cast(&mut self, cast: Cast, value: Value<'a>, from: &Type, to: &Type, role: RegisterRole) -> Value<'a> {
        let from_bits = bits_of(from);
        let bits = bits_of(to);
        match (cast, value) {
            (Cast::IntegerToFloat(sort), value) => float_of(value, sort),
            (Cast::FloatToSigned, value) => self.truncate_float(value, to),
            // An address passes through an `int` where nothing declares `malloc`.
            (Cast::IntegerToPointer | Cast::Extend(ScalarSort::Signed), pointer @ Value::Pointer(_)) => pointer,
            (Cast::PointerToInteger | Cast::Reinterpret, pointer @ Value::Pointer(_)) if to.bytes == from.bytes => {
                pointer
            }
            (Cast::IntegerToPointer, value) => Value::Pointer(self.pointer(value)),
            (Cast::PointerToInteger, _) => Value::Unknown(GapKind::Pointer),
            (Cast::Reinterpret, _) => Value::Unknown(GapKind::Float),
            _ if bits == 0 || from_bits == 0 => Value::Unknown(GapKind::Float),
            (Cast::Extend(ScalarSort::Signed), value) if from_bits == 1 => {
                let holds = self.truth(value);
                let bit = self.int(Value::Truth(holds), bits);
                Value::Int(Int { term: -&bit.term, bits, form: IntForm::Signed, range: bit.range.negated() })
            }
            (_, truth @ Value::Truth(_)) => truth,
            (Cast::Extend(ScalarSort::Unsigned), value) if from_bits == 1 => Value::Truth(self.truth(value)),
            // The calling convention widens a packed struct, and narrows it again.
            (_, Value::Fields(fields)) if role == RegisterRole::Coerced => Value::Fields(fields),
            (Cast::Truncate, value) => {
                let int = self.int(value, from_bits);
                match int.term.modulo(&2.into()) {
                    _ if bits > 1 => Value::Int(Int { bits, form: IntForm::Modular, ..int }),
                    _ if int.is_bit() => Value::Truth(Formula::positive(&int.term)),
                    Some(lowest) => Value::Truth(Formula::positive(&lowest)),
                    None => Value::Unknown(GapKind::Construct),
                }
            }
            (Cast::Extend(sort), value) => {
                let int = self.int(value, from_bits);
                let int = self.integers().read(&int, sort);
                Value::Int(Int { bits, form: IntForm::Signed, ..int })
            }
        }
    }

    /// The guards of a `switch`: one for each case, and one for all other values.
    pub fn guards(&mut self, value: Value<'a>, ty: &Type, cases: &[Num]) -> Vec<Formula> {
        let bits = bits_of(ty).max(1);
        if bits == 1 && cases == [Num::ONE] {
            let holds = self.truth(value);
            return vec![holds.clone(), holds.negated()];
        }
        let int = self.int(value, bits);
        let sort = self.integers().common_sort(&int, &int);
        let term = self.integers().read(&int, sort).term;
        let mut guards: Vec<Formula> =
            cases.iter().map(|case| Formula::equal(&term, &Int::constant(case, bits, sort).term)).collect();
        guards.push(Formula::all(guards.iter().map(Formula::negated)));
        guards
    }
}

/// The member at a position of a struct of a type.
pub fn extract<'a>(whole: Value<'a>, ty: &Type, position: usize) -> Value<'a> {
    let (Value::Fields(fields), TypeKind::Struct(members)) = (whole, &ty.kind) else {
        return Value::Unknown(GapKind::Construct);
    };
    let Some((start, ty)) = members.get(position) else { return Value::Unknown(GapKind::Construct) };
    let inside = fields
        .into_iter()
        .filter(|field| field.offset >= *start && field.offset + field.shape.bytes <= start + ty.bytes);
    let mut inside: Vec<Field> = inside.map(|field| Field { offset: field.offset - start, ..field }).collect();
    // A union may hold any byte where its first member is a `_Bool`.
    let is_whole = |only: &Field| only.shape.sort != ScalarSort::Boolean || matches!(only.value, Value::Truth(_));
    if matches!(&inside[..], [only] if only.shape.bytes == ty.bytes && is_whole(only)) {
        inside.swap_remove(0).value
    } else {
        Value::Fields(inside)
    }
}
