//! A run from `main` is the whole program, and alone with its memory. Any other may share it with a device, a signal
//! handler or a thread, so each read of a `volatile` or atomic object that the run has not made is an input. For one that
//! it has made and hands out it is a gap, since that may happen only later.

use super::Memory;
use crate::format::c::flow::PlainVolatile;
use crate::format::c::ir::View;
use crate::format::source_map::{Event, InputSource};

impl<'a> Memory<'_, 'a> {
    /// Whether something outside the run may have set what the current instruction reads.
    pub fn reads_volatile(&self) -> bool {
        self.state.access_mode.is_volatile
    }

    /// Ends what [`Self::expect_volatile`] has begun, within one instruction.
    pub fn end_volatile(&mut self) {
        self.state.access_mode.is_volatile = false;
    }

    /// Where a struct is passed by value, only its type says that it is `volatile`.
    pub fn expect_if_declared_volatile(&mut self, source: Option<View<'a>>, bytes: i64) {
        if !self.state.access_mode.is_volatile && source.is_some_and(|view| self.module.debug.is_volatile(view, bytes))
        {
            self.expect_volatile();
        }
    }

    /// For an instruction that reads a `volatile` object.
    pub fn expect_volatile(&mut self) {
        self.expect_change("volatile");
    }

    pub fn expect_atomic(&mut self) {
        self.expect_change("_Atomic");
    }

    fn expect_change(&mut self, qualifier: &'static str) {
        if self.settings.is_alone_with_its_memory() {
            self.state.plain_volatile.get_or_insert(PlainVolatile { qualifier, line: self.emitter.line() });
            return;
        }
        self.state.access_mode.is_volatile = true;
        if self.settings.records_requests_for_input() {
            self.emitter.record(Event::Asks(InputSource::Volatile));
        }
    }
}
