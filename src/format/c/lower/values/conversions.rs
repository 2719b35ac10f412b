//! A value as an integer, a pointer or a truth. What is none becomes a gap.

use super::Values;
use super::value::{Pointer, Value};
use crate::format::c::flow::Address;
use crate::format::c::lower::integers::{Int, IntForm};
use crate::format::c::shape::{Interval, ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly, Relation};

impl<'a> Values<'_, 'a> {
    pub fn int(&mut self, value: Value<'a>, bits: u32) -> Int {
        let kind = match value {
            Value::Int(int) if int.bits == bits || int.is_bit() => return Int { bits, ..int },
            Value::Truth(holds) => return self.integers().indicator(&holds, bits),
            Value::Unknown(kind) => kind,
            Value::Pointer(_) => GapKind::Pointer,
            _ => GapKind::Construct,
        };
        self.integers().unknown_int(bits, kind)
    }

    pub fn pointer(&mut self, value: Value<'a>) -> Pointer<'a> {
        let kind = match value {
            Value::Pointer(pointer) => return pointer,
            Value::Int(int) if int.term.is_zero() => return Pointer { address: Address::null(), view: None },
            Value::Unknown(kind @ GapKind::Library) => kind,
            _ => GapKind::Pointer,
        };
        Pointer { address: self.memory().unknown_address(kind), view: None }
    }

    /// Whether a value is not 0.
    pub fn truth(&mut self, value: Value<'a>) -> Formula {
        match value {
            Value::Truth(formula) => formula,
            Value::Pointer(pointer) => self.memory().is_null(&pointer.address).negated(),
            Value::Int(int) if int.is_bit() => Formula::positive(&int.term),
            Value::Int(int) => Formula::compare(&self.integers().read(&int, int.usual_sort()).term, Relation::Ne),
            Value::Unknown(kind) => Formula::positive(&self.emitter.gap(&Interval::default(), kind)),
            Value::Fields(_) | Value::Float(_) => self.truth(Value::Unknown(GapKind::Construct)),
        }
    }

    /// What the variables of a shape get for a value. `name` is that of the variable, for a remark on a wrap.
    pub fn terms(&mut self, value: Value<'a>, shape: Shape, name: Option<&str>) -> Vec<Poly> {
        if shape.is_pointer() {
            let address = self.pointer(value).address;
            return vec![address.object, address.offset];
        }
        let value = match value {
            unknown @ Value::Unknown(_) if shape.sort == ScalarSort::Boolean => Value::Truth(self.truth(unknown)),
            other => other,
        };
        let int = self.int(value, shape.bits());
        if shape.sort == ScalarSort::Boolean && !int.is_bit() {
            self.emitter.require(Interval::between(Num::ZERO, Num::ONE).has(&int.term), GapKind::Construct);
            return vec![int.term];
        }
        vec![self.integers().read_into(&int, shape.sort, name).term]
    }

    /// A number of bytes or elements.
    pub fn size(&mut self, value: Value<'a>, bits: u32) -> Poly {
        let int = self.int(value, bits.max(1));
        self.integers().read(&int, ScalarSort::Unsigned).term
    }

    /// An unsigned number that is known to fit.
    pub fn natural(&self, term: Poly, bits: u32) -> Value<'a> {
        let range = self.settings.integers.range_of(bits, ScalarSort::Unsigned);
        Value::Int(Int { term, bits, form: IntForm::Unsigned, range })
    }
}
