//! What a replay needs to know about memory: the model has no end of it, and the compiled program has.

use super::{Lowering, Purpose};
use crate::format::c::flow::{Access, Storage};
use crate::format::c::ir::{Function, Operation};
use crate::format::source_map::{Event, GapKind, Region};
use crate::kernel::arith::{Formula, Poly};

/// For the return address, the saved registers and the alignment.
const BYTES_OF_AN_EMPTY_FRAME: i64 = 32;

impl Lowering<'_, '_> {
    /// Records what an access takes or gives back, and keeps a replay away from objects that no machine would grant.
    pub(super) fn account_for(&mut self, access: &Access) {
        if self.purpose != Purpose::Replay {
            return;
        }
        match access {
            Access::Allocate { site, size } => {
                let region = match self.flow.sites[*site].storage {
                    Storage::Heap => Region::Heap,
                    Storage::Stack => Region::Locals,
                    _ => return,
                };
                self.require(Formula::ge(&Poly::int(region.largest_object()), size), GapKind::Memory);
                self.record(Event::Takes { region, bytes: size.clone() });
            }
            Access::Free(_) => self.record(Event::GivesBack(Region::Heap)),
            Access::Release { .. } => self.record(Event::GivesBack(Region::Locals)),
            _ => {}
        }
    }

    /// At the start of a function that is not inlined. A compiler reserves all of its locals here.
    pub(super) fn account_for_entry(&mut self, function: &Function) {
        if self.purpose != Purpose::Replay {
            return;
        }
        let mut bytes = BYTES_OF_AN_EMPTY_FRAME;
        for instruction in function.body.iter().flat_map(|body| body.instructions()) {
            if let Operation::Alloca(ty, _) = &instruction.operation {
                bytes = bytes.saturating_add(ty.bytes);
            }
        }
        self.record(Event::Takes { region: Region::Frames, bytes: Poly::int(bytes) });
    }

    pub(super) fn account_for_return(&mut self) {
        if self.purpose == Purpose::Replay {
            self.record(Event::GivesBack(Region::Frames));
        }
    }
}
