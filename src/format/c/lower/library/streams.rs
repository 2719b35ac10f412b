//! What a stream gives is input, but a witness may not choose it freely after a failure: the end of a file stays, and so
//! does a sign that `scanf` cannot take. Nor may it after `ungetc` or `fseek`.
//!
//! One variable for all streams keeps what came last. It is positive while the next result is free.

use crate::format::c::lower::Lowering;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

const FRESH: i64 = 1;
/// No result stands for it.
const STEERED: i64 = -2;

impl Lowering<'_, '_> {
    fn last_of_streams(&mut self) -> Var {
        let last = self.globals.stream.unwrap_or_else(|| self.variable("stream.last", true));
        self.globals.stream = Some(last);
        last
    }

    pub(in crate::format::c::lower) fn initialize_streams(&mut self) {
        if let Some(last) = self.globals.stream {
            self.assign(&[last], vec![Poly::int(FRESH)]);
        }
    }

    pub(super) fn steer_streams(&mut self) {
        let last = self.last_of_streams();
        self.assign(&[last], vec![Poly::int(STEERED)]);
    }

    /// `result` is a character, or the count of `scanf`.
    pub(super) fn follow_stream(&mut self, result: &Poly, is_count: bool) {
        let last = self.last_of_streams();
        // The end stays -1, and each character becomes positive.
        let next = if is_count { result.clone() } else { result.scale(&2.into()).plus(1) };
        let is_possible = Formula::positive(&last.into()).or(&Formula::equal(&next, &last.into()));
        self.certain_only_if(is_possible, GapKind::Library);
        self.assign(&[last], vec![next]);
    }
}
