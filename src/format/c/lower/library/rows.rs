//! The functions that a row of the table describes: the bytes that they access, and the range of their result.

use crate::format::c::flow::Choice;
use crate::format::c::ir::Type;
use crate::format::c::library::table::{LibraryEffect, Returns, Row, Size};
use crate::format::c::lower::Translator;
use crate::format::c::lower::calls::{PassedValue, ResultUse, Unknowns};
use crate::format::c::lower::integers::{Int, IntForm};
use crate::format::c::lower::values::{Value, bits_of};
use crate::format::c::shape::{Interval, ScalarSort};
use crate::format::source_map::{Event, GapKind};
use crate::kernel::arith::{Formula, Poly};

impl<'a> Translator<'_, 'a> {
    /// `None` if anything may happen.
    pub(super) fn by_row(
        &mut self,
        name: &str,
        row: &Row,
        result: &Type,
        given: &[PassedValue<'a>],
        result_use: ResultUse,
    ) -> Option<Value<'a>> {
        let bits = bits_of(result);
        let is_read = result_use == ResultUse::Read;
        let within = |low: i64, high: i64| Interval::between(low.into(), high.into());
        let integer = |term: Poly, range: Interval| Value::Int(Int { term, bits, form: IntForm::Modular, range });
        let value = match row.result {
            Returns::Lost => return None,
            Returns::FirstArgument => given[0].value.clone(),
            _ if bits < 32 => Value::Unknown(GapKind::Library),
            Returns::Determined if row.format().is_some() => {
                integer(self.emitter.gap(&within(-1, i32::MAX.into()), GapKind::Library), within(-1, i32::MAX.into()))
            }
            Returns::Determined => Value::Unknown(GapKind::Library),
            Returns::DeterminedWithin(low, high) => {
                integer(self.emitter.gap(&within(low, high), GapKind::Library), within(low, high))
            }
            Returns::OtherCase => Value::Int(self.other_case(&given[0], bits)),
            Returns::UpTo(low, position) => {
                let most = self.size_given(&given[position]);
                let range = Interval { low: Some(low.into()), high: None }
                    .met(&self.settings.integers.range_of(bits, ScalarSort::Signed));
                let count = self.emitter.new_number(Choice::UNKNOWN, |step, count| {
                    step.such_that(&range.has(count).and(&Formula::ge(&most, count)))
                        .known_if(Formula::constant(false), GapKind::Library)
                });
                integer(count, range)
            }
            Returns::Input(low, high) => {
                let range = self.settings.integers.range_of_library_input(low, high);
                let value = self.input(name, &range);
                if row.reads_input() && row.format().is_none() {
                    self.follow_character(is_read.then_some(&value));
                }
                integer(value, range)
            }
        };
        let count = if let (Value::Int(int), true) = (&value, is_read) { Some(int.term.clone()) } else { None };
        let unknowns = if matches!(row.result, Returns::Input(..)) { Unknowns::AreInputs } else { Unknowns::AreGaps };
        self.memory().allow_partial_accesses();
        for &effect in row.effects {
            self.effect(effect, given, count.as_ref(), unknowns)?;
        }
        self.change_errno();
        Some(value)
    }

    /// The result of `toupper` or `tolower`.
    fn other_case(&mut self, argument: &PassedValue<'a>, bits: u32) -> Int {
        let argument = self.character(argument);
        let is_checked = self.settings.integers.bounds_characters() && !self.settings.assumes_accesses();
        if is_checked || argument.range.is_within(&characters()) {
            let term = self.emitter.gap(&characters(), GapKind::Library);
            return Int { term, bits, form: IntForm::Modular, range: characters() };
        }
        let term = self.emitter.new_number(Choice::UNKNOWN, |step, result| {
            step.such_that(&characters().has(result).or(&Formula::equal(result, &argument.term)))
                .known_if(Formula::constant(false), GapKind::Library)
        });
        Int { term, bits, form: IntForm::Modular, range: characters().joined(&argument.range) }
    }

    fn character(&mut self, given: &PassedValue<'a>) -> Int {
        let int = self.values().int(given.value.clone(), bits_of(&given.ty).max(1));
        self.integers().read(&int, ScalarSort::Signed)
    }

    pub fn input(&mut self, function: &str, range: &Interval) -> Poly {
        let is_settable = matches!(function, "rand" | "random" | "lrand48" | "getchar");
        if self.settings.is_for_replay() && !is_settable {
            return self.emitter.gap(range, GapKind::Library);
        }
        let name = self.name_of_choice(function);
        let value = self.emitter.new_number(Choice::input(&name), |step, value| step.such_that(&range.has(value)));
        if self.settings.is_for_replay() {
            self.emitter.record(Event::Input { function: function.into(), value: value.clone() });
        }
        value
    }

    fn effect(
        &mut self,
        effect: LibraryEffect,
        given: &[PassedValue<'a>],
        count: Option<&Poly>,
        unknowns: Unknowns,
    ) -> Option<()> {
        match effect {
            LibraryEffect::ReadsText(position) => drop(self.measure(given[position].value.clone())),
            LibraryEffect::Reads(position, size)
            | LibraryEffect::Writes(position, size)
            | LibraryEffect::MayWrite(position, size) => {
                let address = self.values().pointer(given[position].value.clone()).address;
                let bytes = self.bytes(size, given);
                let is_skipped = if matches!(effect, LibraryEffect::MayWrite(..)) {
                    self.memory().is_null(&address)
                } else {
                    Formula::constant(false)
                };
                let after = self.emitter.begin_if(is_skipped.negated());
                if matches!(effect, LibraryEffect::Reads(..)) {
                    self.memory().read_bytes(&address, bytes);
                } else {
                    self.memory().write_unknown_bytes(&address, bytes);
                }
                self.emitter.go_to(after);
            }
            LibraryEffect::Prints(position) => self.print(&given[position..])?,
            LibraryEffect::Scans(position) => self.scan(&given[position..], count, unknowns)?,
            LibraryEffect::Steers => self.steer_streams(),
            LibraryEffect::Character(position) => {
                let int = self.character(&given[position]);

                if self.settings.integers.bounds_characters() && !int.range.is_within(&characters()) {
                    self.memory().require_valid(characters().has(&int.term), GapKind::Library);
                }
            }
        }
        Some(())
    }

    pub fn bytes(&mut self, size: Size, given: &[PassedValue<'a>]) -> Poly {
        match size {
            Size::Argument(position) => self.size_given(&given[position]),
            Size::Product(first, second) => {
                let first = self.size_given(&given[first]);
                let second = self.size_given(&given[second]);
                self.integers().product(&first, &second)
            }
            Size::TextOf(position) => self.measure(given[position].value.clone()).plus(1),
            Size::Unknown => self.emitter.gap(&Interval::NATURAL, GapKind::Library),
            Size::Word => Poly::int(self.settings.pointer_shape().bytes),
        }
    }
}

/// The values of both kinds of `char`.
fn characters() -> Interval {
    Interval::between((-128).into(), 255.into())
}
