//! What a replay needs to know about memory: the model has no end of it, and the compiled program has.

use super::Memory;
use crate::format::c::flow::{Access, Storage};
use crate::format::source_map::{Event, GapKind, Region};
use crate::kernel::arith::{Formula, Poly};

/// For the return address, the saved registers and the alignment.
const BYTES_OF_AN_EMPTY_FRAME: i64 = 32;

impl Memory<'_, '_> {
    /// Records what an access takes or gives back, and keeps a replay away from objects that no machine would grant.
    pub(super) fn account_for(&mut self, access: &Access) {
        if !self.settings.is_for_replay() {
            return;
        }
        match access {
            Access::Allocate { site, size } => {
                let region = match self.state.sites[*site].storage {
                    Storage::Heap => Region::Heap,
                    Storage::Stack => Region::Locals,
                    _ => return,
                };
                self.emitter.require(Formula::ge(&Poly::int(region.largest_object()), size), GapKind::Memory);
                self.emitter.record(Event::Takes { region, bytes: size.clone() });
            }
            Access::Free(_) => self.emitter.record(Event::GivesBack(Region::Heap)),
            Access::Release { .. } => self.emitter.record(Event::GivesBack(Region::Locals)),
            _ => {}
        }
    }

    /// At the start of a function that is not inlined. A compiler reserves all of its locals here.
    pub fn account_for_entry(&mut self, bytes_of_locals: i64) {
        if !self.settings.is_for_replay() {
            return;
        }
        let bytes = BYTES_OF_AN_EMPTY_FRAME.saturating_add(bytes_of_locals);
        self.emitter.record(Event::Takes { region: Region::Frames, bytes: Poly::int(bytes) });
    }

    pub fn account_for_return(&mut self) {
        if self.settings.is_for_replay() {
            self.emitter.record(Event::GivesBack(Region::Frames));
        }
    }
}
