//! `&`, `|` and `^`.
//!
//! With a constant mask, `&` is a difference of two remainders for each run of bits: `x & 12` is
//! `x mod 16 - x mod 4`. Between two variables it is a function of its own. `a | b` is `a + b - (a & b)`, and `a ^ b`
//! takes `a & b` off twice.
//!
//! Unbounded integers have no width. There, only masks of low bits are known.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::flow::Choice;
use crate::format::c::ir::BitOperator;
use crate::format::c::shape::{Interval, ScalarSort, two_to};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, FunctionKind, Num, Poly};

/// Each run is two quotients for the solver. A mask with more is left to the lemmas on `&`.
const MAX_RUNS: usize = 4;
/// The positions at which the runs of 1 in a natural number start and end.
fn runs(mask: &Num) -> Vec<(u32, u32)> {
    let is_set = |bit: u32| mask.modulo(&two_to(bit + 1)) >= two_to(bit);
    let changes: Vec<u32> =
        (0..=mask.bits() as u32).filter(|&bit| is_set(bit) != (bit > 0 && is_set(bit - 1))).collect();
    changes.chunks_exact(2).map(|ends| (ends[0], ends[1])).collect()
}

fn low_bits(int: &Int, count: u32) -> Option<Poly> {
    if int.range.is_within(&Interval::of_type(count, ScalarSort::Unsigned)) {
        Some(int.term.clone())
    } else {
        int.term.modulo(&two_to(count))
    }
}

/// In two's complement without a width.
fn conjunction(a: &Int, b: &Int) -> Option<Poly> {
    let (int, mask) = match (a.term.as_constant(), b.term.as_constant()) {
        (_, Some(mask)) => (a, mask),
        (Some(mask), _) => (b, mask),
        _ => return a.term.bitwise_and(&b.term),
    };
    let runs = runs(&if mask.is_negative() { &-&mask - &Num::ONE } else { mask.clone() });
    if runs.len() > MAX_RUNS {
        return a.term.bitwise_and(&b.term);
    }
    let parts = runs.into_iter().map(|(start, end)| Some(&low_bits(int, end)? - &low_bits(int, start)?));
    let selected = Poly::sum(parts.collect::<Option<Vec<_>>>()?);
    Some(if mask.is_negative() { &int.term - &selected } else { selected })
}

impl Arithmetic<'_> {
    pub fn bitwise(&mut self, operator: BitOperator, a: &Int, b: &Int) -> Int {
        let (a, b) = if a.form == IntForm::Literal { (b, a) } else { (a, b) };
        let mask = b.term.as_constant().filter(|_| b.form == IntForm::Literal);
        let is_complement = operator == BitOperator::Xor && mask == Some((-1).into());
        if is_complement && !(self.semantics.is_unbounded() && a.form == IntForm::Unsigned) {
            let range = a.range.negated().plus(&b.range);
            return Int { term: (-&a.term).plus(-1), bits: a.bits, form: IntForm::Modular, range };
        }
        // The high bits of the other operand do not matter, so it need not be in any range.
        let selects = mask.filter(|mask| operator == BitOperator::And && !mask.is_negative());
        let sort = self.common_sort(a, b);
        let is_low_mask = selects.as_ref().is_some_and(|mask| matches!(runs(mask)[..], [] | [(0, _)]));
        if self.semantics.is_unbounded() && !is_low_mask {
            return self.unknown_bitwise(operator, [a, b], sort);
        }
        let [a, b] = [a, b].map(|int| if selects.is_some() { int.clone() } else { self.read_bits(int, sort) });
        let Some(both) = conjunction(&a, &b) else { return self.unknown_bits(a.bits, sort) };
        let both = self.with_linear_bounds(both, [&a, &b]);
        let term = match operator {
            BitOperator::And => both,
            BitOperator::Or => &(&a.term + &b.term) - &both,
            BitOperator::Xor => &(&a.term + &b.term) - &both.scale(&2.into()),
        };
        let [high_a, high_b] = [&a, &b].map(|int| int.range.high.clone().filter(|_| int.is_natural()));
        let highest = match (operator, high_a, high_b) {
            (BitOperator::And, a, b) => a.into_iter().chain(b).min(),
            (_, Some(a), Some(b)) => Some(&two_to(a.max(b).bits() as u32) - &Num::ONE),
            _ => None,
        };
        let range = highest.map_or(Interval::of_type(a.bits, sort), |high| Interval::between(Num::ZERO, high));
        let var = self.emitter.copy_of(term);
        Int { term: var.into(), bits: a.bits, form: IntForm::of(sort), range }
    }

    /// The lemmas on `&` have cases, which linear programs do not see. For a natural operand there are none.
    fn with_linear_bounds(&mut self, both: Poly, operands: [&Int; 2]) -> Poly {
        if !both.functions().any(|function| function.kind() == FunctionKind::And) {
            return both;
        }
        self.emitter.new_number(Choice::VALUE, |step, value| {
            let natural = operands.into_iter().filter(|operand| operand.is_natural());
            let bounds = natural.map(|operand| Formula::non_negative(value).and(&Formula::ge(&operand.term, value)));
            step.such_that(&Formula::all(bounds).and(&Formula::equal(value, &both)))
        })
    }

    /// On unbounded integers. The result is natural if one operand of `&` is, or both of another operator. Otherwise it
    /// may be negative until it is read as an unsigned one.
    fn unknown_bitwise(&mut self, operator: BitOperator, operands: [&Int; 2], sort: ScalarSort) -> Int {
        let bits = operands[0].bits;
        if sort != ScalarSort::Unsigned {
            return self.unknown_bits(bits, sort);
        }
        let mut natural: Vec<&Int> = operands.into_iter().filter(|operand| operand.is_natural()).collect();
        let needed = if operator == BitOperator::And { 1 } else { 2 };
        if natural.len() < needed {
            return Int { form: IntForm::Modular, ..self.unknown_bits(bits, ScalarSort::Signed) };
        }
        // A constant has never been below 0.
        natural.sort_by_key(|operand| operand.term.as_constant().is_none());
        self.unknown_bits_from(&natural[..needed], sort)
    }

    /// A gap that the machine has negative only if it has one of some operands so.
    pub(super) fn unknown_bits_from(&mut self, operands: &[&Int], sort: ScalarSort) -> Int {
        let result = self.unknown_bits(operands[0].bits, sort);
        if let Some(var) = result.term.as_var().filter(|_| sort == ScalarSort::Unsigned) {
            self.marks.signs_of_gaps.extend(operands.iter().map(|operand| (var, operand.term.clone())));
        }
        result
    }

    pub(super) fn unknown_bits(&mut self, bits: u32, sort: ScalarSort) -> Int {
        let range = self.semantics.range_of(bits, sort);
        Int { term: self.emitter.gap(&range, GapKind::BitOperation), bits, form: IntForm::of(sort), range }
    }
}
