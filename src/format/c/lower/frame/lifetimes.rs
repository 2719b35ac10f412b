//! Where the locals begin and end.

use super::{Entered, Frame, Local, Locals};
use crate::format::c::flow::Address;
use crate::format::c::lower::emitter::Extent;
use crate::format::c::lower::memory::SiteId;
use crate::format::c::lower::values::{Pointer, Slot, Value};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};
use rustc_hash::FxHashSet;

impl<'a> Frame<'_, 'a> {
    /// Stands for the height of the stack: the number of the function's objects so far.
    pub fn stack_mark(&self) -> Value<'a> {
        let address = Address::null().moved(&Poly::int(self.stack.len() as i64));
        Value::Pointer(Pointer { address, view: None })
    }

    /// The objects of the site end as the function returns.
    pub fn push_on_stack(&mut self, site: SiteId) {
        self.stack.push(site);
    }
}

impl<'a> Locals<'_, '_, 'a> {
    pub fn begin_life(&mut self, register: &str) {
        match self.frame.locals.get(register).cloned() {
            Some(Local::Variable(Some(slot)))
                if self.frame.result_place == Some(register) || self.values.settings.is_for_replay() =>
            {
                self.mark_unwritten(&slot)
            }
            Some(Local::Variable(Some(slot))) => {
                self.save_registers(&|var| slot.vars.contains(&var));
                self.frame.constant_pointers.remove(&slot.first_var());
                self.values.leave_unset(&slot);
            }
            Some(Local::Object { site, object, size }) => self.values.memory().allocate(site, size, object),
            Some(Local::Variable(None)) => {}
            None => self.values.emitter.give_up(GapKind::Construct),
        }
    }

    /// Reading it is a gap until it is written. To make it one at once would spoil each run that only seems to read it.
    fn mark_unwritten(&mut self, slot: &Slot<'a>) {
        let known = self.frame.written_marks.get(&slot.first_var()).copied();
        let mark = known.unwrap_or_else(|| self.values.emitter.variable("is_set", Extent::Local));
        self.frame.written_marks.insert(slot.first_var(), mark);
        self.frame.constant_pointers.remove(&slot.first_var());
        self.save_registers(&|var| slot.vars.contains(&var));
        self.values.emitter.assign(&[&slot.vars[..], &[mark]].concat(), vec![Poly::int(0); slot.vars.len() + 1]);
    }

    pub fn end_life(&mut self, register: &str) {
        if let Some(&Local::Object { site, .. }) = self.frame.locals.get(register) {
            self.values.memory().release(site);
        }
    }

    /// Near a label, clang marks no lifetimes. A local then begins at its declaration, and ends where the code leaves its
    /// block.
    pub fn reach_declaration(&mut self, register: &'a str) {
        let is_the_users =
            self.frame.declarations.get(register).is_some_and(|record| self.frame.module.debug.is_plain_local(record));
        let is_unmarked = !self.frame.scoped.contains(register) && self.frame.locals.contains_key(register);
        if is_the_users && is_unmarked {
            self.frame.unmarked.push(register);
            // An object of a variable size has just been made.
            if !matches!(&self.frame.locals[register], Local::Object { size, .. } if size.as_constant().is_none()) {
                self.begin_life(register);
            }
        }
    }

    /// The positions of instructions are not exact, so what a variable then holds is a gap.
    pub(super) fn end_unmarked(&mut self, registers: Vec<&'a str>) {
        for register in registers {
            if let Some(Local::Variable(Some(slot))) = self.frame.locals.get(register).cloned() {
                self.save_registers(&|var| slot.vars.contains(&var));
                self.frame.constant_pointers.remove(&slot.first_var());
                self.values.forget(&slot, GapKind::Construct);
            }
            if let Some(&Local::Object { site, .. }) = self.frame.locals.get(register) {
                self.values.memory().may_release(site);
            }
        }
    }

    /// Ends the objects that came after a mark.
    pub fn restore_stack(&mut self, mark: Value<'a>) {
        let height = self.values.pointer(mark).address.offset;
        for (position, site) in self.frame.stack.clone().into_iter().enumerate() {
            let is_later = Formula::ge(&Poly::int(position as i64), &height);
            let after = self.values.emitter.begin_if(is_later);
            self.release_if_made(site);
            self.values.emitter.go_to(after);
        }
    }

    /// At a return. The marks have ended the objects that have any.
    pub fn end_frame(&mut self) {
        let site_of = |register: &&str| match self.frame.locals.get(register) {
            Some(Local::Object { site, .. }) => Some(*site),
            _ => None,
        };
        let marked: FxHashSet<SiteId> = self.frame.scoped.iter().filter_map(site_of).collect();
        for site in std::mem::take(&mut self.frame.stack) {
            if !marked.contains(&site) || !self.must_spare_callers() {
                self.release_if_made(site);
            }
        }
    }

    /// If this call has made no object of the site, the latest may be that of a call which is still running.
    fn release_if_made(&mut self, site: SiteId) {
        if self.must_spare_callers() {
            self.values.memory().may_release(site);
        } else {
            self.values.memory().release(site);
        }
    }

    /// Where accesses are checked, an object that ends too early only costs a proof. Elsewhere it would cut runs off.
    fn must_spare_callers(&self) -> bool {
        self.values.settings.assumes_accesses() && self.frame.entered == Entered::AsProcedure
    }
}
