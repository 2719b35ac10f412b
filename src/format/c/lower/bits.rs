//! Masks and shifts.
//!
//! With a constant mask, `&` is a difference of two remainders for each run of bits: `x & 12` is
//! `x mod 16 - x mod 4`. Between two variables it is a function of its own. `a | b` is `a + b - (a & b)`, and `a ^ b`
//! takes `a & b` off twice. A shift by a variable has a case for each distance.
//!
//! Unbounded integers have no width. There, only masks of low bits and shifts of natural numbers by constants are known.

use super::Lowering;
use super::integers::{Form, Int};
use super::steps::is_one_of;
use crate::format::c::flow::Choice;
use crate::format::c::shape::{Interval, Sort, two_to};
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
    if int.range.is_within(&Interval::of_type(count, Sort::Unsigned)) {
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

impl Lowering<'_, '_> {
    /// `and`, `or` or `xor`.
    pub(super) fn logic(&mut self, operator: &str, a: &Int, b: &Int) -> Int {
        let (a, b) = if a.form == Form::Literal { (b, a) } else { (a, b) };
        let mask = b.term.as_constant().filter(|_| b.form == Form::Literal);
        let is_complement = operator == "xor" && mask == Some((-1).into());
        if is_complement && !(self.is_unbounded() && a.form == Form::Unsigned) {
            let range = a.range.negated().plus(&b.range);
            return Int { term: (-&a.term).plus(-1), bits: a.bits, form: Form::Modular, range };
        }
        // The high bits of the other operand do not matter, so it need not be in any range.
        let selects = mask.filter(|mask| operator == "and" && !mask.is_negative());
        let sort = self.common_sort(a, b);
        let is_low_mask = selects.as_ref().is_some_and(|mask| matches!(runs(mask)[..], [] | [(0, _)]));
        if self.is_unbounded() && !is_low_mask {
            return self.unknown_logic(operator, [a, b], sort);
        }
        let [a, b] = [a, b].map(|int| if selects.is_some() { int.clone() } else { self.read_bits(int, sort) });
        let Some(both) = conjunction(&a, &b) else { return self.unknown_bits(a.bits, sort) };
        let both = self.with_linear_bounds(both, [&a, &b]);
        let term = match operator {
            "and" => both,
            "or" => &(&a.term + &b.term) - &both,
            _ => &(&a.term + &b.term) - &both.scale(&2.into()),
        };
        let [high_a, high_b] = [&a, &b].map(|int| int.range.high.clone().filter(|_| int.is_natural()));
        let highest = match (operator, high_a, high_b) {
            ("and", a, b) => a.into_iter().chain(b).min(),
            (_, Some(a), Some(b)) => Some(&two_to(a.max(b).bits() as u32) - &Num::ONE),
            _ => None,
        };
        let range = highest.map_or(Interval::of_type(a.bits, sort), |high| Interval::between(Num::ZERO, high));
        let var = self.variable("tmp", false);
        self.assign(&[var], vec![term]);
        Int { term: var.into(), bits: a.bits, form: Form::of(sort), range }
    }

    /// The lemmas on `&` have cases, which linear programs do not see. For a natural operand there are none.
    fn with_linear_bounds(&mut self, both: Poly, operands: [&Int; 2]) -> Poly {
        if !both.functions().any(|function| function.kind() == FunctionKind::And) {
            return both;
        }
        self.defined(Choice::VALUE, |step, value| {
            let natural = operands.into_iter().filter(|operand| operand.is_natural());
            let bounds = natural.map(|operand| Formula::non_negative(value).and(&Formula::ge(&operand.term, value)));
            step.such_that(&Formula::all(bounds).and(&Formula::equal(value, &both)))
        })
    }

    /// On unbounded integers. The result is natural if one operand of `&` is, or both of another operator. Otherwise it
    /// may be negative until it is read as an unsigned one.
    fn unknown_logic(&mut self, operator: &str, operands: [&Int; 2], sort: Sort) -> Int {
        let bits = operands[0].bits;
        if sort != Sort::Unsigned {
            return self.unknown_bits(bits, sort);
        }
        let mut natural: Vec<&Int> = operands.into_iter().filter(|operand| operand.is_natural()).collect();
        let needed = if operator == "and" { 1 } else { 2 };
        if natural.len() < needed {
            return Int { form: Form::Modular, ..self.unknown_bits(bits, Sort::Signed) };
        }
        // A constant has never been below 0.
        natural.sort_by_key(|operand| operand.term.as_constant().is_none());
        self.unknown_bits_from(&natural[..needed], sort)
    }

    /// A gap that the machine has negative only if it has one of some operands so.
    fn unknown_bits_from(&mut self, operands: &[&Int], sort: Sort) -> Int {
        let result = self.unknown_bits(operands[0].bits, sort);
        if let Some(var) = result.term.as_var().filter(|_| sort == Sort::Unsigned) {
            self.flow.signs_of_gaps.extend(operands.iter().map(|operand| (var, operand.term.clone())));
        }
        result
    }

    fn unknown_bits(&mut self, bits: u32, sort: Sort) -> Int {
        let range = match sort {
            _ if !self.is_unbounded() => Interval::of_type(bits, sort),
            Sort::Unsigned => Interval::NATURAL,
            _ => Interval::default(),
        };
        Int { term: self.gap(&range, GapKind::BitOperation), bits, form: Form::of(sort), range }
    }

    /// `shl`, `lshr` or `ashr`. Only `shl` can be signed in the sense that it overflows.
    pub(super) fn shift(&mut self, operator: &str, is_signed: bool, a: &Int, distance: &Int) -> Int {
        let sort = if is_signed || operator == "ashr" { Sort::Signed } else { Sort::Unsigned };
        let a = match operator {
            "shl" if is_signed || self.is_unbounded() => self.read(a, sort),
            "shl" => a.clone(),
            _ => self.read_bits(a, sort),
        };
        let distance = self.read(distance, distance.usual_sort());
        let distances: Vec<u32> =
            (0..a.bits).filter(|&bits| distance.range.has(&Poly::int(bits.into())).is_true()).collect();
        let shifted = |bits: u32| {
            if operator == "shl" { Some(a.term.scale(&two_to(bits))) } else { a.term.div_floor(&two_to(bits)) }
        };
        let case = |&bits: &u32| Some((Formula::equal(&distance.term, &Poly::int(bits.into())), shifted(bits)?));
        let cases = distances.iter().map(case).collect::<Option<Vec<_>>>();
        let (Some(cases), Some(&least), Some(&most)) = (cases, distances.first(), distances.last()) else {
            return self.unknown_bits(a.bits, sort);
        };
        let mut range = if operator == "shl" {
            a.range.times(&Interval::between(two_to(least), two_to(most)))
        } else {
            a.range.divided(&two_to(least)).joined(&a.range.divided(&two_to(most)))
        };
        let is_defined = Interval::between(Num::ZERO, i64::from(a.bits - 1).into()).has(&distance.term);
        let term = match &cases[..] {
            [(is_this, term)] if is_this.is_true() && self.is_unbounded() => {
                let is_natural = Formula::non_negative(&a.term).or(&Formula::constant(a.is_natural()));
                self.exactly_if(&is_natural, term.clone(), &Interval::default(), GapKind::BitOperation)
            }
            [(is_this, term)] if is_this.is_true() => term.clone(),
            _ if self.is_unbounded() => return self.unknown_bits_from(&[&a], sort),
            _ => {
                range = range.joined(&Interval::of_type(a.bits, sort));
                let shrinks = |value: &Poly| {
                    shrinks_by_shift(&a, &distance.term, value).or(&Formula::constant(operator == "shl"))
                };
                self.defined(Choice::VALUE, |step, value| {
                    let exact = is_one_of(value, &cases).and(&shrinks(value));
                    step.such_that(&range.has(value).and(&is_defined.negated().or(&exact)))
                        .known_if(is_defined.clone(), GapKind::BitOperation)
                })
            }
        };
        if self.is_unbounded() && !a.is_natural() {
            range = Interval::default();
        }
        match operator {
            "shl" if is_signed => self.signed_result(term, range, a.bits),
            "shl" if !self.is_unbounded() => Int { term, bits: a.bits, form: Form::Modular, range },
            "shl" => Int { term: self.watch_result(term, &range, a.bits, sort), range, ..a },
            _ => Int { term, bits: a.bits, form: Form::of(sort), range },
        }
    }
}

/// What all cases of a shift to the right have in common, so that a ranking function need not go through them.
fn shrinks_by_shift(a: &Int, distance: &Poly, result: &Poly) -> Formula {
    let halves = Formula::ge(&a.term, &result.scale(&2.into())).or(&Formula::equal(distance, &Poly::int(0)));
    halves.or(&Formula::constant(!a.is_natural()))
}
