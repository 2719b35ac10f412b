//! Integers that move a pointer. The machine's addresses wrap, and the offsets of the model do not.

use super::Arithmetic;
use super::int::Int;
use crate::format::c::shape::{Interval, ScalarSort, Shape};
use crate::format::question::Integers;
use crate::format::source_map::GapKind;

impl Arithmetic<'_> {
    /// The sort to read an index in, given the one that the IR states.
    pub fn sort_of_index(&self, index: &Int, stated: ScalarSort) -> ScalarSort {
        if self.may_step_back(index) { ScalarSort::Signed } else { stated }
    }

    /// Whether an unsigned index is a signed number that was only converted, as in `p += step * sizeof(short)`. The
    /// machine's addresses wrap, so a negative one leads back.
    fn may_step_back(&self, index: &Int) -> bool {
        let largest = Interval::of_type(index.bits, ScalarSort::Signed).high;
        let has_large_values = index.range.high > largest;
        // Where signed variables have an upper end, their multiples have large values too.
        let may_be_signed = !has_large_values || self.semantics.mode() == Integers::Wrapping;
        !self.semantics.is_unbounded() && !index.is_natural() && may_be_signed
    }

    /// On the machine, a step of half the address space or more is one back.
    pub fn keep_witnesses_from_wrapping(&mut self, count: &Int, bytes_of_element: i64, pointer: Shape) {
        let distances = Interval::of_type(pointer.bits(), ScalarSort::Signed);
        let allowed = Interval { low: None, ..distances.divided(&bytes_of_element.max(1).into()) };
        if !self.semantics.is_unbounded() && !count.range.is_within(&allowed) {
            self.emitter.certain_only_if(allowed.has(&count.term), GapKind::Pointer);
        }
    }
}
