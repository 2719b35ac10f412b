//! Marks the values that unbounded integers keep, and that the machine would wrap or narrow.
//!
//! Each gets a variable of its own, so that [liveness](crate::format::c::passes) can tell whether it matters. An unsigned
//! value below 0 needs no mark. It becomes any natural number, and the machine's is one of those.

use super::integers::{Form, Int};
use super::{Lowering, Purpose};
use crate::format::c::shape::{Interval, Sort};
use crate::kernel::arith::Poly;

impl Lowering<'_, '_> {
    /// For a value that is about to be read in a sort.
    pub(super) fn watch_reading(&mut self, int: &Int, sort: Sort) -> Int {
        if !self.watches_wraps() || self.is_any_value(int) {
            return int.clone();
        }
        let on_the_machine = match int.form {
            Form::Signed | Form::Unsigned => Interval::of_type(int.bits, int.usual_sort()),
            Form::Literal | Form::Modular => Interval::default(),
        };
        if let Some(var) = int.term.as_var() {
            let known = self.flow.machine_ranges.entry(var).or_default();
            *known = known.met(&on_the_machine);
        }
        let range = int.range.met(&on_the_machine);
        Int { term: self.watch_result(int.term.clone(), &range, int.bits, sort), ..int.clone() }
    }

    /// For a term in a range that is taken for the value of a type.
    pub(super) fn watch_result(&mut self, term: Poly, range: &Interval, bits: u32, sort: Sort) -> Poly {
        if !self.watches_wraps() {
            return term;
        }
        let mut allowed = Interval::of_type(bits, sort);
        if sort != Sort::Signed {
            allowed.low = None;
        }
        if range.is_within(&allowed) || allowed.has(&term).is_true() {
            return term;
        }
        let var = self.variable("tmp", false);
        self.assign(&[var], vec![term]);
        self.flow.watched.insert(var, allowed);
        var.into()
    }

    fn watches_wraps(&self) -> bool {
        self.purpose == Purpose::Wraps && self.is_unbounded()
    }

    /// Whether it is a gap that was made just for this reading, and so may as well hold the machine's value.
    fn is_any_value(&self, int: &Int) -> bool {
        let (Some(var), Some(step)) = (int.term.as_var(), self.flow.steps.last()) else { return false };
        let is_gap = step.rule.guard.is_true() && step.gaps.iter().any(|gap| gap.known_if.is_false());
        int.form == Form::Modular && is_gap && step.rule.update.get(var).is_some()
    }
}
