//! Brings a term into the range of a type.

use super::Arithmetic;
use super::int::{Int, IntForm};
use crate::format::c::flow::Choice;
use crate::format::c::lower::emitter::is_one_of;
use crate::format::c::shape::{Interval, ScalarSort, two_to};
use crate::format::source_map::{Event, GapKind};
use crate::kernel::arith::{Formula, Num, Poly};

/// A term that spans this many periods gets a linear case for each. Each case becomes a rule.
const MAX_LINEAR_CASES: i64 = 3;

impl Arithmetic<'_> {
    /// The value that the bits have in a sort.
    pub fn read(&mut self, int: &Int, sort: ScalarSort) -> Int {
        self.read_into(int, sort, None)
    }

    /// `name` is that of the variable that gets the value, with its type.
    pub fn read_into(&mut self, int: &Int, sort: ScalarSort, name: Option<&str>) -> Int {
        let form = IntForm::of(sort);
        let target = Interval::of_type(int.bits, sort);
        if let Some(number) = int.term.as_constant()
            && (int.form == IntForm::Literal || (int.form != form && !self.semantics.is_unbounded()))
        {
            return Int::constant(&number, int.bits, sort);
        }
        let int = &self.watch_reading(int, sort);
        let may_change_sign =
            sort == ScalarSort::Signed && int.form != IntForm::Signed && !int.range.is_within(&target);
        if self.semantics.is_unbounded() && may_change_sign {
            self.marks.reinterpreted.extend(int.term.vars());
        }
        let is_kept = self.semantics.is_unbounded() && (sort == ScalarSort::Signed || int.is_natural());
        if int.form == form || is_kept || int.range.is_within(&target) {
            return Int { form, ..int.clone() };
        }
        if self.semantics.is_unbounded() {
            let term = self.emitter.exactly_if(
                &Formula::non_negative(&int.term),
                int.term.clone(),
                &Interval::NATURAL,
                GapKind::Wraparound,
            );
            return Int { term, bits: int.bits, form, range: Interval::NATURAL };
        }
        Int { term: self.wrapped(int, sort, name), bits: int.bits, form, range: target }
    }

    /// Like [`Self::read`], and a value that has overflowed wraps as well.
    pub(super) fn read_bits(&mut self, int: &Int, sort: ScalarSort) -> Int {
        self.read(
            &Int {
                form: if int.form == IntForm::Literal { IntForm::Literal } else { IntForm::Modular },
                ..int.clone()
            },
            sort,
        )
    }

    pub(super) fn wrapped(&mut self, int: &Int, sort: ScalarSort, name: Option<&str>) -> Poly {
        let target = Interval::of_type(int.bits, sort);
        let period = two_to(int.bits);
        let lowest = Interval::lowest(int.bits, sort);
        let period_of = |end: &Num| (&(end - &lowest) / &period).floor().to_i64();
        let periods = int.range.ends().and_then(|(low, high)| period_of(low).zip(period_of(high)));
        let stays = target.has(&int.term);
        let mut cases = Vec::new();
        match periods.filter(|(first, last)| last.saturating_sub(*first) < MAX_LINEAR_CASES) {
            Some((first, last)) => {
                for count in first..=last {
                    let moved = &int.term - &(&period * &count.into()).into();
                    cases.push((target.has(&moved).and(&int.range.has(&int.term)), moved));
                }
            }
            None => {
                let Some(rest) = (&int.term - &lowest.clone().into()).modulo(&period) else {
                    return self.emitter.gap(&target, GapKind::Construct);
                };
                cases.extend([(stays.clone(), int.term.clone()), (stays.negated(), &rest + &lowest.into())]);
            }
        }
        let event = Event::Remark { when: stays.negated(), text: self.words_for_wrap(int, &target, name).into() };
        self.emitter.new_number(Choice::VALUE, |step, value| step.such_that(&is_one_of(value, &cases)).with(event))
    }

    fn words_for_wrap(&self, int: &Int, target: &Interval, name: Option<&str>) -> String {
        let Some((low, high)) = target.ends() else { return String::new() };
        let operand = int.term.vars().into_iter().find_map(|var| self.emitter.described(var));
        let subject = match (name, operand) {
            (Some(name), _) => name.into(),
            (None, Some(operand)) => format!("a value that is computed from {operand}"),
            (None, None) => "a value".into(),
        };
        let change = match int.range.ends() {
            Some((from, to)) if *from == low + &Num::ONE && *to == high + &Num::ONE => {
                format!("goes from {high} to {low}")
            }
            Some((from, to)) if *from == low - &Num::ONE && *to == high - &Num::ONE => {
                format!("goes from {low} to {high}")
            }
            _ => format!("wraps around, to stay between {low} and {high}"),
        };
        format!("In line {}, {subject} {change}.", self.emitter.line())
    }

    /// 1 where a formula holds, and 0 elsewhere.
    pub fn indicator(&mut self, holds: &Formula, bits: u32) -> Int {
        let term = self.emitter.by_cases(&[(holds.clone(), Poly::int(1)), (holds.negated(), Poly::int(0))]);
        Int { term, bits, form: IntForm::Modular, range: Interval::between(Num::ZERO, Num::ONE) }
    }

    /// A gap with any bits.
    pub fn unknown_int(&mut self, bits: u32, kind: GapKind) -> Int {
        let range = self.semantics.range_of(bits, ScalarSort::Signed);
        Int { term: self.emitter.gap(&range, kind), bits, form: IntForm::Modular, range }
    }
}
