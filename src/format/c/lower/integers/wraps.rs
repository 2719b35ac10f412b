//! Marks the values that unbounded integers keep, and that the machine would wrap or narrow.
//!
//! Each gets a variable of its own, so that [liveness](crate::format::c::passes) can tell whether it matters. An unsigned
//! value below 0 needs no mark. It becomes any natural number, and the machine's is one of those.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::shape::{Interval, ScalarSort};
use crate::kernel::arith::Poly;

impl Arithmetic<'_> {
    /// For a value that is about to be read in a sort.
    pub(super) fn watch_reading(&mut self, int: &Int, sort: ScalarSort) -> Int {
        if !self.semantics.watches_wraps() || self.is_any_value(int) {
            return int.clone();
        }
        let on_the_machine = match int.form {
            IntForm::Signed | IntForm::Unsigned => Interval::of_type(int.bits, int.usual_sort()),
            IntForm::Literal | IntForm::Modular => Interval::default(),
        };
        if let Some(var) = int.term.as_var() {
            let known = self.marks.machine_ranges.entry(var).or_default();
            *known = known.met(&on_the_machine);
        }
        let range = int.range.met(&on_the_machine);
        Int { term: self.watch_result(int.term.clone(), &range, int.bits, sort), ..int.clone() }
    }

    /// For a term in a range that is taken for the value of a type.
    pub(super) fn watch_result(&mut self, term: Poly, range: &Interval, bits: u32, sort: ScalarSort) -> Poly {
        if !self.semantics.watches_wraps() {
            return term;
        }
        let mut allowed = Interval::of_type(bits, sort);
        if sort != ScalarSort::Signed {
            allowed.low = None;
        }
        if range.is_within(&allowed) || allowed.has(&term).is_true() {
            return term;
        }
        let var = self.emitter.copy_of(term);
        self.marks.watched.insert(var, allowed);
        var.into()
    }

    /// Whether it is a gap that was made just for this reading, and so may as well hold the machine's value.
    fn is_any_value(&self, int: &Int) -> bool {
        int.form == IntForm::Modular && int.term.as_var().is_some_and(|var| self.emitter.is_fresh_gap(var))
    }
}
