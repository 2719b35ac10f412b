//! LLVM's own functions. They are no calls in the source, and cost nothing.

use crate::format::c::flow::END;
use crate::format::c::ir::{Argument, Type};
use crate::format::c::library::is_opaque_intrinsic;
use crate::format::c::lower::Lowering;
use crate::format::c::lower::calls::Given;
use crate::format::c::lower::values::{Field, Value, bits_of};
use crate::format::c::shape::{Interval, Shape, Sort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Formula;

impl<'a> Lowering<'_, 'a> {
    /// `name` follows `llvm.`.
    pub(in crate::format::c::lower) fn intrinsic(
        &mut self,
        name: &str,
        result: &Type,
        arguments: &[Argument<'a>],
    ) -> Value<'a> {
        let parts: Vec<&str> = name.split('.').collect();
        if let (["lifetime", moment, ..], Some(register)) =
            (&parts[..], arguments.last().and_then(|last| last.value.operand.register()))
        {
            if *moment == "start" {
                self.begin_life(register)
            } else {
                self.end_life(register)
            }
            return Value::Unknown(GapKind::NoResult);
        }
        let given =
            |argument: &Argument<'a>| Given { ty: argument.value.ty.clone(), value: self.operand(&argument.value) };
        let given: Vec<Given> = arguments.iter().map(given).collect();
        match (&parts[..], &given[..]) {
            ([operation @ ("sadd" | "ssub" | "smul" | "uadd" | "usub" | "umul"), "with", "overflow", _], [a, b])
                if bits_of(&a.ty) > 1 =>
            {
                return self.checked_operation(operation, a, b);
            }
            (["expect", ..], [value, ..]) => return value.value.clone(),
            (["threadlocal", "address", ..], [value]) => return value.value.clone(),
            (["stacksave", ..], []) => return self.stack_mark(),
            (["stackrestore", ..], [mark]) => self.restore_stack(mark.value.clone()),
            (["memcpy" | "memmove", ..], [target, source, bytes, is_volatile]) => {
                if !self.truth(is_volatile.value.clone()).is_false() {
                    self.expect_volatile();
                } else if let (Value::Pointer(source), Value::Int(bytes)) = (&source.value, &bytes.value)
                    && let Some(bytes) = bytes.term.as_constant().and_then(|bytes| bytes.to_i64())
                {
                    self.expect_if_declared_volatile(source, bytes);
                }
                self.copy_given(target, source, bytes, false);
            }
            (["memset", ..], [target, byte, bytes, _]) => self.set_given(target, byte, bytes),
            (["abs", ..], [value, _]) if bits_of(result) > 1 && value.ty == *result => return self.absolute(value),
            (["assume"], [holds]) => {
                let holds = self.truth(holds.value.clone());
                self.unless(holds, END);
            }
            // The arguments are then in memory of which nothing is known.
            (["va_start" | "va_copy", ..], [list, ..]) if self.assumes_accesses() => {
                let address = self.pointer(list.value.clone()).address;
                let bytes = self.gap(&Interval::NATURAL, GapKind::Library);
                self.manner.is_loose = true;
                self.touch(&address, bytes, true);
            }
            (["va_end", ..], _) if self.assumes_accesses() => {}
            (["trap"], []) => self.leave_for(END),
            _ if is_opaque_intrinsic(name) => {
                return Value::Unknown(if bits_of(result) > 1 { GapKind::BitOperation } else { GapKind::Float });
            }
            _ => self.give_up(GapKind::Construct),
        }
        Value::Unknown(GapKind::NoResult)
    }

    /// Gives the result, and whether it overflowed. Only `__builtin_add_overflow` and its like read the latter, and for
    /// those an overflow is defined.
    fn checked_operation(&mut self, operation: &str, a: &Given<'a>, b: &Given<'a>) -> Value<'a> {
        let bits = bits_of(&a.ty);
        let sort = if operation.starts_with('s') { Sort::Signed } else { Sort::Unsigned };
        let [x, y] = [a, b].map(|given| self.int(given.value.clone(), bits));
        let shape = Shape { bytes: a.ty.bytes, sort };
        if self.frame.is_in_check {
            let value = Value::Int(self.ring_operation(&operation[1..], Some(sort), &x, &y));
            return Value::Fields(vec![Field { offset: 0, shape, value }]);
        }
        let [x, y] = [x, y].map(|int| self.read(&int, sort));
        let exact = self.ring_operation(&operation[1..], None, &x, &y);
        let fits = Interval::of_type(bits, sort).has(&exact.term);
        if self.is_unbounded() {
            self.require(fits.clone(), GapKind::Wraparound);
        }
        let flag = Field {
            offset: shape.bytes,
            shape: Shape { bytes: 1, sort: Sort::Boolean },
            value: Value::Truth(Formula::negated(&fits)),
        };
        Value::Fields(vec![Field { offset: 0, shape, value: Value::Int(exact) }, flag])
    }
}
