//! An integer in a register: a term, and what is known of it.

use crate::format::c::shape::{Interval, ScalarSort};
use crate::kernel::arith::{Num, Poly};

/// How a term stands for the bits.
#[derive(Clone, Copy, PartialEq)]
pub enum IntForm {
    /// A constant of the IR, which does not say whether it has a sign.
    Literal,
    /// It is the signed value, or what an overflow has left.
    Signed,
    Unsigned,
    /// It is right modulo 2 to the width. With unbounded integers, it is the value.
    Modular,
}

#[derive(Clone)]
pub struct Int {
    pub term: Poly,
    pub bits: u32,
    pub form: IntForm,
    /// The term is certain to lie in it.
    pub range: Interval,
}

impl IntForm {
    pub fn of(sort: ScalarSort) -> IntForm {
        if sort == ScalarSort::Signed { IntForm::Signed } else { IntForm::Unsigned }
    }
}

impl Int {
    pub fn literal(number: &Num, bits: u32) -> Int {
        Int { form: IntForm::Literal, ..Int::constant(number, bits, ScalarSort::Signed) }
    }

    /// The number of a type that has the same bits.
    pub fn constant(number: &Num, bits: u32, sort: ScalarSort) -> Int {
        let number = Interval::wrapped(number, bits, sort);
        Int {
            term: number.clone().into(),
            bits,
            form: IntForm::of(sort),
            range: Interval::between(number.clone(), number),
        }
    }

    pub fn is_natural(&self) -> bool {
        self.range.is_within(&Interval::NATURAL)
    }

    pub fn is_bit(&self) -> bool {
        self.range.is_within(&Interval::between(Num::ZERO, Num::ONE))
    }

    /// The sort in which it is cheapest to read.
    pub fn usual_sort(&self) -> ScalarSort {
        if self.form == IntForm::Unsigned { ScalarSort::Unsigned } else { ScalarSort::Signed }
    }
}
