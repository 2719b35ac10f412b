//! LLVM's own functions. They are no calls in the source, and cost nothing.

use super::models::Overlap;
use crate::format::c::flow::END;
use crate::format::c::ir::{Argument, Instruction, RingOperator, Type};
use crate::format::c::library::is_opaque_intrinsic;
use crate::format::c::lower::Translator;
use crate::format::c::lower::calls::PassedValue;
use crate::format::c::lower::values::{Field, Value, bits_of};
use crate::format::c::shape::{Interval, ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Formula;

impl<'a> Translator<'_, 'a> {
    /// `name` follows `llvm.`.
    pub fn intrinsic(
        &mut self,
        name: &str,
        result: &Type,
        arguments: &[Argument<'a>],
        instruction: &Instruction<'a>,
    ) -> Value<'a> {
        let parts: Vec<&str> = name.split('.').collect();
        if let (["lifetime", moment, ..], Some(register)) =
            (&parts[..], arguments.last().and_then(|last| last.value.operand.register()))
        {
            if *moment == "start" {
                self.locals().begin_life(register)
            } else {
                self.locals().end_life(register)
            }
            return Value::Unknown(GapKind::NoResult);
        }
        let given = |argument: &Argument<'a>| PassedValue {
            ty: argument.value.ty.clone(),
            value: self.operand(&argument.value),
        };
        let given: Vec<PassedValue> = arguments.iter().map(given).collect();
        if let ([word, "with", "overflow", _], [a, b]) = (&parts[..], &given[..])
            && let Some((operator, sort)) = RingOperator::of_checked_intrinsic(word)
            && bits_of(&a.ty) > 1
        {
            return self.checked_operation(operator, sort, [a, b], instruction);
        }
        match (&parts[..], &given[..]) {
            (["expect", ..], [value, ..]) => return value.value.clone(),
            (["threadlocal", "address", ..], [value]) => return value.value.clone(),
            (["stacksave", ..], []) => return self.frame.stack_mark(),
            (["stackrestore", ..], [mark]) => self.locals().restore_stack(mark.value.clone()),
            (["memcpy" | "memmove", ..], [target, source, bytes, is_volatile]) => {
                if !self.values().truth(is_volatile.value.clone()).is_false() {
                    self.memory().expect_volatile();
                } else if let (Value::Pointer(source), Value::Int(bytes)) = (&source.value, &bytes.value)
                    && let Some(bytes) = bytes.term.as_constant().and_then(|bytes| bytes.to_i64())
                {
                    self.memory().expect_if_declared_volatile(source.view, bytes);
                }
                self.copy_given(target, source, bytes, Overlap::Allowed);
            }
            (["memset", ..], [target, byte, bytes, _]) => self.set_given(target, byte, bytes),
            (["abs", ..], [value, _]) if bits_of(result) > 1 && value.ty == *result => {
                return self.absolute_given(value);
            }
            (["assume"], [holds]) => {
                let holds = self.values().truth(holds.value.clone());
                self.emitter.continue_if(holds, END);
            }
            // The arguments are then in memory of which nothing is known.
            (["va_start" | "va_copy", ..], [list, ..]) if self.settings.assumes_accesses() => {
                let address = self.values().pointer(list.value.clone()).address;
                let bytes = self.emitter.gap(&Interval::NATURAL, GapKind::Library);
                self.memory().allow_partial_accesses();
                self.memory().write_unknown_bytes(&address, bytes);
            }
            (["va_end", ..], _) if self.settings.assumes_accesses() => {}
            (["trap"], []) => self.emitter.leave_for(END),
            _ if is_opaque_intrinsic(name) => {
                return Value::Unknown(if bits_of(result) > 1 { GapKind::BitOperation } else { GapKind::Float });
            }
            _ => self.emitter.give_up(GapKind::Construct),
        }
        Value::Unknown(GapKind::NoResult)
    }

    /// Gives the result, and whether it overflowed. Only `__builtin_add_overflow` and its like read the latter, and for
    /// those an overflow is defined.
    fn checked_operation(
        &mut self,
        operator: RingOperator,
        sort: ScalarSort,
        [a, b]: [&PassedValue<'a>; 2],
        call: &Instruction,
    ) -> Value<'a> {
        let bits = bits_of(&a.ty);

        let [x, y] = [a, b].map(|given| self.values().int(given.value.clone(), bits));
        let shape = Shape { bytes: a.ty.bytes, sort };
        // A sanitizer's call stands for an operator of the source.
        if call.is_check {
            let value = Value::Int(self.integers().ring_operation(operator, Some(sort), &x, &y));
            return Value::Fields(vec![Field { offset: 0, shape, value }]);
        }
        let (exact, fits) = self.integers().with_overflow_flag(operator, sort, &x, &y);
        let flag = Field {
            offset: shape.bytes,
            shape: Shape { bytes: 1, sort: ScalarSort::Boolean },
            value: Value::Truth(Formula::negated(&fits)),
        };
        Value::Fields(vec![Field { offset: 0, shape, value: Value::Int(exact) }, flag])
    }
}
