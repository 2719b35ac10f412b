//! Declares the locals, and reads and writes those that are variables.

use super::{Frame, Local, Locals};
use crate::format::c::escapes::Object;
use crate::format::c::flow::Address;
use crate::format::c::ir::{DebugType, Type, Typed, View, name_of_local};
use crate::format::c::lower::emitter::Extent;
use crate::format::c::lower::memory::Exposure;
use crate::format::c::lower::values::{Pointer, Slot, Value, VariablePlace};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

impl<'a> Frame<'_, 'a> {
    /// The user's name for what a register points to, and its type.
    pub fn declared(&self, register: &'a str) -> (String, Option<DebugType<'a>>) {
        let debug = &self.module.debug;
        let record = self.declarations.get(register);
        if self.result_place == Some(register) {
            return (format!("{}.result", self.function.name), self.function.signature.first().copied());
        }
        let name = record.and_then(|record| debug.text(record, "name:"));
        let name = name.unwrap_or_else(|| name_of_local(register).into());
        let name = if name.starts_with(|c: char| c.is_alphabetic() || c == '_') { name } else { "tmp".into() };
        (name, record.and_then(|record| debug.field(record, "type:")))
    }

    /// Of what a register points to.
    pub fn place_of(&self, register: &str) -> VariablePlace<'a> {
        match self.locals.get(register) {
            Some(Local::Variable(slot)) => VariablePlace::outside_memory(slot.clone()),
            Some(Local::Object { .. }) | None => VariablePlace::Memory,
        }
    }

    /// For a block that other blocks may lead to.
    pub fn forget_constant_pointers(&mut self) {
        self.constant_pointers.clear();
    }
}

impl<'a> Locals<'_, '_, 'a> {
    /// An `alloca`, with the number of its elements if it states one.
    pub fn declare_local(&mut self, register: &'a str, ty: &Type, count: Option<Poly>) {
        let local = if count.is_none() && !self.frame.addressed.contains(register) {
            let (name, debug) = self.frame.declared(register);
            Local::Variable(self.values.declared_slot(&name, ty, debug, Extent::Local))
        } else {
            self.declare_object(register, ty, &count.unwrap_or(Poly::int(1)))
        };
        self.frame.locals.insert(register, local);
        if !self.frame.scoped.contains(register) {
            self.begin_life(register);
        }
    }

    fn declare_object(&mut self, register: &'a str, ty: &Type, count: &Poly) -> Local<'a> {
        let (name, debug) = self.frame.declared(register);
        let view = debug.map(|ty| View { ty, offset: 0 });
        let maker = Object::Made { function: self.frame.function.name, register };
        let exposure = if self.frame.escaping.contains(register) { Exposure::Exposed } else { Exposure::Private };
        let site = self.values.memory().add_local(&name, view, maker, exposure);
        let [object, _] = self.values.emitter.pointer_variables(&name, Extent::Local);
        self.define(register, Value::Pointer(Pointer { address: Address::start_of(object.into()), view }));
        if count.as_constant().is_none() && !self.frame.declarations.contains_key(register) {
            self.values.memory().name_later(site, object);
        }
        self.frame.stack.push(site);
        Local::Object { site, object, size: count.scale(&ty.bytes.into()) }
    }

    /// Whether an operand names a local that no other code can get at.
    pub fn is_private_local(&mut self, pointer: &Typed<'a>) -> bool {
        match pointer.operand.register().and_then(|name| self.frame.locals.get(name)) {
            Some(&Local::Object { site, .. }) => !self.values.memory().is_handed_out(site),
            Some(Local::Variable(_)) => true,
            None => false,
        }
    }

    pub fn load_variable(&mut self, slot: &Slot<'a>) -> Value<'a> {
        if let Some(&mark) = self.frame.written_marks.get(&slot.first_var()) {
            let after = self.values.emitter.begin_if(Formula::equal(&mark.into(), &Poly::int(0)));
            self.values.forget(slot, GapKind::NoResult);
            self.values.emitter.go_to(after);
        }
        match (self.values.value_in(slot), self.frame.constant_pointers.get(&slot.first_var())) {
            (Value::Pointer(pointer), Some(address)) => Value::Pointer(Pointer { address: address.clone(), ..pointer }),
            (value, _) => value,
        }
    }

    pub fn store_variable(&mut self, slot: &Slot<'a>, value: Value<'a>) {
        if let Value::Pointer(pointer) = &value {
            self.values.memory().name_after_pointer(&pointer.address.object, slot.first_var(), slot.ty);
        }
        self.frame.constant_pointers.remove(&slot.first_var());
        if let Value::Pointer(Pointer { address, .. }) = &value
            && address.is_constant()
            && slot.shape.is_pointer()
            && !self.values.emitter.is_global(slot.first_var())
        {
            self.frame.constant_pointers.insert(slot.first_var(), address.clone());
        }
        let mut terms =
            self.values.terms(value, slot.shape, self.values.emitter.described(slot.first_var()).as_deref());
        self.save_registers(&|var| slot.vars.contains(&var));
        let mut vars = slot.vars.clone();
        if let Some(&mark) = self.frame.written_marks.get(&slot.first_var()) {
            vars.push(mark);
            terms.push(Poly::int(1));
        }
        self.values.emitter.assign(&vars, terms);
    }
}
