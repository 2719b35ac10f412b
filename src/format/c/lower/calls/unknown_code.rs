//! What code may do that is not read.
//!
//! It may write to each object that is handed out, to the globals of other files and to `errno`. In an open world, where
//! the file is one of several, it may also call each function that is exported or whose address is taken.

use super::arguments::PassedValue;
use crate::format::c::lower::Translator;
use crate::format::c::lower::values::{Value, VariablePlace};
use crate::format::source_map::GapKind;

/// Whether a witness may choose the values that some code leaves.
#[derive(Clone, Copy, PartialEq)]
pub enum Unknowns {
    AreInputs,
    AreGaps,
}

impl<'a> Translator<'_, 'a> {
    /// `unknowns` is about what the globals of other files hold afterwards.
    pub fn run_unknown_code(&mut self, given: &[PassedValue<'a>], unknowns: Unknowns) {
        if self.memory().has_handed_out_a_function() && !self.settings.takes_callbacks_to_end() {
            return self.emitter.give_up(GapKind::FunctionPointer);
        }
        for PassedValue { value, .. } in given {
            if let Value::Pointer(pointer) = value {
                self.memory().forget_contents(pointer.address.clone());
            }
        }
        self.memory().may_write_what_is_handed_out();
        self.change_external_globals(unknowns);
        self.change_errno();
        if self.settings.is_in_open_world() {
            self.call_back();
        }
    }

    /// What calls from outside may do to the globals that are variables. The others are in memory.
    pub(super) fn call_back(&mut self) {
        let written = &self.survey.effects(self.module).written_from_outside;
        self.change_globals(&|name| written.contains(name));
    }

    pub(super) fn change_globals(&mut self, is_changed: &dyn Fn(&str) -> bool) {
        for &name in self.selection.globals.iter().filter(|name| is_changed(name)) {
            if !self.module.globals[name].is_constant
                && let VariablePlace::Slot(slot) = self.place_of_global(name)
            {
                self.values().may_change(&slot);
            }
        }
    }

    /// Those that are variables.
    fn change_external_globals(&mut self, unknowns: Unknowns) {
        for &name in self.survey.external_globals.iter().filter(|name| self.selection.globals.contains(*name)) {
            let VariablePlace::Slot(slot) = self.place_of_global(name) else { continue };
            if unknowns == Unknowns::AreInputs {
                let global = &self.module.globals[name];
                self.values().choose_unsettable(&slot, &global.name);
            } else {
                self.values().forget(&slot, GapKind::Library);
            }
        }
    }
}
