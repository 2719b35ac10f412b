//! What `--integers` and the purpose of a reading say of integers.

use crate::format::c::shape::{Interval, ScalarSort, Shape};
use crate::format::question::{Integers, Purpose};

#[derive(Clone, Copy)]
pub struct IntegerSemantics {
    integers: Integers,
    purpose: Purpose,
}

impl IntegerSemantics {
    pub fn new(integers: Integers, purpose: Purpose) -> Self {
        // In a run that ends at its first overflow, each variable is within its type.
        let integers = if purpose == Purpose::Overflow { Integers::Wrapping } else { integers };
        IntegerSemantics { integers, purpose }
    }

    /// For the passes.
    pub fn mode(self) -> Integers {
        self.integers
    }

    /// A bit-field is packed by the same operations whatever the integers mean, and those need a width.
    pub fn within_bit_field(self) -> Self {
        if self.is_unbounded() { IntegerSemantics { integers: Integers::Wrapping, ..self } } else { self }
    }

    /// The values that a variable can have.
    pub fn values_of(self, shape: Shape) -> Interval {
        shape.values(self.integers)
    }

    /// The values that an input can have.
    pub fn inputs_of(self, shape: Shape) -> Interval {
        shape.inputs(self.integers)
    }

    /// The values of a type, without those that an overflow leaves.
    pub fn range_of(self, bits: u32, sort: ScalarSort) -> Interval {
        match sort {
            _ if !self.is_unbounded() => Interval::of_type(bits, sort),
            ScalarSort::Unsigned => Interval::NATURAL,
            _ => Interval::default(),
        }
    }

    /// The results of a function such as `rand`. Unbounded integers have no `RAND_MAX`.
    pub fn range_of_library_input(self, low: i64, high: i64) -> Interval {
        if self.is_unbounded() && low == 0 { Interval::NATURAL } else { Interval::between(low.into(), high.into()) }
    }

    /// An unbounded `char` has no range to keep to.
    pub fn bounds_characters(self) -> bool {
        !self.is_unbounded()
    }

    pub fn bounds_sizes_of_objects(self) -> bool {
        !self.is_unbounded() || self.watches_wraps()
    }

    /// An unbounded integer that is kept as an unsigned one is never negative. With a width, both sorts hold any bits.
    pub fn unsigned_loses_negative_values(self) -> bool {
        self.is_unbounded()
    }

    pub fn overflow_is_an_error(self) -> bool {
        self.purpose == Purpose::Overflow
    }

    /// The compiled program need not go on with the mathematical value, so a replay keeps out.
    pub(super) fn overflow_is_a_gap(self) -> bool {
        self.purpose == Purpose::Replay && self.overflow_keeps_its_value()
    }

    /// Whether a signed result that does not fit its width goes on as it is.
    pub(super) fn overflow_keeps_its_value(self) -> bool {
        self.integers == Integers::C
    }

    pub(super) fn overflow_wraps(self) -> bool {
        self.integers == Integers::Wrapping
    }

    pub(super) fn is_unbounded(self) -> bool {
        self.integers == Integers::Unbounded
    }

    /// Whether each value is marked that the machine may wrap.
    pub(super) fn watches_wraps(self) -> bool {
        self.purpose == Purpose::Wraps && self.is_unbounded()
    }
}
