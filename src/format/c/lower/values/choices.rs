//! Gives a slot any value: as an input, which a witness may choose, or as a gap, which it may not.

use super::Values;
use super::slots::Slot;
use super::value::Value;
use crate::format::c::flow::{Choice, Step};
use crate::format::c::lower::emitter::Extent;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl<'a> Values<'_, 'a> {
    /// Gives it a value that no answer may depend on.
    pub fn forget(&mut self, slot: &Slot<'a>, kind: GapKind) {
        if slot.shape.is_pointer() {
            return self.memory().forget_pointer(&slot.vars, kind);
        }
        self.emitter.forget_variable(slot.first_var(), &self.settings.integers.values_of(slot.shape), kind);
    }

    /// Gives it any value of its type. A pointer is a gap, so that no run rests on a lucky address.
    pub fn choose(&mut self, slot: &Slot<'a>, name: &str) {
        if slot.shape.is_pointer() {
            return self.forget(slot, GapKind::Pointer);
        }
        let range = self.settings.integers.inputs_of(slot.shape).has(&Var::local(0).into());
        self.emitter
            .add(|from, to, line| Step::choice(from, to, &slot.vars, Choice::input(name), line).such_that(&range));
    }

    /// Like [`Self::choose`], for a value that no harness can set.
    pub fn choose_unsettable(&mut self, slot: &Slot<'a>, name: &str) {
        if self.settings.is_for_replay() {
            self.forget(slot, GapKind::Memory);
        } else {
            self.choose(slot, name);
        }
    }

    /// What a variable holds before it is set.
    pub fn leave_unset(&mut self, slot: &Slot<'a>) {
        if slot.shape.is_pointer() {
            return self.memory().leave_pointer_unset(&slot.vars);
        }
        let name = self.emitter.name_of(slot.first_var()).to_owned();
        self.choose(slot, &name);
    }

    /// It gets any value, and in a witness keeps its own.
    pub fn may_change(&mut self, slot: &Slot<'a>) {
        if slot.shape.is_pointer() {
            return self.forget(slot, GapKind::Call);
        }
        let new = Poly::from(Var::local(0));
        let range = self.settings.integers.values_of(slot.shape).has(&new);
        let stays = Formula::equal(&new, &slot.first_var().into());
        self.emitter.add(|from, to, line| {
            Step::choice(from, to, &slot.vars, Choice::UNKNOWN, line).such_that(&range).known_if(stays, GapKind::Call)
        });
    }

    /// Reads a `volatile` global that is a variable.
    pub fn read_volatile(&mut self, global: &Slot<'a>) -> Value<'a> {
        let slot = self.temporary_slot(global.shape, global.ty);
        self.choose_unsettable(&slot, "volatile");
        self.value_in(&slot)
    }

    /// Gives a global, or a pointer that is a parameter, the value that the caller has left there.
    pub fn receive(&mut self, slot: &Slot<'a>, name: &str) {
        if slot.shape.is_pointer() {
            let view = slot.ty.and_then(|ty| self.module.debug.pointee(ty));
            return self.memory().receive_pointer(&slot.vars, name, view);
        }
        if self.settings.is_for_replay() {
            return self.forget(slot, GapKind::Memory);
        }
        let input = self.emitter.variable(name, Extent::Local);
        let range = self.settings.integers.inputs_of(slot.shape);
        self.emitter.mark_as_input(input);
        self.emitter.add(|from, to, line| Step::input(from, to, slot.first_var(), input, &range, line));
    }
}
