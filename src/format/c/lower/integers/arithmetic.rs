//! Sums, products and quotients.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::flow::Choice;
use crate::format::c::ir::{DivisionResult, RingOperator};
use crate::format::c::shape::{Interval, ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly, Relation};

impl Arithmetic<'_> {
    /// `sort` is the one that the source computes in, if that is known.
    pub fn ring_operation(&mut self, operator: RingOperator, sort: Option<ScalarSort>, a: &Int, b: &Int) -> Int {
        // On the machine, unsigned arithmetic is right modulo the width whatever the form of its operands.
        let sort = sort.filter(|sort| *sort == ScalarSort::Signed || self.semantics.is_unbounded());
        let [a, b] = [a, b].map(|int| sort.map_or_else(|| int.clone(), |sort| self.read(int, sort)));
        let (term, range) = match operator {
            RingOperator::Add => (&a.term + &b.term, a.range.plus(&b.range)),
            RingOperator::Subtract => (&a.term - &b.term, a.range.plus(&b.range.negated())),
            RingOperator::Multiply => (self.product(&a.term, &b.term), a.range.times(&b.range)),
        };
        if sort == Some(ScalarSort::Signed) {
            self.assume_ranges_for_overflow([&a, &b]);
            return self.signed_result(term, range, a.bits);
        }
        let result = Int { term, bits: a.bits, form: IntForm::Modular, range };
        sort.map_or_else(|| result.clone(), |sort| self.read(&result, sort))
    }

    fn assume_ranges_for_overflow(&mut self, operands: [&Int; 2]) {
        if self.semantics.overflow_is_an_error() {
            operands.into_iter().for_each(|operand| self.assume_range(operand));
        }
    }

    /// It always holds. In a guard, it spares each proof an invariant.
    pub(super) fn assume_range(&mut self, int: &Int) {
        if !self.semantics.is_unbounded() && int.term.as_var().is_some() {
            self.emitter.assume(int.range.has(&int.term));
        }
    }

    pub fn product(&mut self, a: &Poly, b: &Poly) -> Poly {
        a.checked_mul(b).unwrap_or_else(|| self.emitter.gap(&Interval::default(), GapKind::Construct))
    }

    pub fn division(&mut self, sort: ScalarSort, wanted: DivisionResult, a: &Int, b: &Int) -> Int {
        let [a, b] = [a, b].map(|int| self.read(int, sort));
        let may_be_minus_one = Interval::between((-1).into(), (-1).into()).is_within(&b.range);
        if may_be_minus_one && !self.semantics.is_unbounded() {
            let is_lowest = Formula::equal(&a.term, &Interval::lowest(a.bits, sort).into());
            let fits = is_lowest.and(&Formula::equal(&b.term, &Poly::int(-1))).negated();
            if !self.overflows_unless(fits.clone()) && self.semantics.overflow_wraps() {
                // The processor traps here, with `-fwrapv` too.
                self.emitter.certain_only_if(fits, GapKind::DivisionByZero);
            }
        }
        self.assume_range(&a);
        let is_defined = Formula::compare(&b.term, Relation::Ne);
        if b.range.has(&Poly::int(0)).is_true() {
            // The program stops there, even if nothing reads the result.
            self.emitter.certain_only_if(is_defined.clone(), GapKind::DivisionByZero);
        }
        let mut term = self.quotient(&a, &b.term);
        let mut range = a.range.joined(&Interval::between(Num::ZERO, Num::ZERO));
        if wanted == DivisionResult::Remainder {
            let remainder = &a.term - &self.product(&term, &b.term);
            if let Some(divisor) = b.term.as_constant().filter(|divisor| !divisor.is_zero()) {
                let most = &divisor.abs() - &Num::ONE;
                range = range.met(&Interval::between(-&most, most));
            }
            term = self.emitter.exactly_if(&is_defined, remainder, &Interval::default(), GapKind::DivisionByZero);
        } else if !b.is_natural() {
            range = range.joined(&range.negated());
        }
        if !is_defined.is_true() && b.range.has(&Poly::int(0)).is_true() {
            // A division by 0 gives any value of the type.
            let any = Shape { bytes: i64::from(a.bits.div_ceil(8)), sort };
            range = range.joined(&self.semantics.values_of(any));
        }
        if may_be_minus_one && wanted != DivisionResult::Remainder {
            term = self.watch_result(term, &range, a.bits, sort);
        }
        let may_wrap = self.semantics.overflow_wraps() && may_be_minus_one;
        Int { term, bits: a.bits, form: if may_wrap { IntForm::Modular } else { IntForm::of(sort) }, range }
    }

    /// Rounded towards zero.
    fn quotient(&mut self, dividend: &Int, b: &Poly) -> Poly {
        let a = &dividend.term;
        if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant().filter(|b| !b.is_zero())) {
            let exact = &a / &b;
            return if exact.is_negative() { exact.ceil() } else { exact.floor() }.into();
        }
        if b.as_constant().is_some_and(|b| b.abs().is_one()) {
            return a * b;
        }

        self.emitter.new_number(Choice::QUOTIENT, |step, quotient| {
            let is_defined = Formula::compare(b, Relation::Ne);
            let Some(multiple) = quotient.checked_mul(b) else {
                return step.known_if(Formula::constant(false), GapKind::Construct);
            };
            let definition = remainder_fits(dividend, b, &(a - &multiple)).and(&linear_bounds(a, b, quotient));
            step.such_that(&is_defined.negated().or(&definition)).known_if(is_defined, GapKind::DivisionByZero)
        })
    }

    pub fn absolute(&mut self, int: &Int) -> Int {
        let Int { term, range, bits, .. } = self.read(int, ScalarSort::Signed);
        let is_natural = Formula::non_negative(&term);
        let size = self.emitter.by_cases(&[(is_natural.clone(), term.clone()), (is_natural.negated(), -&term)]);
        self.signed_result(size, range.joined(&range.negated()).met(&Interval::NATURAL), bits)
    }
}

/// The remainder has the sign of the dividend, and is smaller than the divisor.
fn remainder_fits(dividend: &Int, b: &Poly, remainder: &Poly) -> Formula {
    let a = &dividend.term;
    let is_negative = Formula::positive(&-a).and(&Formula::constant(!dividend.is_natural()));
    let mut cases = Vec::new();
    for (has_sign, size) in [(Formula::non_negative(a), remainder.clone()), (is_negative, -remainder)] {
        for divisor in [b.clone(), -b] {
            let bounds = [Formula::positive(&divisor), Formula::non_negative(&size), Formula::gt(&divisor, &size)];
            cases.push(has_sign.and(&Formula::all(bounds)));
        }
    }
    Formula::any(cases)
}

/// What a linear solver cannot see of a quotient by a variable.
fn linear_bounds(a: &Poly, b: &Poly, quotient: &Poly) -> Formula {
    if b.as_constant().is_some() {
        return Formula::constant(true);
    }
    let applies = Formula::non_negative(a).and(&Formula::ge(b, &Poly::int(2)));
    let halves = Formula::non_negative(quotient).and(&Formula::ge(a, &quotient.scale(&2.into())));
    applies.and(&halves).or(&applies.negated())
}
