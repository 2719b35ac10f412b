//! What a run starts with: the parameters of the entry function and, where accesses are assumed, its caller's memory.

use super::arguments::declared_type;
use crate::format::c::ir::{StructInMemory, View, name_of_parameter};
use crate::format::c::lower::emitter::Extent;
use crate::format::c::lower::values::{Pointer, Slot, Value};
use crate::format::c::lower::{Lowered, Translator};
use crate::format::c::shape::Interval;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

impl<'a> Translator<'_, 'a> {
    pub fn run_entry(&mut self) -> Lowered {
        let entry = &self.module.functions[self.selection.entry];
        let mut arguments = Vec::new();
        for (position, (register, ty)) in entry.parameters.iter().enumerate() {
            let name = name_of_parameter(register);
            if let Some(&passed) =
                entry.structs_in_memory.get(register).filter(|_| self.settings.has_memory_of_a_caller())
            {
                arguments.push(self.struct_of_the_caller(register, passed));
                continue;
            }
            let Some(slot) = self.values().slot(&name, ty, declared_type(entry, position), Extent::Local) else {
                arguments.push(Value::Unknown(GapKind::Float));
                continue;
            };
            if slot.shape.is_pointer() {
                self.values().receive(&slot, &name);
            } else if position == 0 && entry.name == "main" {
                self.take_argc(&slot);
            } else {
                self.take_as_input(&slot, &Interval::default());
            }
            arguments.push(self.values().value_in(&slot));
        }
        self.invoke(self.selection.entry, arguments, Poly::int(0)).map(drop)
    }

    /// It has any value of its type that lies within some limits.
    fn take_as_input(&mut self, slot: &Slot<'a>, limits: &Interval) {
        let range = self.settings.integers.inputs_of(slot.shape).met(limits);
        self.emitter.add_input(slot.first_var());
        self.emitter.assume(range.has(&slot.first_var().into()));
    }

    fn take_argc(&mut self, slot: &Slot<'a>) {
        self.take_as_input(slot, &Interval::NATURAL);
        // A program that is started without arguments has its own name.
        if self.settings.is_for_replay() {
            self.emitter.require(Formula::equal(&slot.first_var().into(), &Poly::int(1)), GapKind::Construct);
        }
    }

    fn struct_of_the_caller(&mut self, register: &'a str, passed: StructInMemory) -> Value<'a> {
        let (name, ty) = self.frame.declared(register);
        let view = ty.map(|ty| View { ty, offset: 0 });
        Value::Pointer(Pointer { address: self.memory().receive_struct(&name, view, passed), view })
    }
}
