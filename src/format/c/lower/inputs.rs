//! What a run starts with: the parameters of the entry function and, where accesses are assumed, its caller's memory.

use super::calls::{declared_type, parameter_name};
use super::values::{Pointer, Slot, Value};
use super::{Lowered, Lowering, Purpose};
use crate::format::c::flow::{Access, Action, Address, Storage, first_object};
use crate::format::c::ir::{StructInMemory, Type, TypeKind, View};
use crate::format::c::shape::Interval;
use crate::format::source_map::{GapKind, Role};
use crate::kernel::arith::{Formula, Poly};

/// Each is a further case of the accesses through a pointer that was loaded from its holder.
const MAX_FIRST_NODES: usize = 3;

/// Whether a parameter of this type is one of the first variables of the start.
pub fn is_integer_input(ty: &Type) -> bool {
    matches!(ty.kind, TypeKind::Integer(bits) if bits == 1 || bits % 8 == 0)
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn assumes_accesses(&self) -> bool {
        self.flow.assumptions.is_some()
    }

    /// Whether the globals hold anything at the start, and not their initial values.
    pub(super) fn has_given_globals(&self) -> bool {
        self.assumes_accesses() && self.selection.entry != "@main"
    }

    pub(super) fn run_entry(&mut self) -> Lowered {
        let entry = &self.module.functions[self.selection.entry];
        let mut arguments = Vec::new();
        for (position, (register, ty)) in entry.parameters.iter().enumerate() {
            let name = parameter_name(register);
            if let Some(&passed) = entry.structs_in_memory.get(register).filter(|_| self.has_memory_of_a_caller()) {
                arguments.push(self.receive_struct(register, passed));
                continue;
            }
            let Some(slot) = self.slot(&name, ty, declared_type(entry, position), false) else {
                arguments.push(Value::Unknown(GapKind::Float));
                continue;
            };
            if slot.shape.is_pointer() {
                self.receive_pointer(&slot, &name);
            } else {
                self.take_as_input(&slot, position == 0 && entry.name == "main");
            }
            arguments.push(self.held_in(&slot));
        }
        self.invoke(self.selection.entry, arguments, Poly::int(0)).map(drop)
    }

    fn take_as_input(&mut self, slot: &Slot<'a>, is_argc: bool) {
        let range = slot.shape.inputs(self.integers);
        let term = slot.vars[0].into();
        self.flow.inputs.extend(&slot.vars);
        self.flow.set_role(&slot.vars, Role::Input);
        self.assume(if is_argc { range.met(&Interval::NATURAL) } else { range }.has(&term));
        // A program that is started without arguments has its own name.
        if self.purpose == Purpose::Replay && is_argc {
            self.require(Formula::equal(&term, &Poly::int(1)), GapKind::Construct);
        }
    }

    /// No harness can set it, and the arguments of `main` are strings and not just any memory.
    fn has_memory_of_a_caller(&self) -> bool {
        self.has_given_globals() && self.purpose != Purpose::Replay
    }

    /// The caller has made an object of just its size. That of an argument is input, as a global is.
    fn receive_struct(&mut self, register: &'a str, passed: StructInMemory) -> Value<'a> {
        let (name, ty) = self.declared(register);
        let view = ty.map(|ty| View { ty, offset: 0 });
        let site = self.add_site(&name, view, if passed.is_result { Storage::Stack } else { Storage::Static });
        self.flow.sites[site].is_given = !passed.is_result;
        self.access(Access::Allocate { site, size: Poly::int(passed.bytes) }, &[]);
        Value::Pointer(Pointer { address: Address::start_of(first_object(site)), view })
    }

    fn receive_pointer(&mut self, slot: &Slot<'a>, name: &str) {
        if !self.has_memory_of_a_caller() {
            return self.forget(&slot.vars, slot.shape, GapKind::Pointer);
        }
        let site = self.add_site(name, slot.ty.and_then(|ty| self.module.debug.pointee(ty)), Storage::Foreign);
        self.access(Access::Receive { site }, &slot.vars[..1]);
        self.assign(&slot.vars[1..], vec![Poly::int(0)]);
    }

    /// Gives the lists that an object holds a first node of their own, so that a witness can make that a ring.
    pub(super) fn add_first_nodes(&mut self, holder: usize, view: View<'a>) {
        let debug = &self.module.debug;
        let members_of = |view: View<'a>| debug.members(view, debug.bytes(view.ty).unwrap_or(0));
        for member in members_of(view).into_iter().filter(|member| !debug.points_to(member.ty, view.ty)) {
            let Some(node) = debug.pointee(member.ty).filter(|node| debug.points_to(member.ty, node.ty)) else {
                continue;
            };
            let is_linked = members_of(node).iter().any(|own| debug.points_to(own.ty, node.ty));
            if is_linked && self.flow.sites[holder].first_nodes.len() < MAX_FIRST_NODES {
                let name = self.flow.sites[holder].name_at(&member.offset.into(), 1);
                let site = self.add_lone_site(&name, Some(node), Storage::Foreign);
                self.flow.sites[holder].first_nodes.insert(member.offset.into(), site);
            }
        }
    }

    /// Gives a global that is a variable any value.
    pub(super) fn receive_global(&mut self, slot: &Slot<'a>, name: &str) {
        if slot.shape.is_pointer() {
            return self.receive_pointer(slot, name);
        }
        if self.purpose == Purpose::Replay {
            return self.forget(&slot.vars, slot.shape, GapKind::Memory);
        }
        let input = self.variable(name, false);
        self.flow.set_role(&[input], Role::Input);
        let range = slot.shape.inputs(self.integers);
        self.add(|from, to, line| Action::input(from, to, slot.vars[0], input, &range, line));
    }
}
