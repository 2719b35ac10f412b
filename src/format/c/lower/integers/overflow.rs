//! What becomes of a signed result that does not fit its type.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::flow::ERROR;
use crate::format::c::ir::{Opcode, RingOperator};
use crate::format::c::shape::{Interval, ScalarSort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

impl Arithmetic<'_> {
    /// The result of a signed operation, from its mathematical value.
    pub(super) fn signed_result(&mut self, term: Poly, range: Interval, bits: u32) -> Int {
        let own = Interval::of_type(bits, ScalarSort::Signed);
        if range.is_within(&own) || self.semantics.is_unbounded() {
            return Int {
                term: self.watch_result(term, &range, bits, ScalarSort::Signed),
                bits,
                form: IntForm::Signed,
                range,
            };
        }
        if self.overflows_unless(own.has(&term)) {
            return Int { term, bits, form: IntForm::Signed, range: range.met(&own) };
        }
        Int {
            term,
            bits,
            form: if self.semantics.overflow_keeps_its_value() { IntForm::Signed } else { IntForm::Modular },
            range,
        }
    }

    /// Returns whether only the runs without the overflow go on.
    pub fn overflows_unless(&mut self, fits: Formula) -> bool {
        if self.semantics.overflow_is_an_error() {
            self.emitter.continue_if(fits, ERROR);
        } else if self.semantics.overflow_is_a_gap() {
            self.emitter.require(fits, GapKind::Construct);
        } else {
            return false;
        }
        true
    }

    /// For a place that may or may not overflow. No proof that nothing does gets past it, and a witness of a later
    /// overflow does.
    pub fn may_overflow_unseen(&mut self, line: usize) {
        if self.semantics.overflow_is_an_error() {
            self.emitter.may_get_lost(line);
        }
    }

    /// A shift of constants that has failed its check. So does one of a negative number whose result fits.
    pub fn doubtful_overflow(&mut self) {
        if self.semantics.overflow_is_an_error() {
            self.may_overflow_unseen(self.emitter.line());
        } else {
            self.overflows_unless(Formula::constant(false));
        }
    }

    /// On vectors, or on integers that are too wide. It may overflow, or divide by 0.
    pub fn unknown_operation(&mut self, operator: Opcode) {
        if self.semantics.overflow_is_an_error() {
            self.emitter.give_up(GapKind::Construct);
        }
        let divides = matches!(operator, Opcode::Divide(..));
        self.emitter.certain_only_if(Formula::constant(!divides), GapKind::DivisionByZero);
    }

    /// The result of `__builtin_add_overflow` or its like, for which an overflow is defined, and whether it fits.
    pub fn with_overflow_flag(&mut self, operator: RingOperator, sort: ScalarSort, a: &Int, b: &Int) -> (Int, Formula) {
        let [a, b] = [a, b].map(|int| self.read(int, sort));
        let exact = self.ring_operation(operator, None, &a, &b);
        let fits = Interval::of_type(a.bits, sort).has(&exact.term);
        if self.semantics.is_unbounded() {
            self.emitter.require(fits.clone(), GapKind::Wraparound);
        }
        (exact, fits)
    }
}
