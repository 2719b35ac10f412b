//! `<<` and `>>`.
//!
//! A shift is a product with a power of 2, or a quotient by one, with a case for each distance that it can have. Take
//! `x >> n` for an `unsigned x`, and an `n` whose interval is [1, 2]:
//!
//! | step | gives |
//! | --- | --- |
//! | read the operands | `x` as an unsigned number, and `n` |
//! | list the distances | 1 and 2 |
//! | make a case of each | `n = 1` with `x div 2`, and `n = 2` with `x div 4` |
//! | choose among them | a new number that is the term of its case, and a gap unless `0 <= n <= 31` |
//!
//! Unbounded integers have no width. There, only shifts of natural numbers by constants are known.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::flow::Choice;
use crate::format::c::ir::{OnOverflow, ShiftKind};
use crate::format::c::lower::emitter::is_one_of;
use crate::format::c::shape::{Interval, ScalarSort, two_to};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly};

/// A shift whose operands have been read.
struct Shift {
    kind: ShiftKind,
    sort: ScalarSort,
    operand: Int,
    distance: Int,
}

impl Shift {
    /// Those below the width, in their order.
    fn possible_distances(&self) -> Vec<u32> {
        (0..self.operand.bits).filter(|&bits| self.distance.range.has(&Poly::int(bits.into())).is_true()).collect()
    }

    /// That the distance is this one, and the result then. `None` if the term is too large.
    fn case(&self, bits: u32) -> Option<(Formula, Poly)> {
        let term = &self.operand.term;
        let shifted =
            if self.kind == ShiftKind::Left { term.scale(&two_to(bits)) } else { term.div_floor(&two_to(bits))? };
        Some((Formula::equal(&self.distance.term, &Poly::int(bits.into())), shifted))
    }

    /// Of the results, for the distances between two.
    fn range(&self, least: u32, most: u32) -> Interval {
        let range = &self.operand.range;
        if self.kind == ShiftKind::Left {
            range.times(&Interval::between(two_to(least), two_to(most)))
        } else {
            range.divided(&two_to(least)).joined(&range.divided(&two_to(most)))
        }
    }

    /// What all cases of a shift to the right have in common, so that a ranking function need not go through them.
    fn shrinks_to(&self, result: &Poly) -> Formula {
        if self.kind == ShiftKind::Left || !self.operand.is_natural() {
            return Formula::constant(true);
        }
        let halves = Formula::ge(&self.operand.term, &result.scale(&2.into()));
        halves.or(&Formula::equal(&self.distance.term, &Poly::int(0)))
    }
}

impl Arithmetic<'_> {
    pub fn shift(&mut self, kind: ShiftKind, on_overflow: OnOverflow, operand: &Int, distance: &Int) -> Int {
        let shift = self.read_shift(kind, on_overflow, operand, distance);
        let distances = shift.possible_distances();
        let cases: Option<Vec<_>> = distances.iter().map(|&bits| shift.case(bits)).collect();
        let (Some(cases), Some(&least), Some(&most)) = (cases, distances.first(), distances.last()) else {
            return self.unknown_bits(shift.operand.bits, shift.sort);
        };
        let range = shift.range(least, most);
        match &cases[..] {
            [(is_this, term)] if is_this.is_true() => self.shift_by_constant(shift, term.clone(), range),
            _ if self.semantics.is_unbounded() => self.unknown_bits_from(&[&shift.operand], shift.sort),
            _ => self.shift_by_cases(shift, &cases, &range),
        }
    }

    fn read_shift(&mut self, kind: ShiftKind, on_overflow: OnOverflow, operand: &Int, distance: &Int) -> Shift {
        let is_signed = on_overflow == OnOverflow::Undefined || kind == ShiftKind::ArithmeticRight;
        let sort = if is_signed { ScalarSort::Signed } else { ScalarSort::Unsigned };
        let operand = match kind {
            ShiftKind::Left if is_signed || self.semantics.is_unbounded() => self.read(operand, sort),
            // The product is right modulo the width whatever the form of the operand.
            ShiftKind::Left => operand.clone(),
            ShiftKind::LogicalRight | ShiftKind::ArithmeticRight => self.read_bits(operand, sort),
        };
        let distance = self.read(distance, distance.usual_sort());
        Shift { kind, sort, operand, distance }
    }

    fn shift_by_constant(&mut self, shift: Shift, term: Poly, range: Interval) -> Int {
        if !self.semantics.is_unbounded() || shift.operand.is_natural() {
            return self.result_of_shift(shift, term, range);
        }
        let is_natural = Formula::non_negative(&shift.operand.term);
        let term = self.emitter.exactly_if(&is_natural, term, &Interval::default(), GapKind::BitOperation);
        self.result_of_shift(shift, term, Interval::default())
    }

    /// A distance that is negative, or not below the width, gives any value of the type.
    fn shift_by_cases(&mut self, shift: Shift, cases: &[(Formula, Poly)], range: &Interval) -> Int {
        let bits = shift.operand.bits;
        let range = range.joined(&Interval::of_type(bits, shift.sort));
        let is_defined = Interval::between(Num::ZERO, i64::from(bits - 1).into()).has(&shift.distance.term);
        let term = self.emitter.new_number(Choice::VALUE, |step, value| {
            let exact = is_one_of(value, cases).and(&shift.shrinks_to(value));
            step.such_that(&range.has(value).and(&is_defined.negated().or(&exact)))
                .known_if(is_defined, GapKind::BitOperation)
        });
        self.result_of_shift(shift, term, range)
    }

    /// Only a shift to the left can leave the type.
    fn result_of_shift(&mut self, shift: Shift, term: Poly, range: Interval) -> Int {
        let Shift { kind, sort, operand, .. } = shift;
        let bits = operand.bits;
        match kind {
            ShiftKind::Left if sort == ScalarSort::Signed => self.signed_result(term, range, bits),
            ShiftKind::Left if self.semantics.is_unbounded() => {
                Int { term: self.watch_result(term, &range, bits, sort), range, ..operand }
            }
            ShiftKind::Left => Int { term, bits, form: IntForm::Modular, range },
            ShiftKind::LogicalRight | ShiftKind::ArithmeticRight => Int { term, bits, form: IntForm::of(sort), range },
        }
    }
}
