//! Loads, stores and copies, which go to a variable or to memory.

use crate::format::c::ir::{Instruction, Operand, Type, TypeKind, Typed};
use crate::format::c::lower::Translator;
use crate::format::c::lower::values::{Accessed, Bits, Pointer, Value, VariablePlace};
use crate::format::c::shape::ScalarSort;
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;

impl<'a> Translator<'_, 'a> {
    fn place_at(&mut self, pointer: &Typed<'a>) -> VariablePlace<'a> {
        match pointer.operand {
            Operand::Global(name) => self.place_of_global(name),
            Operand::Register(name) => self.frame.place_of(name),
            _ => VariablePlace::Memory,
        }
    }

    pub(super) fn load_operand(&mut self, ty: &Type, operand: &Typed<'a>, load: &Instruction<'a>) -> Value<'a> {
        if !self.locals().is_private_local(operand) {
            if load.is_volatile {
                self.memory().expect_volatile();
            } else if load.is_atomic {
                self.memory().expect_atomic();
            }
        }
        match self.place_at(operand) {
            VariablePlace::Slot(slot) if self.memory().reads_volatile() => self.values().read_volatile(&slot),
            VariablePlace::Slot(slot) => self.locals().load_variable(&slot),
            VariablePlace::Unmodelled => Value::Unknown(GapKind::Float),
            VariablePlace::Memory => self.load_from_memory(ty, operand, load),
        }
    }

    fn load_from_memory(&mut self, ty: &Type, operand: &Typed<'a>, load: &Instruction<'a>) -> Value<'a> {
        let value = self.operand(operand);
        let pointer = self.values().pointer(value);
        if !self.locals().is_private_local(operand) {
            self.memory().expect_if_declared_volatile(pointer.view, ty.accessed_bytes());
        }
        let pointer = self.without_doubtful_sign(pointer, operand, ty);
        let is_passed_on = load.result.is_some_and(|register| self.frame.uses.is_passed_on(register));
        if is_passed_on && self.values().has_several_members(&pointer, ty) {
            return self.values().load_fields(&pointer, ty);
        }
        let bits = if load.is_boolean { Bits::ZeroOrOne } else { Bits::Any };
        self.values().load(pointer, Accessed { ty, bit_field: load.bit_field }, bits)
    }

    pub(super) fn store_operand(&mut self, stored: &Typed<'a>, operand: &Typed<'a>, store: &Instruction<'a>) {
        let value = self.operand(stored);
        match self.place_at(operand) {
            VariablePlace::Slot(slot) => self.locals().store_variable(&slot, value),
            VariablePlace::Unmodelled => {}
            VariablePlace::Memory => {
                let target = self.operand(operand);
                let target = self.values().pointer(target);
                let target = self.without_doubtful_sign(target, operand, &stored.ty);
                self.values().store(&target, Accessed { ty: &stored.ty, bit_field: store.bit_field }, value);
            }
        }
    }

    /// An unbounded integer that is kept as an unsigned one is never negative. So the pointer of an access loses its view
    /// where a union or a cast may put a signed one there. `operand` is the one that has given the pointer.
    fn without_doubtful_sign(&self, pointer: Pointer<'a>, operand: &Typed<'a>, ty: &Type) -> Pointer<'a> {
        let Some(view) = pointer
            .view
            .filter(|_| self.settings.integers.unsigned_loses_negative_values() && ty.kind != TypeKind::Pointer)
        else {
            return pointer;
        };
        let mut members = self.module.debug.alternatives(view, ty.accessed_bytes());
        members.retain(|member| member.shape.bytes == ty.accessed_bytes());
        let may_be_signed = match &members[..] {
            [only] if !only.is_in_union => {
                only.shape.sort != ScalarSort::Signed && !self.frame.uses.selects(&operand.operand, &only.path)
            }
            _ => {
                let signed = members.iter().filter(|member| member.shape.sort == ScalarSort::Signed).count();
                0 < signed && signed < members.len()
            }
        };
        if may_be_signed { Pointer { view: None, ..pointer } } else { pointer }
    }

    /// A copy from a constant keeps all its bytes, and any other only its scalars.
    pub fn copy_bytes(&mut self, target: &Pointer<'a>, source: &Pointer<'a>, bytes: Poly) {
        let count = bytes.as_constant().and_then(|bytes| bytes.to_i64());
        if let Some((image, length)) = self.constant_at(&source.address)
            && count.is_some_and(|count| count <= length)
            && !self.memory().reads_volatile()
        {
            return self.memory().write_image(target.address.clone(), bytes, image);
        }
        self.values().copy(target, source, bytes);
    }
}
