//! What a stream gives is input, but a witness may not choose it freely after a failure: the end of a file stays, and so
//! does a sign that `scanf` cannot take. Nor may it after `ungetc` or `fseek`.
//!
//! One variable for all streams keeps what came last. It is positive while the next result is free. A second one keeps
//! what the last `scanf` has seen of the character after its own.

use crate::format::c::library::scanning::{Next, Scan};
use crate::format::c::lower::Translator;
use crate::format::c::lower::emitter::Extent;
use crate::format::c::shape::Interval;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

const FRESH: i64 = 1;
/// No result stands for it.
const STEERED: i64 = -2;
/// It is also what `scanf` returns from then on.
const MISMATCH: i64 = 0;
/// No [`Next`] stands for it.
const UNKNOWN_NEXT: i64 = -1;

/// The variables, once a call has needed them.
#[derive(Default)]
pub struct Streams {
    /// What the streams have last given.
    last: Option<Var>,
    /// What they can give next.
    next: Option<Var>,
}

impl Translator<'_, '_> {
    fn last_of_streams(&mut self) -> Var {
        let last = self.streams.last.unwrap_or_else(|| self.emitter.variable("stream.last", Extent::Global));
        self.streams.last = Some(last);
        last
    }

    pub fn initialize_streams(&mut self) {
        if let Some(last) = self.streams.last {
            self.emitter.assign(&[last], vec![Poly::int(FRESH)]);
        }
        if let Some(next) = self.streams.next {
            self.emitter.assign(&[next], vec![Poly::int(Next::Any as i64)]);
        }
    }

    pub(super) fn steer_streams(&mut self) {
        let last = self.last_of_streams();
        self.emitter.assign(&[last], vec![Poly::int(STEERED)]);
    }

    /// `character` is the result of a function such as `getchar`, if that is read.
    pub(super) fn follow_character(&mut self, character: Option<&Poly>) {
        if let Some(character) = character {
            // The end stays -1, and each character becomes positive.
            let outcome = character.scale(&2.into()).plus(1);
            self.follow_outcome(&outcome, outcome.clone());
        }
        if self.declares_any(&["scanf", "fscanf"]) {
            character.into_iter().for_each(|character| self.expect_character(character));
            self.set_next(Next::Any);
        }
    }

    /// There is no `scan` if nothing is certain of the format. `count` is the result, if that is read.
    pub(super) fn follow_scan(&mut self, scan: Option<Scan>, count: Option<&Poly>) {
        let Some(scan) = scan else { return self.emitter.certain_only_if(Formula::constant(false), GapKind::Library) };
        if let Some(first) = scan.first {
            self.expect_character(&Poly::int(first.into()));
        }
        match count {
            Some(count) => self.follow_count(&scan, count),
            // It is taken to store all its values.
            None => {
                let last = self.last_of_streams();
                self.emitter.certain_only_if(Formula::positive(&last.into()), GapKind::Library);
            }
        }
        self.set_next(scan.next);
    }

    fn follow_count(&mut self, scan: &Scan, count: &Poly) {
        let is_not = |doubtful: &i64| Formula::equal(count, &Poly::int(*doubtful)).negated();
        self.emitter.certain_only_if(Formula::all(scan.doubtful_counts.iter().map(is_not)), GapKind::Library);
        let state = if scan.full_count > 1 {
            let is_short = Formula::positive(count).and(&Formula::gt(&Poly::int(scan.full_count), count));
            self.emitter.by_cases(&[(is_short.clone(), Poly::int(MISMATCH)), (is_short.negated(), count.clone())])
        } else {
            count.clone()
        };
        self.follow_outcome(count, state);
    }

    /// After a failure, a witness can only have the same one again.
    fn follow_outcome(&mut self, outcome: &Poly, state: Poly) {
        let last = self.last_of_streams();
        let is_possible = Formula::positive(&last.into()).or(&Formula::equal(outcome, &last.into()));
        self.emitter.certain_only_if(is_possible, GapKind::Library);
        self.emitter.assign(&[last], vec![state]);
    }

    fn declares_any(&self, names: &[&str]) -> bool {
        let symbols =
            names.iter().flat_map(|name| ["", "__isoc99_", "__isoc23_"].map(|prefix| format!("@{prefix}{name}")));
        symbols.filter_map(|symbol| self.module.functions.get(symbol.as_str())).any(|function| function.body.is_none())
    }

    fn next_of_streams(&mut self) -> Var {
        let next = self.streams.next.unwrap_or_else(|| self.emitter.variable("stream.next", Extent::Global));
        self.streams.next = Some(next);
        next
    }

    /// If there may be several streams, what is known of one says nothing of the next that is read.
    fn set_next(&mut self, next: Next) {
        let code = match (self.declares_any(&["fscanf", "getc", "fgetc", "getc_unlocked"]), next) {
            (false, _) => next as i64,
            (true, Next::Any) => return,
            (true, _) => UNKNOWN_NEXT,
        };
        let var = self.next_of_streams();
        self.emitter.assign(&[var], vec![Poly::int(code)]);
    }

    /// A witness goes on if the next character can be this one, or `EOF`.
    fn expect_character(&mut self, character: &Poly) {
        let next = Poly::from(self.next_of_streams());
        let is = |kind: Next| Formula::equal(&next, &Poly::int(kind as i64));
        let is_between =
            |low: u8, high: u8| Interval::between(i64::from(low).into(), i64::from(high).into()).has(character);
        let is_blank = is_between(b' ', b' ').or(&is_between(b'\t', b'\r'));
        let is_possible = Formula::any([
            is(Next::Any),
            Formula::positive(&-character),
            is(Next::NoDigit).and(&is_between(b'0', b'9').negated()),
            is(Next::Blank).and(&is_blank),
            is(Next::NoBlank).and(&is_blank.negated()),
        ]);
        self.emitter.certain_only_if(is_possible, GapKind::Library);
    }
}
