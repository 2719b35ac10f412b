//! What code may do that is not read.
//!
//! It may write to each object that is handed out, to the globals of other files and to `errno`. In an open world, where
//! the file is one of several, it may also call each function that is exported or whose address is taken.

use super::Lowering;
use super::calls::Given;
use super::values::{Slot, Value};
use crate::format::c::escapes::{HandedOut, Object, World};
use crate::format::c::flow::{Access, Action, Choice};
use crate::format::c::ir::{Function, Module};
use crate::format::c::selection::Selection;
use crate::format::question::COptions;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

pub(super) fn handed_out<'a>(module: &Module<'a>, selection: &Selection<'a>, options: &COptions) -> HandedOut<'a> {
    let entry = &module.functions[selection.entry];
    if options.assumes_accesses() && options.scope.is_some() {
        return HandedOut::everything();
    }
    if options.assumes_accesses() && selection.entry != "@main" {
        return HandedOut::of(module, &Vec::from_iter(module.functions.values()), entry, World::Open);
    }
    let read: Vec<&Function> = selection.read.iter().map(|name| &module.functions[name]).collect();
    HandedOut::of(module, &read, entry, World::Closed)
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn is_in_open_world(&self) -> bool {
        self.has_given_globals() || self.scope.is_some()
    }

    /// Says whether unknown code can get at the objects of a site.
    pub(super) fn identify(&mut self, site: usize, object: Object<'a>) {
        self.flow.sites[site].is_handed_out =
            if self.is_in_open_world() { self.flow.sites[site].is_exposed } else { self.handed_out.has(object) };
    }

    /// `is_input` says whether a witness may choose what the globals of other files hold afterwards.
    pub(super) fn run_unknown_code(&mut self, given: &[Given<'a>], is_input: bool) {
        // Only a scope says that the calls of a function which was handed out end.
        if self.handed_out.has_function && self.scope.is_none() {
            return self.give_up(GapKind::FunctionPointer);
        }
        for Given { value, .. } in given {
            if let Value::Pointer(pointer) = value {
                self.access(Access::Clobber(pointer.address.clone()), &[]);
            }
        }
        self.disturb_memory();
        self.change_external_globals(is_input);
        self.change_errno();
        if self.is_in_open_world() {
            self.call_back();
        }
    }

    pub(super) fn disturb_memory(&mut self) {
        if self.assumes_accesses() || !self.handed_out.is_empty() {
            self.access(Access::Disturb, &[]);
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
                && let Some(Some(slot)) = self.global_slot(name)
            {
                self.may_change(&slot);
            }
        }
    }

    /// It gets any value, and in a witness keeps its own.
    fn may_change(&mut self, slot: &Slot<'a>) {
        if slot.shape.is_pointer() {
            return self.forget(&slot.vars, slot.shape, GapKind::Call);
        }
        let new = Poly::from(Var::local(0));
        let range = slot.shape.values(self.integers).has(&new);
        let stays = Formula::equal(&new, &slot.vars[0].into());
        self.add(|from, to, line| {
            Action::choice(from, to, &slot.vars, Choice::UNKNOWN, line).such_that(&range).known_if(stays, GapKind::Call)
        });
    }

    /// Those that are variables.
    fn change_external_globals(&mut self, is_input: bool) {
        for &name in self.survey.external_globals.iter().filter(|name| self.selection.globals.contains(*name)) {
            let Some(Some(slot)) = self.global_slot(name) else { continue };
            if is_input {
                self.choose_unsettable(&slot.vars, slot.shape, &self.module.globals[name].name);
            } else {
                self.forget(&slot.vars, slot.shape, GapKind::Library);
            }
        }
    }
}
