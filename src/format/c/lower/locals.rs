//! The variables and objects of a function, from their `alloca` to their end.

use super::Lowering;
use super::integers::{Form, Int};
use super::values::{Pointer, Slot, Value, bits_of};
use crate::format::c::Purpose;
use crate::format::c::escapes::Object;
use crate::format::c::flow::{Access, Address, Site, Storage};
use crate::format::c::ir::{DebugType, Type, Typed, View};
use crate::format::c::shape::{Interval, Sort};
use crate::format::source_map::{GapKind, Role};
use crate::kernel::arith::{Formula, Poly, Var};
use rustc_hash::FxHashSet;

#[derive(Clone)]
pub(super) enum Local<'a> {
    /// It has no slot if its type is not modelled.
    Variable(Option<Slot<'a>>),
    Object {
        site: usize,
        object: Var,
        size: Poly,
    },
}

impl<'a> Lowering<'_, 'a> {
    /// The user's name for what a register points to, and its type.
    pub(super) fn declared(&self, register: &'a str) -> (String, Option<DebugType<'a>>) {
        let debug = &self.module.debug;
        let record = self.frame.declarations.get(register);
        if self.frame.result_place == Some(register) {
            return (format!("{}.result", self.frame.name), self.frame.function.signature.first().copied());
        }
        let name = record.and_then(|record| debug.text(record, "name:"));
        let name =
            name.unwrap_or_else(|| register.trim_start_matches('%').trim_matches('"').trim_end_matches(".addr").into());
        let name = if name.starts_with(|c: char| c.is_alphabetic() || c == '_') { name } else { "tmp".into() };
        (name, record.and_then(|record| debug.field(record, "type:")))
    }

    pub(super) fn declare_local(&mut self, register: &'a str, ty: &Type, count: Option<&Typed<'a>>) {
        let (name, debug) = self.declared(register);
        let local = if count.is_none() && !self.frame.addressed.contains(register) {
            Local::Variable(self.assignable_slot(&name, ty, debug, false))
        } else {
            let count = count.map_or(Poly::int(1), |count| {
                let value = self.operand(count);
                self.size(value, bits_of(&count.ty))
            });
            let view = debug.map(|ty| View { ty, offset: 0 });
            let site = self.add_site(&name, view, Storage::Stack);
            self.flow.sites[site].is_exposed = self.frame.escaping.contains(register);
            self.identify(site, Object::Made { function: self.frame.function.name, register });
            let object = self.variables(&name, self.pointer_shape(), false)[0];
            self.define(register, Value::Pointer(Pointer { address: Address::start_of(object.into()), view }));
            if count.as_constant().is_none() && !self.frame.declarations.contains_key(register) {
                self.unnamed_sites.insert(object.into(), site);
            }
            Local::Object { site, object, size: count.scale(&ty.bytes.into()) }
        };
        self.frame.locals.insert(register, local.clone());
        if let Local::Object { site, .. } = local {
            self.frame.stack.push(site);
        }
        if !self.frame.scoped.contains(register) {
            self.begin_life(register);
        }
    }

    pub(super) fn assignable_slot(
        &mut self,
        name: &str,
        ty: &Type,
        debug: Option<DebugType<'a>>,
        is_global: bool,
    ) -> Option<Slot<'a>> {
        let slot = self.slot(name, ty, debug, is_global)?;
        let type_name = debug.and_then(|debug| self.module.debug.type_name(debug));
        self.assignable.extend(slot.vars.iter().map(|&var| (var, type_name.clone())));
        self.flow.set_role(&slot.vars, Role::Variable);
        Some(slot)
    }

    /// A number of bytes or elements.
    pub(super) fn size(&mut self, value: Value<'a>, bits: u32) -> Poly {
        let int = self.int(value, bits.max(1));
        self.read(&int, Sort::Unsigned).term
    }

    pub(super) fn add_site(&mut self, name: &str, view: Option<View<'a>>, storage: Storage) -> usize {
        let site = self.add_lone_site(name, view, storage);
        if self.has_given_globals() && matches!(storage, Storage::Foreign | Storage::Static) {
            view.into_iter().for_each(|view| self.add_first_nodes(site, view));
        }
        site
    }

    pub(super) fn add_lone_site(&mut self, name: &str, view: Option<View<'a>>, storage: Storage) -> usize {
        self.flow.sites.push(Site {
            name: String::new(),
            storage,
            contents: None,
            paths: Default::default(),
            links: Default::default(),
            first_nodes: Default::default(),
            is_given: storage == Storage::Foreign,
            is_exposed: true,
            is_handed_out: true,
            holds_only_text: false,
        });
        self.name_site(self.flow.sites.len() - 1, name, view);
        self.flow.sites.len() - 1
    }

    pub(super) fn name_site(&mut self, site: usize, name: &str, view: Option<View<'a>>) {
        let debug = &self.module.debug;
        let site = &mut self.flow.sites[site];
        let is_array = matches!(site.storage, Storage::Heap | Storage::Foreign);
        site.paths.clear();
        for view in view.into_iter() {
            for member in debug.members(view, debug.bytes(view.ty).unwrap_or(0)) {
                site.links.extend(debug.points_to(member.ty, view.ty).then(|| member.offset.into()));
                if !member.path.is_empty() || !is_array {
                    site.paths.insert(member.offset.into(), member.path);
                }
            }
        }
        site.name = name.into();
    }

    pub(super) fn begin_life(&mut self, register: &str) {
        match self.frame.locals.get(register).cloned() {
            Some(Local::Variable(Some(slot)))
                if self.frame.result_place == Some(register) || self.purpose == Purpose::Replay =>
            {
                self.mark_unwritten(&slot)
            }
            Some(Local::Variable(Some(slot))) => {
                self.save_registers(&|var| slot.vars.contains(&var));
                self.frame.constant_pointers.remove(&slot.vars[0]);
                let name = self.flow.variables[slot.vars[0].index()].name.clone();
                self.leave_unset(&slot.vars, slot.shape, &name);
            }
            Some(Local::Object { site, object, size }) => self.access(Access::Allocate { site, size }, &[object]),
            Some(Local::Variable(None)) => {}
            None => self.give_up(GapKind::Construct),
        }
    }

    /// Reading it is a gap until it is written. To make it one at once would spoil each run that only seems to read it.
    fn mark_unwritten(&mut self, slot: &Slot<'a>) {
        let known = self.frame.written_marks.get(&slot.vars[0]).copied();
        let mark = known.unwrap_or_else(|| self.variable("is_set", false));
        self.frame.written_marks.insert(slot.vars[0], mark);
        self.frame.constant_pointers.remove(&slot.vars[0]);
        self.save_registers(&|var| slot.vars.contains(&var));
        self.assign(&[&slot.vars[..], &[mark]].concat(), vec![Poly::int(0); slot.vars.len() + 1]);
    }

    pub(super) fn end_life(&mut self, register: &str) {
        if let Some(&Local::Object { site, .. }) = self.frame.locals.get(register) {
            self.access(Access::Release { site }, &[]);
        }
    }

    /// Near a label, clang marks no lifetimes. A local then begins at its declaration, and ends where the code leaves its
    /// block.
    pub(super) fn reach_declaration(&mut self, register: &'a str) {
        let is_the_users =
            self.frame.declarations.get(register).is_some_and(|record| self.module.debug.is_plain_local(record));
        let is_unmarked = !self.frame.scoped.contains(register) && self.frame.locals.contains_key(register);
        if is_the_users && is_unmarked {
            self.frame.unmarked.push(register);
            // An object of a variable size has just been made.
            if !matches!(&self.frame.locals[register], Local::Object { size, .. } if size.as_constant().is_none()) {
                self.begin_life(register);
            }
        }
    }

    /// The unmarked locals that end on the way from one block of the source to another.
    pub(super) fn left_behind(&self, from: Option<&'a str>, to: Option<&'a str>) -> Vec<&'a str> {
        let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) else { return Vec::new() };
        let ends = |record: &str| self.module.debug.sees(from, record) && !self.module.debug.sees(to, record);
        self.frame.unmarked.iter().copied().filter(|register| ends(self.frame.declarations[register])).collect()
    }

    /// The positions of instructions are not exact, so what a variable then holds is a gap.
    pub(super) fn end_unmarked(&mut self, registers: Vec<&'a str>) {
        for register in registers {
            if let Some(Local::Variable(Some(slot))) = self.frame.locals.get(register).cloned() {
                self.save_registers(&|var| slot.vars.contains(&var));
                self.frame.constant_pointers.remove(&slot.vars[0]);
                self.forget(&slot.vars, slot.shape, GapKind::Construct);
            }
            match self.frame.locals.get(register) {
                Some(&Local::Object { site, .. }) if self.assumes_accesses() => self.access(Access::Fade { site }, &[]),
                _ => self.end_life(register),
            }
        }
    }

    /// Stands for the height of the stack: the number of the function's objects so far.
    pub(super) fn stack_mark(&self) -> Value<'a> {
        let address = Address::null().moved(&Poly::int(self.frame.stack.len() as i64));
        Value::Pointer(Pointer { address, view: None })
    }

    /// Ends the objects that came after a mark.
    pub(super) fn restore_stack(&mut self, mark: Value<'a>) {
        let height = self.pointer(mark).address.offset;
        for (position, site) in self.frame.stack.clone().into_iter().enumerate() {
            let is_later = Formula::ge(&Poly::int(position as i64), &height);
            self.when(is_later, |lowering| lowering.release_if_made(site));
        }
    }

    /// At a return. The marks have ended the objects that have any.
    pub(super) fn end_frame(&mut self) {
        let site_of = |register: &&str| match self.frame.locals.get(register) {
            Some(Local::Object { site, .. }) => Some(*site),
            _ => None,
        };
        let marked: FxHashSet<usize> = self.frame.scoped.iter().filter_map(site_of).collect();
        for site in std::mem::take(&mut self.frame.stack) {
            if !marked.contains(&site) || !self.must_spare_callers() {
                self.release_if_made(site);
            }
        }
    }

    /// If this call has made no object of the site, the latest may be that of a call which is still running.
    fn release_if_made(&mut self, site: usize) {
        self.access(if self.must_spare_callers() { Access::Fade { site } } else { Access::Release { site } }, &[]);
    }

    /// Where accesses are checked, an object that ends too early only costs a proof. Elsewhere it would cut runs off.
    fn must_spare_callers(&self) -> bool {
        self.assumes_accesses() && !self.frame.is_inlined
    }

    /// An unsigned number that is known to fit.
    pub(super) fn natural(&self, term: Poly, bits: u32) -> Value<'a> {
        let range = if self.is_unbounded() { Interval::NATURAL } else { Interval::of_type(bits, Sort::Unsigned) };
        Value::Int(Int { term, bits, form: Form::Unsigned, range })
    }
}
