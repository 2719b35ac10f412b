//! Calls of functions that the file does not define: those of verifiers, of the C library, and of the user's other files.

mod formats;
mod intrinsics;
mod table;

use super::calls::Given;
use super::globals::ERRNO;
use super::integers::{Form, Int};
use super::roots::root_of;
use super::values::{Field, Value, bits_of};
use super::{Lowering, Purpose};
use crate::arith::{Formula, Poly};
use crate::format::c::flow::{Access, Action, END, Storage};
use crate::format::c::image::Image;
use crate::format::c::ir::{Function, Origin, Type, TypeKind};
use crate::format::c::shape::{Interval, Shape, Sort};
use crate::its::{Event, GapKind};
use std::rc::Rc;
use table::{Effect, Row, Size, Yield};

pub const ASSERTIONS: [&str; 6] =
    ["assert", "sassert", "__VERIFIER_assert", "__CPROVER_assert", "__ESBMC_assert", "__goblint_check"];
pub const ASSUMPTIONS: [&str; 4] = ["assume", "__VERIFIER_assume", "__CPROVER_assume", "__ESBMC_assume"];
pub const FAILURES: [&str; 6] =
    ["__assert_fail", "__assert_perror_fail", "__assert_rtn", "__assert", "reach_error", "__VERIFIER_error"];
const EXITS: [&str; 5] = ["exit", "abort", "_exit", "_Exit", "quick_exit"];
const MODELLED: [&str; 14] = [
    "malloc", "alloca", "calloc", "free", "memcpy", "memmove", "memset", "strlen", "abs", "labs", "llabs", "div",
    "ldiv", "lldiv",
];
const NONDET: &str = "__VERIFIER_nondet_";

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
        if let [condition, ..] = &given[..]
            && (ASSERTIONS.contains(&name) || ASSUMPTIONS.contains(&name))
        {
            if ASSUMPTIONS.contains(&name) {
                self.pay();
            }
            let (holds, otherwise) =
                (self.truth(condition.value.clone()), if ASSERTIONS.contains(&name) { self.failure() } else { END });
            self.unless(holds, otherwise);
            return Value::Unknown(GapKind::NoResult);
        }
        if name == &ERRNO[1..] {
            return self.address_of(ERRNO);
        }
        self.pay();
        if FAILURES.contains(&name) || EXITS.contains(&name) {
            let end = if FAILURES.contains(&name) { self.failure() } else { END };
            self.leave_for(end);
            return Value::Unknown(GapKind::NoResult);
        }
        if let Some(value) = self.modelled(name, result, &given) {
            return value;
        }
        let is_system = function.origin == Origin::System;
        let fits = |row: &&Row| match row.result {
            Yield::Lost => true,
            // Programs for verifiers declare these themselves, and mean any value.
            Yield::Input(..) if row.effects.is_empty() => is_system,
            _ => given.len() == row.parameters || (given.len() > row.parameters && row.has_format()),
        };
        match table::find(name).filter(fits) {
            Some(row) => {
                self.note_request(name, row.reads_input());
                self.by_row(name, row, result, &given, is_read)
                    .unwrap_or_else(|| self.lost_in_library(function, &given))
            }
            None if is_system || name.starts_with("__builtin_") => self.unknown_of_system(function, &given),
            None => {
                self.note_request(name, is_read);
                self.declared_only(function, result, &given)
            }
        }
    }

    /// Only the answers for the functions of a project tell waiting from spinning.
    fn note_request(&mut self, function: &str, is_for_input: bool) {
        if is_for_input && self.scope.is_some() {
            self.record(Event::Asks(function.into()));
        }
    }

    fn lost_in_library(&mut self, function: &Function<'a>, given: &[Given<'a>]) -> Value<'a> {
        if let Some(value) = self.call_outside(function, given) {
            return value;
        }
        self.give_up(GapKind::Library);
        Value::Unknown(GapKind::Library)
    }

    fn unknown_of_system(&mut self, function: &Function<'a>, given: &[Given<'a>]) -> Value<'a> {
        if function.never_returns || given.iter().any(|given| given.ty.kind == TypeKind::Pointer) {
            return self.lost_in_library(function, given);
        }
        if !table::is_mathematical(plain_name(function)) {
            self.change_external_globals(false);
            return Value::Unknown(GapKind::Library);
        }
        self.change_errno();
        let root = match (plain_name(function), given) {
            ("sqrt" | "sqrtf" | "sqrtl", [argument]) => root_of(&argument.value),
            _ => None,
        };
        root.unwrap_or(Value::Unknown(GapKind::Library))
    }

    pub(super) fn clobber_arguments(&mut self, given: &[Given<'a>]) {
        for Given { ty, value } in given {
            // A packed struct may hold a pointer, and so may any number once an address has become one.
            let may_point = matches!(value, Value::Pointer(_) | Value::Fields(_)) || ty.kind == TypeKind::Pointer;
            let is_literal = matches!(value, Value::Int(int) if int.form == Form::Literal);
            if may_point || (self.survey.exposes_addresses && !is_literal) {
                let address = self.pointer(value.clone()).address;
                self.access(Access::Clobber(address), &[]);
            }
        }
    }

    fn declared_only(&mut self, function: &Function<'a>, result: &Type, given: &[Given<'a>]) -> Value<'a> {
        self.clobber_arguments(given);
        if !function.name.starts_with(NONDET) {
            self.change_external_globals(true);
            let has_pointer = given.iter().any(|given| given.ty.kind == TypeKind::Pointer);
            if self.assumes_accesses() && (has_pointer || self.has_given_globals() || self.scope.is_some()) {
                self.disturb(given);
            }
        }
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

    /// The functions whose work is known exactly.
    fn modelled(&mut self, name: &str, result: &Type, given: &[Given<'a>]) -> Option<Value<'a>> {
        Some(match (name, given) {
            ("malloc" | "alloca", [size]) => {
                let size = self.size_given(size);
                Value::Pointer(self.new_object(
                    size,
                    if name == "malloc" { Storage::Heap } else { Storage::Stack },
                    None,
                ))
            }
            ("calloc", [count, size]) => {
                let (count, size, site) = (self.size_given(count), self.size_given(size), self.flow.sites.len());
                let size = self.product(&count, &size);
                let object = self.new_object(size, Storage::Heap, None);
                self.flow.sites[site].contents = Some(Rc::default());
                Value::Pointer(object)
            }
            ("free", [pointer]) => {
                let address = self.pointer(pointer.value.clone()).address;
                self.access(Access::Free(address), &[]);
                Value::Unknown(GapKind::NoResult)
            }
            ("memcpy" | "memmove", [target, source, bytes]) => {
                self.copy_given(target, source, bytes, name == "memcpy");
                target.value.clone()
            }
            ("memset", [target, byte, bytes]) => {
                self.set_given(target, byte, bytes);
                target.value.clone()
            }
            ("strlen", [text]) if bits_of(result) > 1 => {
                let length = self.measure(text.value.clone());
                self.natural(length, bits_of(result))
            }
            ("abs" | "labs" | "llabs", [value]) if bits_of(result) > 1 && value.ty == *result => self.absolute(value),
            ("div" | "ldiv" | "lldiv", [a, b])
                if bits_of(&a.ty) > 1 && a.ty == b.ty && result.bytes == 2 * a.ty.bytes =>
            {
                self.divided(a, b)
            }
            _ => return None,
        })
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
        let (target, source, bytes) =
            (self.pointer(target.value.clone()), self.pointer(source.value.clone()), self.size_given(bytes));
        if must_be_apart {
            let (a, b) = (&target.address, &source.address);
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
        self.add(|from, to, line| Action::branch(from, to, Formula::constant(true), line).known_if(condition, kind));
    }

    fn set_given(&mut self, target: &Given<'a>, byte: &Given<'a>, bytes: &Given<'a>) {
        let (address, bytes) = (self.pointer(target.value.clone()).address, self.size_given(bytes));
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
            Yield::Determined if row.has_format() => {
                integer(self.gap(&within(-1, i32::MAX.into()), GapKind::Library), within(-1, i32::MAX.into()))
            }
            Yield::Determined => Value::Unknown(GapKind::Library),
            Yield::DeterminedWithin(low, high) => {
                integer(self.gap(&within(low, high), GapKind::Library), within(low, high))
            }
            Yield::UpTo(low, position) => {
                let (most, mut range) =
                    (self.size_given(&given[position]), Interval { low: Some(low.into()), high: None });
                if !self.is_unbounded() {
                    range = range.met(&Interval::of_type(bits, Sort::Signed));
                }
                let count = self.defined("unknown", |step, count| {
                    step.such_that(&range.has(count).and(&Formula::ge(&most, count)))
                        .known_if(Formula::constant(false), GapKind::Library)
                });
                integer(count, range)
            }
            Yield::Input(low, high) => {
                let is_random = self.is_unbounded() && low == 0;
                let range = if is_random { Interval::NATURAL } else { within(low, high) };
                integer(self.input(name, &range), range)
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

    fn input(&mut self, function: &str, range: &Interval) -> Poly {
        let is_settable = matches!(function, "rand" | "random" | "lrand48" | "getchar");
        if self.purpose == Purpose::Replay && !is_settable {
            return self.gap(range, GapKind::Library);
        }
        let value = self.defined(&self.name_of_choice(function), |step, value| step.such_that(&range.has(value)));
        if self.purpose == Purpose::Replay {
            self.record(Event::Input { function: function.into(), value: value.clone() });
        }
        value
    }

    fn effect(&mut self, effect: Effect, given: &[Given<'a>], count: Option<&Poly>, is_input: bool) -> Option<()> {
        match effect {
            Effect::ReadsText(position) => drop(self.measure(given[position].value.clone())),
            Effect::Reads(position, size) | Effect::Writes(position, size) | Effect::MayWrite(position, size) => {
                let (address, bytes) = (self.pointer(given[position].value.clone()).address, self.bytes(size, given));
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
            Effect::Character(position) => {
                let int = self.int(given[position].value.clone(), bits_of(&given[position].ty).max(1));
                let (int, allowed) = (self.read(&int, Sort::Signed), Interval::between((-128).into(), 255.into()));
                // An unbounded `char` has no range to keep to.
                if !self.is_unbounded() && !int.range.is_within(&allowed) {
                    self.require_valid(allowed.has(&int.term), GapKind::Library);
                }
            }
        }
        Some(())
    }

    fn bytes(&mut self, size: Size, given: &[Given<'a>]) -> Poly {
        match size {
            Size::Argument(position) => self.size_given(&given[position]),
            Size::Product(first, second) => {
                let (first, second) = (self.size_given(&given[first]), self.size_given(&given[second]));
                self.product(&first, &second)
            }
            Size::TextOf(position) => self.measure(given[position].value.clone()).plus(1),
            Size::Unknown => self.gap(&Interval::NATURAL, GapKind::Library),
            Size::Word => Poly::int(self.pointer_shape().bytes),
        }
    }
}

/// The headers give some functions another name for the linker.
fn plain_name<'a>(function: &Function<'a>) -> &'a str {
    function.name.trim_start_matches("\\01").trim_start_matches("__isoc99_").trim_start_matches("__isoc23_")
}

/// Whether the compiler or the C library defines a function even if no header declares it.
pub fn is_of_library(function: &Function) -> bool {
    let name = plain_name(function);
    let has_row = table::find(name).is_some_and(|row| !matches!(row.result, Yield::Input(..)) || row.has_format());
    has_row || EXITS.contains(&name) || MODELLED.contains(&name) || name.starts_with("llvm.") || name == "__assert_fail"
}

/// Whether a function of the C library waits for the world outside.
pub fn reads_input(function: &Function) -> bool {
    function.body.is_none() && table::find(plain_name(function)).is_some_and(Row::reads_input)
}

/// Whether a function from elsewhere is certain to leave the program's memory as it is, but for `errno`.
pub fn writes_nothing(function: &Function) -> bool {
    let name = plain_name(function);
    if let Some(intrinsic) = name.strip_prefix("llvm.") {
        return !["mem", "va_"].iter().any(|start| intrinsic.starts_with(start));
    }
    let has_pointer = function.parameters.iter().any(|(_, ty)| ty.kind == TypeKind::Pointer);
    let only_reads =
        |row: &Row| !matches!(row.result, Yield::Lost) && row.effects.iter().all(|effect| !effect.writes());
    let is_harmless = ["malloc", "calloc", "strlen", "__assert_fail"].contains(&name)
        || table::find(name).map_or(!has_pointer, only_reads);
    function.origin == Origin::System && is_harmless
}

/// What the name of a function says of its result, where nothing declares it.
fn sort_by_name(name: &str) -> Option<Sort> {
    match name.strip_prefix(NONDET)? {
        "bool" | "_Bool" => Some(Sort::Boolean),
        "size_t" => Some(Sort::Unsigned),
        other => other.starts_with('u').then_some(Sort::Unsigned),
    }
}
