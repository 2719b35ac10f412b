//! Calls of functions that the file does not define: those of verifiers, of the C library, and of the user's other files.

mod formats;
mod intrinsics;
mod streams;

use super::calls::Given;
use super::globals::ERRNO;
use super::integers::{Form, Int};
use super::roots::root_of;
use super::values::{Field, Value, bits_of};
use super::{Lowering, Purpose};
use crate::format::c::flow::{Access, Choice, END, Storage};
use crate::format::c::image::Image;
use crate::format::c::ir::{Function, Type};
use crate::format::c::library::table::{Effect, Row, Size, Yield};
use crate::format::c::library::{Meaning, Model, NONDET, plain_name};
use crate::format::c::shape::{Interval, Shape, Sort};
use crate::format::source_map::{Event, GapKind, InputSource};
use crate::kernel::arith::{Formula, Poly};
use std::rc::Rc;

impl<'a> Lowering<'_, 'a> {
    /// `is_read` says whether the result is used.
    pub(super) fn call_elsewhere(
        &mut self,
        function: &Function<'a>,
        result: &Type,
        given: Vec<Given<'a>>,
        is_read: bool,
    ) -> Value<'a> {
        let name = plain_name(function);
        let types: Vec<&Type> = given.iter().map(|given| &given.ty).collect();
        let meaning = if function.is_weak { Meaning::Lost } else { Meaning::of(function, &types, result) };
        if !matches!(meaning, Meaning::Assertion | Meaning::Errno) {
            self.pay();
        }
        let is_trusted = self.scope.is_none() || self.callee(function).is_some();
        match meaning {
            Meaning::Assertion | Meaning::Assumption => {
                let holds = self.truth(given[0].value.clone());
                let otherwise = if matches!(meaning, Meaning::Assertion) { self.failure() } else { END };
                self.unless(holds, otherwise);
                Value::Unknown(GapKind::NoResult)
            }
            Meaning::Failure | Meaning::Exit => {
                let end = if matches!(meaning, Meaning::Failure) { self.failure() } else { END };
                self.leave_for(end);
                Value::Unknown(GapKind::NoResult)
            }
            Meaning::Errno => self.address_of(ERRNO),
            Meaning::Exact(model) => self.modelled(model, result, &given),
            Meaning::Listed(row) => {
                self.note_request(name, row.reads_input());
                let value = self.by_row(name, row, result, &given, is_read);
                value.unwrap_or_else(|| self.lost_in_library(function, &given))
            }
            Meaning::Harmless => self.harmless(name, &given),
            Meaning::Nondet => {
                self.note_request(name, is_read);
                if !given.is_empty() {
                    self.run_unknown_code(&given, true);
                }
                self.any_result(function, result)
            }
            Meaning::Unknown if is_trusted => {
                self.note_request(name, is_read);
                self.run_unknown_code(&given, true);
                self.any_result(function, result)
            }
            Meaning::OfSystem if is_trusted => {
                self.certain_only_if(Formula::constant(false), GapKind::Library);
                self.run_unknown_code(&given, false);
                Value::Unknown(GapKind::Library)
            }
            Meaning::Unknown | Meaning::OfSystem | Meaning::Lost => self.lost_in_library(function, &given),
        }
    }

    /// Only the answers for the functions of a project tell waiting from spinning.
    fn note_request(&mut self, function: &str, is_for_input: bool) {
        if is_for_input && self.scope.is_some() {
            self.record(Event::Asks(InputSource::Function(function.into())));
        }
    }

    fn lost_in_library(&mut self, function: &Function<'a>, given: &[Given<'a>]) -> Value<'a> {
        if let Some(value) = self.call_outside(function, given) {
            return value;
        }
        self.give_up(GapKind::Library);
        Value::Unknown(GapKind::Library)
    }

    fn harmless(&mut self, name: &str, given: &[Given<'a>]) -> Value<'a> {
        self.change_errno();
        let root = match (name, given) {
            ("sqrt" | "sqrtf" | "sqrtl", [argument]) => root_of(&argument.value),
            _ => None,
        };
        root.unwrap_or(Value::Unknown(GapKind::Library))
    }

    fn any_result(&mut self, function: &Function<'a>, result: &Type) -> Value<'a> {
        if function.never_returns {
            self.leave_for(END);
        }
        let Some(mut slot) = self.slot("tmp", result, function.signature.first().copied(), false) else {
            return Value::Unknown(GapKind::Float);
        };
        if function.signature.is_empty() && !slot.shape.is_pointer() {
            slot.shape.sort = sort_by_name(function.name).unwrap_or(slot.shape.sort);
        }
        self.choose(&slot.vars, slot.shape, &self.name_of_choice(function.name));
        if self.purpose == Purpose::Replay && !slot.shape.is_pointer() {
            self.record(Event::Input { function: function.name.into(), value: slot.vars[0].into() });
        }
        self.held_in(&slot)
    }

    /// A choice is named after the call, so that a proof shows which result it needs.
    fn name_of_choice(&self, function: &str) -> String {
        format!("{}.line{}", function.trim_start_matches("__VERIFIER_"), self.line)
    }

    /// `given` has as many arguments as the model takes.
    fn modelled(&mut self, model: Model, result: &Type, given: &[Given<'a>]) -> Value<'a> {
        if matches!(model, Model::Malloc | Model::Calloc | Model::Free) {
            self.change_errno();
        }
        match model {
            Model::Malloc => {
                let size = self.size_given(&given[0]);
                Value::Pointer(self.new_object(size, Storage::Heap, None).1)
            }
            Model::Alloca => {
                let size = self.size_given(&given[0]);
                let (site, object) = self.new_object(size, Storage::Stack, None);
                self.frame.stack.push(site);
                Value::Pointer(object)
            }
            Model::Calloc => {
                let count = self.size_given(&given[0]);
                let size = self.size_given(&given[1]);
                let size = self.product(&count, &size);
                let (site, object) = self.new_object(size, Storage::Heap, None);
                self.flow.sites[site].contents = Some(Rc::default());
                Value::Pointer(object)
            }
            Model::Free => {
                let address = self.pointer(given[0].value.clone()).address;
                self.access(Access::Free(address), &[]);
                Value::Unknown(GapKind::NoResult)
            }
            Model::Memcpy | Model::Memmove => {
                self.copy_given(&given[0], &given[1], &given[2], model == Model::Memcpy);
                given[0].value.clone()
            }
            Model::Memset => {
                self.set_given(&given[0], &given[1], &given[2]);
                given[0].value.clone()
            }
            Model::Strlen => {
                let length = self.measure(given[0].value.clone());
                self.natural(length, bits_of(result))
            }
            Model::Abs => self.absolute(&given[0]),
            Model::Div => self.divided(&given[0], &given[1]),
        }
    }

    /// The struct of a quotient and a remainder.
    fn divided(&mut self, a: &Given<'a>, b: &Given<'a>) -> Value<'a> {
        let shape = Shape { bytes: a.ty.bytes, sort: Sort::Signed };
        let [a, b] = [a, b].map(|given| self.int(given.value.clone(), shape.bits()));
        let field = |(offset, operator)| Field { offset, shape, value: Value::Int(self.division(operator, &a, &b)) };
        Value::Fields([(0, "sdiv"), (shape.bytes, "srem")].map(field).into())
    }

    fn size_given(&mut self, given: &Given<'a>) -> Poly {
        self.size(given.value.clone(), bits_of(&given.ty))
    }

    fn copy_given(&mut self, target: &Given<'a>, source: &Given<'a>, bytes: &Given<'a>, must_be_apart: bool) {
        let target = self.pointer(target.value.clone());
        let source = self.pointer(source.value.clone());
        let bytes = self.size_given(bytes);
        if must_be_apart {
            let a = &target.address;
            let b = &source.address;
            let comes_before = |first: &Poly, second: &Poly| Formula::ge(second, &(first + &bytes));
            let are_apart = [
                Formula::equal(&a.object, &b.object).negated(),
                comes_before(&a.offset, &b.offset),
                comes_before(&b.offset, &a.offset),
            ];
            self.require_valid(Formula::any(are_apart), GapKind::InvalidAccess);
        }
        self.copy(&target, &source, bytes);
    }

    /// Where accesses are assumed, it only keeps witnesses out.
    fn require_valid(&mut self, condition: Formula, kind: GapKind) {
        if !self.assumes_accesses() {
            return self.require(condition, kind);
        }
        self.certain_only_if(condition, kind);
    }

    fn set_given(&mut self, target: &Given<'a>, byte: &Given<'a>, bytes: &Given<'a>) {
        let address = self.pointer(target.value.clone()).address;
        let bytes = self.size_given(bytes);
        match &byte.value {
            Value::Int(Int { term, form: Form::Literal, .. }) => {
                self.access(
                    Access::Fill { address, bytes, image: Rc::new(Image::filled_with(&term.constant_part())) },
                    &[],
                );
            }
            _ => self.touch(&address, bytes, true),
        }
    }

    /// Reads a string, and returns its length.
    fn measure(&mut self, text: Value<'a>) -> Poly {
        let address = self.pointer(text).address;
        if let Some(text) = self.constant_at(&address).and_then(|(image, length)| image.text(length)) {
            return Poly::int(text.len() as i64);
        }
        let length = self.variable("tmp", false);
        self.access(Access::Measure(address), &[length]);
        length.into()
    }

    fn absolute(&mut self, given: &Given<'a>) -> Value<'a> {
        let int = self.int(given.value.clone(), bits_of(&given.ty));
        let Int { term, range, bits, .. } = self.read(&int, Sort::Signed);
        let is_natural = Formula::non_negative(&term);
        let size = self.by_cases(&[(is_natural.clone(), term.clone()), (is_natural.negated(), -&term)]);
        Value::Int(self.signed_result(size, range.joined(&range.negated()).met(&Interval::NATURAL), bits))
    }

    /// `None` if anything may happen.
    fn by_row(
        &mut self,
        name: &str,
        row: &Row,
        result: &Type,
        given: &[Given<'a>],
        is_read: bool,
    ) -> Option<Value<'a>> {
        let bits = bits_of(result);
        let within = |low: i64, high: i64| Interval::between(low.into(), high.into());
        let integer = |term: Poly, range: Interval| Value::Int(Int { term, bits, form: Form::Modular, range });
        let value = match row.result {
            Yield::Lost => return None,
            Yield::FirstArgument => given[0].value.clone(),
            _ if bits < 32 => Value::Unknown(GapKind::Library),
            Yield::Determined if row.format().is_some() => {
                integer(self.gap(&within(-1, i32::MAX.into()), GapKind::Library), within(-1, i32::MAX.into()))
            }
            Yield::Determined => Value::Unknown(GapKind::Library),
            Yield::DeterminedWithin(low, high) => {
                integer(self.gap(&within(low, high), GapKind::Library), within(low, high))
            }
            Yield::OtherCase => Value::Int(self.other_case(&given[0], bits)),
            Yield::UpTo(low, position) => {
                let most = self.size_given(&given[position]);
                let mut range = Interval { low: Some(low.into()), high: None };
                if !self.is_unbounded() {
                    range = range.met(&Interval::of_type(bits, Sort::Signed));
                }
                let count = self.defined(Choice::UNKNOWN, |step, count| {
                    step.such_that(&range.has(count).and(&Formula::ge(&most, count)))
                        .known_if(Formula::constant(false), GapKind::Library)
                });
                integer(count, range)
            }
            Yield::Input(low, high) => {
                let is_random = self.is_unbounded() && low == 0;
                let range = if is_random { Interval::NATURAL } else { within(low, high) };
                let value = self.input(name, &range);
                if row.reads_input() && row.format().is_none() {
                    self.follow_character(is_read.then_some(&value));
                }
                integer(value, range)
            }
        };
        let count = if let (Value::Int(int), true) = (&value, is_read) { Some(int.term.clone()) } else { None };
        self.manner.is_loose = true;
        for &effect in row.effects {
            self.effect(effect, given, count.as_ref(), matches!(row.result, Yield::Input(..)))?;
        }
        self.change_errno();
        Some(value)
    }

    /// The result of `toupper` or `tolower`.
    fn other_case(&mut self, argument: &Given<'a>, bits: u32) -> Int {
        let argument = self.character(argument);
        let is_checked = !self.is_unbounded() && !self.assumes_accesses();
        if is_checked || argument.range.is_within(&characters()) {
            let term = self.gap(&characters(), GapKind::Library);
            return Int { term, bits, form: Form::Modular, range: characters() };
        }
        let term = self.defined(Choice::UNKNOWN, |step, result| {
            step.such_that(&characters().has(result).or(&Formula::equal(result, &argument.term)))
                .known_if(Formula::constant(false), GapKind::Library)
        });
        Int { term, bits, form: Form::Modular, range: characters().joined(&argument.range) }
    }

    fn character(&mut self, given: &Given<'a>) -> Int {
        let int = self.int(given.value.clone(), bits_of(&given.ty).max(1));
        self.read(&int, Sort::Signed)
    }

    fn input(&mut self, function: &str, range: &Interval) -> Poly {
        let is_settable = matches!(function, "rand" | "random" | "lrand48" | "getchar");
        if self.purpose == Purpose::Replay && !is_settable {
            return self.gap(range, GapKind::Library);
        }
        let value = self
            .defined(Choice::input(&self.name_of_choice(function)), |step, value| step.such_that(&range.has(value)));
        if self.purpose == Purpose::Replay {
            self.record(Event::Input { function: function.into(), value: value.clone() });
        }
        value
    }

    fn effect(&mut self, effect: Effect, given: &[Given<'a>], count: Option<&Poly>, is_input: bool) -> Option<()> {
        match effect {
            Effect::ReadsText(position) => drop(self.measure(given[position].value.clone())),
            Effect::Reads(position, size) | Effect::Writes(position, size) | Effect::MayWrite(position, size) => {
                let address = self.pointer(given[position].value.clone()).address;
                let bytes = self.bytes(size, given);
                let is_skipped = if matches!(effect, Effect::MayWrite(..)) {
                    self.is_null(&address)
                } else {
                    Formula::constant(false)
                };
                self.when(is_skipped.negated(), |lowering| {
                    lowering.touch(&address, bytes, !matches!(effect, Effect::Reads(..)))
                });
            }
            Effect::Prints(position) => self.print(&given[position..])?,
            Effect::Scans(position) => self.scan(&given[position..], count, is_input)?,
            Effect::Steers => self.steer_streams(),
            Effect::Character(position) => {
                let int = self.character(&given[position]);
                // An unbounded `char` has no range to keep to.
                if !self.is_unbounded() && !int.range.is_within(&characters()) {
                    self.require_valid(characters().has(&int.term), GapKind::Library);
                }
            }
        }
        Some(())
    }

    fn bytes(&mut self, size: Size, given: &[Given<'a>]) -> Poly {
        match size {
            Size::Argument(position) => self.size_given(&given[position]),
            Size::Product(first, second) => {
                let first = self.size_given(&given[first]);
                let second = self.size_given(&given[second]);
                self.product(&first, &second)
            }
            Size::TextOf(position) => self.measure(given[position].value.clone()).plus(1),
            Size::Unknown => self.gap(&Interval::NATURAL, GapKind::Library),
            Size::Word => Poly::int(self.pointer_shape().bytes),
        }
    }
}

/// The values of both kinds of `char`.
fn characters() -> Interval {
    Interval::between((-128).into(), 255.into())
}

/// What the name of a function says of its result, where nothing declares it.
fn sort_by_name(name: &str) -> Option<Sort> {
    match name.strip_prefix(NONDET)? {
        "bool" | "_Bool" => Some(Sort::Boolean),
        "size_t" => Some(Sort::Unsigned),
        other => other.starts_with('u').then_some(Sort::Unsigned),
    }
}
