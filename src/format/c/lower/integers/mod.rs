//! Integers of a fixed width, held as unbounded terms.
//!
//! A term need only be right modulo 2 to the width. It is brought into the range of a type where it is compared,
//! widened, divided or stored, and only if its interval does not show that it is there already. For `uint8_t i`, the
//! term of `i + 1` lies in [1, 256]. Storing it has the two cases `i < 255`, which keeps the term, and `i = 255`.
//!
//! This is the only part that knows what the integers of a reading mean. It works on the emitter alone.

mod arithmetic;
mod bits;
mod comparisons;
mod conversions;
mod indices;
mod int;
mod overflow;
mod semantics;
mod shifts;
mod wraps;

pub use comparisons::holds;
pub use int::{Int, IntForm};
pub use semantics::IntegerSemantics;

use super::emitter::Emitter;
use crate::format::c::flow::Flow;
use crate::format::c::shape::Interval;
use crate::kernel::arith::{Poly, Var};
use std::collections::{BTreeMap, BTreeSet};

/// What the passes must know of unbounded integers. [`Flow`] explains each field.
#[derive(Default)]
pub struct IntegerMarks {
    reinterpreted: BTreeSet<Var>,
    watched: BTreeMap<Var, Interval>,
    machine_ranges: BTreeMap<Var, Interval>,
    signs_of_gaps: Vec<(Var, Poly)>,
}

impl IntegerMarks {
    pub fn write_to(self, flow: &mut Flow) {
        flow.reinterpreted = self.reinterpreted;
        flow.watched = self.watched;
        flow.machine_ranges = self.machine_ranges;
        flow.signs_of_gaps = self.signs_of_gaps;
    }
}

/// The operations on integers, at the emitter's current point.
pub struct Arithmetic<'e> {
    emitter: &'e mut Emitter,
    marks: &'e mut IntegerMarks,
    semantics: IntegerSemantics,
}

impl<'e> Arithmetic<'e> {
    pub fn new(emitter: &'e mut Emitter, marks: &'e mut IntegerMarks, semantics: IntegerSemantics) -> Self {
        Arithmetic { emitter, marks, semantics }
    }
}
