//! What a register holds, and the way from there to variables or memory and back.
//!
//! This part joins integers and memory: it converts between the kinds of values, and hands each kind to its own part.

mod choices;
mod conversions;
mod floats;
mod in_memory;
mod merging;
mod operations;
mod slots;
mod value;

pub use floats::{add_to_root, root_of};
pub use in_memory::{Accessed, Bits};
pub use merging::IncomingEdge;
pub use operations::extract;
pub use slots::{Slot, VariablePlace, shape_of};
pub use value::{Field, Pointer, Value, bits_of};

use super::emitter::Emitter;
use super::integers::{Arithmetic, IntegerMarks};
use super::memory::{Memory, MemoryState};
use super::settings::Settings;
use crate::format::c::ir::Module;

/// The operations on values, at the emitter's current point.
pub struct Values<'e, 'a> {
    pub emitter: &'e mut Emitter,
    pub integer_marks: &'e mut IntegerMarks,
    pub memory_state: &'e mut MemoryState<'a>,
    pub module: &'e Module<'a>,
    pub settings: Settings<'e>,
}

impl<'a> Values<'_, 'a> {
    pub fn integers(&mut self) -> Arithmetic<'_> {
        Arithmetic::new(self.emitter, self.integer_marks, self.settings.integers)
    }

    pub fn memory(&mut self) -> Memory<'_, 'a> {
        Memory::new(self.emitter, self.memory_state, self.module, self.settings)
    }
}
