//! A run from `main` is the whole program, and alone with its memory. Any other may share it with a device, a signal
//! handler or a thread, so each read of a `volatile` or atomic object that the run has not made is an input. For one that
//! it has made and hands out it is a gap, since that may happen only later.

use super::Lowering;
use super::locals::Local;
use super::values::{Pointer, Slot, Value};
use crate::format::c::flow::PlainVolatile;
use crate::format::c::ir::{Instruction, Typed};
use crate::format::source_map::{Event, InputSource};

impl<'a> Lowering<'_, 'a> {
    pub(super) fn expect_if_shared(&mut self, load: &Instruction<'a>, pointer: &Typed<'a>) {
        if self.is_private_local(pointer) {
            return;
        }
        if load.is_volatile {
            self.expect_volatile();
        } else if load.is_atomic {
            self.expect_change("_Atomic");
        }
    }

    pub(super) fn is_private_local(&self, pointer: &Typed<'a>) -> bool {
        match pointer.operand.register().and_then(|name| self.frame.locals.get(name)) {
            Some(Local::Object { site, .. }) => !self.flow.sites[*site].is_handed_out,
            Some(Local::Variable(_)) => true,
            None => false,
        }
    }

    /// Where a struct is passed by value, only its type says that it is `volatile`.
    pub(super) fn expect_if_declared_volatile(&mut self, source: &Pointer<'a>, bytes: i64) {
        if !self.manner.is_volatile && source.view.is_some_and(|view| self.module.debug.is_volatile(view, bytes)) {
            self.expect_volatile();
        }
    }

    /// For an instruction that reads a `volatile` object.
    pub(super) fn expect_volatile(&mut self) {
        self.expect_change("volatile");
    }

    fn expect_change(&mut self, qualifier: &'static str) {
        if self.selection.entry == "@main" {
            self.flow.plain_volatile.get_or_insert(PlainVolatile { qualifier, line: self.line });
            return;
        }
        self.manner.is_volatile = true;
        if self.scope.is_some() {
            self.record(Event::Asks(InputSource::Volatile));
        }
    }

    /// Reads a global that is a variable.
    pub(super) fn read_volatile(&mut self, global: &Slot<'a>) -> Value<'a> {
        let slot = Slot { vars: self.variables("tmp", global.shape, false), ..global.clone() };
        self.choose_unsettable(&slot.vars, slot.shape, "volatile");
        self.held_in(&slot)
    }
}
