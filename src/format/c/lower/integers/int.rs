//! An integer in a register: a term, and what is known of it.

use crate::format::c::shape::{Interval, Sort};
use crate::kernel::arith::{Num, Poly};

/// How a term stands for the bits.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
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
    pub form: Form,
    /// The term is certain to lie in it.
    pub range: Interval,
}

impl Form {
    pub fn of(sort: Sort) -> Form {
        if sort == Sort::Signed { Form::Signed } else { Form::Unsigned }
    }
}

impl Int {
    pub fn literal(number: &Num, bits: u32) -> Int {
        Int { form: Form::Literal, ..Int::constant(number, bits, Sort::Signed) }
    }

    /// The number of a type that has the same bits.
    pub fn constant(number: &Num, bits: u32, sort: Sort) -> Int {
        let number = Interval::wrapped(number, bits, sort);
        Int {
            term: number.clone().into(),
            bits,
            form: Form::of(sort),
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
    pub fn usual_sort(&self) -> Sort {
        if self.form == Form::Unsigned { Sort::Unsigned } else { Sort::Signed }
    }
}
