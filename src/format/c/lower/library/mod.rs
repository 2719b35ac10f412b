//! Calls of functions that the file does not define: those of verifiers, of the C library, and of the user's other files.

mod formats;
mod intrinsics;
mod models;
mod rows;
mod streams;

pub use streams::Streams;

use super::Translator;
use super::calls::{PassedValue, ResultUse, Unknowns};
use super::code::ERRNO;
use super::emitter::Extent;
use super::values::{Value, root_of};
use crate::format::c::flow::END;
use crate::format::c::ir::{Function, Type};
use crate::format::c::library::{CallMeaning, NONDET, plain_name};
use crate::format::c::shape::ScalarSort;
use crate::format::source_map::{Event, GapKind, InputSource};
use crate::kernel::arith::Formula;

impl<'a> Translator<'_, 'a> {
    /// `register` gets the result.
    pub fn call_elsewhere(
        &mut self,
        function: &Function<'a>,
        result: &Type,
        given: Vec<PassedValue<'a>>,
        register: &'a str,
    ) -> Value<'a> {
        let result_use = if self.frame.is_read_later(register) { ResultUse::Read } else { ResultUse::Ignored };
        let name = plain_name(function);
        let types: Vec<&Type> = given.iter().map(|given| &given.ty).collect();
        let meaning = if function.is_weak { CallMeaning::Lost } else { CallMeaning::of(function, &types, result) };
        if !matches!(meaning, CallMeaning::Assertion | CallMeaning::Errno) {
            self.emitter.pay();
        }
        let is_trusted = self.settings.takes_call_to_end(function);
        match meaning {
            CallMeaning::Assertion | CallMeaning::Assumption => {
                let holds = self.values().truth(given[0].value.clone());
                let otherwise =
                    if matches!(meaning, CallMeaning::Assertion) { self.settings.after_failure() } else { END };
                self.emitter.continue_if(holds, otherwise);
                Value::Unknown(GapKind::NoResult)
            }
            CallMeaning::Failure | CallMeaning::Exit => {
                let end = if matches!(meaning, CallMeaning::Failure) { self.settings.after_failure() } else { END };
                self.emitter.leave_for(end);
                Value::Unknown(GapKind::NoResult)
            }
            CallMeaning::Errno => self.address_of(ERRNO),
            CallMeaning::Exact(model) => self.modelled(model, result, &given, register),
            CallMeaning::Listed(row) => {
                if row.reads_input() {
                    self.note_request(name);
                }
                let value = self.by_row(name, row, result, &given, result_use);
                value.unwrap_or_else(|| self.lost_in_library(function, &given))
            }
            CallMeaning::Harmless => self.harmless(name, &given),
            CallMeaning::Nondet => {
                self.note_request_if_read(name, result_use);
                if !given.is_empty() {
                    self.run_unknown_code(&given, Unknowns::AreInputs);
                }
                self.any_result(function, result)
            }
            CallMeaning::Unknown if is_trusted => {
                self.note_request_if_read(name, result_use);
                self.run_unknown_code(&given, Unknowns::AreInputs);
                self.any_result(function, result)
            }
            CallMeaning::OfSystem if is_trusted => {
                self.emitter.certain_only_if(Formula::constant(false), GapKind::Library);
                self.run_unknown_code(&given, Unknowns::AreGaps);
                Value::Unknown(GapKind::Library)
            }
            CallMeaning::Unknown | CallMeaning::OfSystem | CallMeaning::Lost => self.lost_in_library(function, &given),
        }
    }

    fn note_request_if_read(&mut self, function: &str, result_use: ResultUse) {
        if result_use == ResultUse::Read {
            self.note_request(function);
        }
    }

    /// Records that the run waits for input.
    fn note_request(&mut self, function: &str) {
        if self.settings.records_requests_for_input() {
            self.emitter.record(Event::Asks(InputSource::Function(function.into())));
        }
    }

    fn lost_in_library(&mut self, function: &Function<'a>, given: &[PassedValue<'a>]) -> Value<'a> {
        if let Some(value) = self.call_outside(function, given) {
            return value;
        }
        self.emitter.give_up(GapKind::Library);
        Value::Unknown(GapKind::Library)
    }

    fn harmless(&mut self, name: &str, given: &[PassedValue<'a>]) -> Value<'a> {
        self.change_errno();
        let root = match (name, given) {
            ("sqrt" | "sqrtf" | "sqrtl", [argument]) => root_of(&argument.value),
            _ => None,
        };
        root.unwrap_or(Value::Unknown(GapKind::Library))
    }

    fn any_result(&mut self, function: &Function<'a>, result: &Type) -> Value<'a> {
        if function.never_returns {
            self.emitter.leave_for(END);
        }
        let Some(mut slot) = self.values().slot("tmp", result, function.signature.first().copied(), Extent::Local)
        else {
            return Value::Unknown(GapKind::Float);
        };
        if function.signature.is_empty() && !slot.shape.is_pointer() {
            slot.shape.sort = sort_by_name(function.name).unwrap_or(slot.shape.sort);
        }
        let name = self.name_of_choice(function.name);
        self.values().choose(&slot, &name);
        if self.settings.is_for_replay() && !slot.shape.is_pointer() {
            self.emitter.record(Event::Input { function: function.name.into(), value: slot.first_var().into() });
        }
        self.values().value_in(&slot)
    }

    /// A choice is named after the call, so that a proof shows which result it needs.
    fn name_of_choice(&self, function: &str) -> String {
        format!("{}.line{}", function.trim_start_matches("__VERIFIER_"), self.emitter.line())
    }
}

/// What the name of a function says of its result, where nothing declares it.
fn sort_by_name(name: &str) -> Option<ScalarSort> {
    match name.strip_prefix(NONDET)? {
        "bool" | "_Bool" => Some(ScalarSort::Boolean),
        "size_t" => Some(ScalarSort::Unsigned),
        other => other.starts_with('u').then_some(ScalarSort::Unsigned),
    }
}
