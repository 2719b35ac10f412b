//! Integers of a fixed width, held as unbounded terms.
//!
//! A term need only be right modulo 2 to the width. It is brought into the range of a type where it is compared,
//! widened, divided or stored, and only if its interval does not show that it is there already. For `uint8_t i`, the
//! term of `i + 1` lies in [1, 256]. Storing it has the two cases `i < 255`, which keeps the term, and `i = 255`.

use super::steps::is_one_of;
use super::{Lowering, Purpose};
use crate::format::c::flow::{Choice, ERROR};
use crate::format::c::shape::{Interval, Sort, two_to};
use crate::format::question::Integers;
use crate::format::source_map::{Event, GapKind};
use crate::kernel::arith::{Formula, Num, Poly};

/// A term that spans this many periods gets a linear case for each. Each case becomes a rule.
const MAX_LINEAR_CASES: i64 = 3;

/// How a term stands for the bits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// A constant of the IR, which does not say whether it has a sign.
    Literal,
    /// It is the signed value, or what an overflow has left.
    Signed,
    Unsigned,
    /// It is right modulo 2 to the width. With unbounded integers, it is the value.
    Modular,
}

#[derive(Clone)]
pub(super) struct Int {
    pub term: Poly,
    pub bits: u32,
    pub form: Form,
    /// The term is certain to lie in it.
    pub range: Interval,
}

impl Form {
    pub fn of(sort: Sort) -> Form {
        if sort == Sort::Signed { Form::Signed } else { Form::Unsigned }
    }
}

impl Int {
    pub fn literal(number: &Num, bits: u32) -> Int {
        Int { form: Form::Literal, ..Int::constant(number, bits, Sort::Signed) }
    }

    /// The number of a type that has the same bits.
    pub fn constant(number: &Num, bits: u32, sort: Sort) -> Int {
        let number = Interval::wrapped(number, bits, sort);
        Int {
            term: number.clone().into(),
            bits,
            form: Form::of(sort),
            range: Interval::between(number.clone(), number),
        }
    }

    pub fn is_natural(&self) -> bool {
        self.range.is_within(&Interval::NATURAL)
    }

    pub fn is_bit(&self) -> bool {
        self.range.is_within(&Interval::between(Num::ZERO, Num::ONE))
    }

    /// The sort in which it is cheapest to read.
    pub fn usual_sort(&self) -> Sort {
        if self.form == Form::Unsigned { Sort::Unsigned } else { Sort::Signed }
    }
}

impl Lowering<'_, '_> {
    /// The value that the bits have in a sort.
    pub(super) fn read(&mut self, int: &Int, sort: Sort) -> Int {
        self.read_into(int, sort, None)
    }

    /// `name` is that of the variable that gets the value, with its type.
    pub(super) fn read_into(&mut self, int: &Int, sort: Sort, name: Option<&str>) -> Int {
        let form = Form::of(sort);
        let target = Interval::of_type(int.bits, sort);
        if let Some(number) = int.term.as_constant()
            && (int.form == Form::Literal || (int.form != form && !self.is_unbounded()))
        {
            return Int::constant(&number, int.bits, sort);
        }
        let int = &self.watch_reading(int, sort);
        if self.is_unbounded() && sort == Sort::Signed && int.form != Form::Signed {
            self.flow.reinterpreted.extend(int.term.vars());
        }
        let is_kept = self.is_unbounded() && (sort == Sort::Signed || int.is_natural());
        if int.form == form || is_kept || int.range.is_within(&target) {
            return Int { form, ..int.clone() };
        }
        if self.is_unbounded() {
            let term = self.exactly_if(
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
    pub(super) fn read_bits(&mut self, int: &Int, sort: Sort) -> Int {
        self.read(
            &Int { form: if int.form == Form::Literal { Form::Literal } else { Form::Modular }, ..int.clone() },
            sort,
        )
    }

    fn wrapped(&mut self, int: &Int, sort: Sort, name: Option<&str>) -> Poly {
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
                    return self.gap(&target, GapKind::Construct);
                };
                cases.extend([(stays.clone(), int.term.clone()), (stays.negated(), &rest + &lowest.into())]);
            }
        }
        let event = Event::Remark { when: stays.negated(), text: self.words_for_wrap(int, &target, name).into() };
        self.defined(Choice::VALUE, |step, value| step.such_that(&is_one_of(value, &cases)).with(event))
    }

    fn words_for_wrap(&self, int: &Int, target: &Interval, name: Option<&str>) -> String {
        let Some((low, high)) = target.ends() else { return String::new() };
        let operand = int.term.vars().into_iter().find_map(|var| self.described(var));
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
        format!("In line {}, {subject} {change}.", self.line)
    }

    /// Such as "`i` (uint8_t)", for a variable of the user.
    pub(super) fn described(&self, var: crate::kernel::arith::Var) -> Option<String> {
        let type_name = self.assignable.get(&var)?.as_ref()?;
        Some(format!("`{}` ({type_name})", self.flow.variables[var.index()].name))
    }

    /// The result of a signed operation, from its mathematical value.
    pub(super) fn signed_result(&mut self, term: Poly, range: Interval, bits: u32) -> Int {
        let own = Interval::of_type(bits, Sort::Signed);
        if range.is_within(&own) || self.is_unbounded() {
            return Int { term: self.watch_result(term, &range, bits, Sort::Signed), bits, form: Form::Signed, range };
        }
        if self.overflows_unless(own.has(&term)) {
            return Int { term, bits, form: Form::Signed, range: range.met(&own) };
        }
        Int { term, bits, form: if self.integers == Integers::C { Form::Signed } else { Form::Modular }, range }
    }

    /// Returns whether only the runs without the overflow go on.
    pub(super) fn overflows_unless(&mut self, fits: Formula) -> bool {
        match self.purpose {
            Purpose::Overflow => self.unless(fits, ERROR),
            Purpose::Replay if self.integers == Integers::C => self.require(fits, GapKind::Construct),
            _ => return false,
        }
        true
    }
}
