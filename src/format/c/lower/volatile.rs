//! A run from `main` is the whole program, and alone with its memory. Any other may share it with a device, a signal
//! handler or a thread, so each read of a `volatile` object that the run has not made is an input.

use super::Lowering;
use super::values::{Slot, Value};
use crate::format::source_map::Event;

impl<'a> Lowering<'_, 'a> {
    /// For an instruction that reads a `volatile` object other than a local variable.
    pub(super) fn expect_volatile(&mut self) {
        if self.selection.entry == "@main" {
            self.flow.plain_volatile.get_or_insert(self.line);
            return;
        }
        self.manner.is_volatile = true;
        if self.scope.is_some() {
            self.record(Event::Asks("volatile".into()));
        }
    }

    /// Reads a global that is a variable.
    pub(super) fn read_volatile(&mut self, global: &Slot<'a>) -> Value<'a> {
        let slot = Slot { vars: self.variables("tmp", global.shape, false), ..global.clone() };
        self.choose_unsettable(&slot.vars, slot.shape, "volatile");
        self.held_in(&slot)
    }
}
