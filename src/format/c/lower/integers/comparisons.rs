//! Comparisons of integers.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::ir::CompareOperator;
use crate::format::c::shape::{Interval, ScalarSort};
use crate::format::source_map::Event;
use crate::kernel::arith::{Formula, Poly};

impl Arithmetic<'_> {
    /// Without a sort, it is the same in both.
    pub fn compare_ints(&mut self, comparison: CompareOperator, sort: Option<ScalarSort>, a: &Int, b: &Int) -> Formula {
        let sort = sort.unwrap_or_else(|| self.common_sort(a, b));
        let a = self.read(a, sort);
        let b = self.read(b, sort);
        self.remark_if_decided(comparison, &a, &b);
        self.assume_range(&a);
        self.assume_range(&b);
        holds(comparison, &a.term, &b.term)
    }

    /// For an operation that does the same in both sorts.
    pub fn common_sort(&self, a: &Int, b: &Int) -> ScalarSort {
        let has = |form: IntForm| a.form == form || b.form == form;
        // A modular term may be an unsigned sum, beside which a value that has overflowed must wrap.
        let is_unsigned_sum = has(IntForm::Modular)
            && (self.semantics.overflow_keeps_its_value() || !has(IntForm::Signed))
            && !self.semantics.is_unbounded();
        let signed = Interval::of_type(a.bits, ScalarSort::Signed);
        let both_fit = a.range.is_within(&signed) && b.range.is_within(&signed);
        if has(IntForm::Unsigned) || (is_unsigned_sum && !both_fit) { ScalarSort::Unsigned } else { ScalarSort::Signed }
    }

    /// Says so if the type of a variable settles its comparison with a number.
    fn remark_if_decided(&mut self, comparison: CompareOperator, a: &Int, b: &Int) {
        let Some(var) = a.term.as_var().filter(|_| b.term.as_constant().is_some() && !self.semantics.is_unbounded())
        else {
            return;
        };
        let Some((described, (low, high))) = self.emitter.described(var).zip(a.range.ends()) else { return };
        let is_met = holds(comparison, &a.term, &b.term);
        let is_in_range = a.range.has(&a.term);
        let verdict = match (is_in_range.and(&is_met).is_false(), is_in_range.and(&is_met.negated()).is_false()) {
            (true, _) => "never",
            (_, true) => "always",
            _ => return,
        };
        let test = format!("{} {} {}", self.emitter.name_of(var), comparison.symbol(), b.term.constant_part());
        let text = format!(
            "In line {}, {described} is between {low} and {high}, so `{test}` {verdict} holds.",
            self.emitter.line()
        );
        self.emitter.record(Event::Remark { when: Formula::constant(true), text: text.into() });
    }
}

pub fn holds(comparison: CompareOperator, a: &Poly, b: &Poly) -> Formula {
    match comparison {
        CompareOperator::Equal => Formula::equal(a, b),
        CompareOperator::NotEqual => Formula::equal(a, b).negated(),
        CompareOperator::Less => Formula::gt(b, a),
        CompareOperator::LessOrEqual => Formula::ge(b, a),
        CompareOperator::Greater => Formula::gt(a, b),
        CompareOperator::GreaterOrEqual => Formula::ge(a, b),
    }
}
