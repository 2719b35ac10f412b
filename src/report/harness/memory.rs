//! Estimates whether a run fits into the stack and the heap of a real process.
//!
//! All that the run takes is added up. A loop that gives back as many objects as it takes counts once, and any other
//! once for each round. So an endless one of the latter kind never fits.

use super::{NoHarness, Run};
use crate::format::Linkage;
use crate::format::source_map::{Event, Region};
use crate::report::path::PathStep;

/// Of the usual 8 MiB.
const STACK_BYTES: i64 = 7 << 20;
const HEAP_BYTES: i64 = 2 << 30;
/// The usual code model reaches no further than twice this.
const STATIC_BYTES: i64 = 1 << 30;
/// What an allocator or the alignment adds to each object.
const BYTES_OF_OVERHEAD: i64 = 16;

/// What a part of a run does to one region. Both numbers saturate.
#[derive(Default)]
struct Usage {
    bytes: i64,
    /// How many more objects it takes than it gives back.
    kept: i64,
}

impl Usage {
    fn of(steps: &[PathStep], region: Region) -> Usage {
        let mut usage = Usage::default();
        for step in steps {
            match step {
                PathStep::Rule { events, .. } => {
                    events.iter().for_each(|event| usage.add(&Usage::of_event(event, region)))
                }
                PathStep::Loop { count, body, .. } => {
                    let rounds = count.as_constant().and_then(|count| count.to_i64()).unwrap_or(i64::MAX);
                    usage.add(&Usage::of(body, region).repeated(rounds));
                }
                _ => {}
            }
        }
        usage
    }

    fn of_event(event: &Event, wanted: Region) -> Usage {
        match event {
            Event::Takes { region, bytes } if *region == wanted => {
                let bytes = bytes.as_constant().and_then(|bytes| bytes.to_i64()).unwrap_or(region.largest_object());
                Usage { bytes: bytes.saturating_add(BYTES_OF_OVERHEAD), kept: 1 }
            }
            Event::GivesBack(region) if *region == wanted => Usage { bytes: 0, kept: -1 },
            _ => Usage::default(),
        }
    }

    fn add(&mut self, other: &Usage) {
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.kept = self.kept.saturating_add(other.kept);
    }

    fn repeated(self, rounds: i64) -> Usage {
        let bytes = if self.kept > 0 { self.bytes.saturating_mul(rounds) } else { self.bytes };
        Usage { bytes, kept: self.kept.saturating_mul(rounds) }
    }
}

fn bytes_needed(run: &Run, region: Region) -> i64 {
    let mut usage = Usage::of(&run.stem, region);
    for steps in &run.moves {
        usage.add(&Usage::of(steps, region).repeated(i64::MAX));
    }
    usage.bytes
}

pub fn check(run: &Run, linkage: &Linkage) -> Result<(), NoHarness> {
    if bytes_needed(run, Region::Frames).saturating_add(bytes_needed(run, Region::Locals)) > STACK_BYTES {
        return Err(NoHarness::StackTooSmall);
    }
    if bytes_needed(run, Region::Heap) > HEAP_BYTES || linkage.static_bytes > STATIC_BYTES {
        return Err(NoHarness::MemoryTooSmall);
    }
    Ok(())
}
