//! Loads, stores and copies. The debug information says which scalars they are about.

use super::locals::Local;
use super::values::{Field, Pointer, Slot, Value};
use super::{Formula, Lowering};
use crate::format::c::flow::{Access, Address};
use crate::format::c::ir::conventions::is_of_bit_field;
use crate::format::c::ir::{Instruction, Member, Operand, Type, TypeKind, Typed, View};
use crate::format::c::shape::{Shape, Sort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;

/// A copy carries this many scalars, each with a load and a store. The others become unknown.
const MAX_COPIED_SCALARS: usize = 24;

impl<'a> Lowering<'_, 'a> {
    /// `None` unless the operand names a variable.
    fn variable_at(&mut self, pointer: &Typed<'a>) -> Option<Option<Slot<'a>>> {
        match pointer.operand {
            Operand::Global(name) => self.global_slot(name),
            Operand::Register(name) => match self.frame.locals.get(name)? {
                Local::Variable(slot) => Some(slot.clone()),
                Local::Object { .. } => None,
            },
            _ => None,
        }
    }

    fn view_of(&self, pointer: &Pointer<'a>) -> Option<View<'a>> {
        let copied = || {
            let offset = pointer.address.offset.as_constant()?.to_i64()?;
            Some(View { offset, ..*self.copied_views.get(&pointer.address.object)? })
        };
        pointer.view.or_else(copied)
    }

    fn members_at(&self, pointer: &Pointer<'a>, bytes: i64) -> Vec<Member<'a>> {
        let mut members = self.view_of(pointer).map(|view| self.module.debug.members(view, bytes)).unwrap_or_default();
        members.truncate(MAX_COPIED_SCALARS);
        members
    }

    /// An unbounded integer that is kept as an unsigned one is never negative. So the pointer of an access loses its view
    /// where a union or a cast may put a signed one there. `operand` is the one that has given the pointer.
    fn without_doubtful_sign(&self, pointer: Pointer<'a>, operand: &Typed<'a>, ty: &Type) -> Pointer<'a> {
        let Some(view) = pointer.view.filter(|_| self.is_unbounded() && ty.kind != TypeKind::Pointer) else {
            return pointer;
        };
        let mut members = self.module.debug.alternatives(view, ty.accessed_bytes());
        members.retain(|member| member.shape.bytes == ty.accessed_bytes());
        let may_be_signed = match &members[..] {
            [only] if !only.is_in_union => {
                only.shape.sort != Sort::Signed && !self.frame.uses.selects(&operand.operand, &only.path)
            }
            _ => {
                let signed = members.iter().filter(|member| member.shape.sort == Sort::Signed).count();
                0 < signed && signed < members.len()
            }
        };
        if may_be_signed { Pointer { view: None, ..pointer } } else { pointer }
    }

    /// The shape of an access. `register` is the one that is loaded or stored.
    ///
    /// The debug information only says how the bits are best kept, for a union or a cast may put anything there. So
    /// `is_bit` must say that the code itself allows only 0 and 1.
    fn shape_at(&self, members: &[Member<'a>], ty: &Type, register: &str, is_bit: bool) -> Option<Shape> {
        let declared =
            members.first().filter(|member| member.shape.bytes == ty.accessed_bytes()).map(|member| member.ty);
        let shape = self.shape_of(ty, declared)?;
        let is_unsigned = match shape.sort {
            Sort::Pointer => false,
            Sort::Boolean if !is_bit && ty.kind != TypeKind::Integer(1) => true,
            _ => is_of_bit_field(register) && !(self.is_unbounded() && self.frame.uses.is_whole_bit_field(register)),
        };
        Some(if is_unsigned { Shape { sort: Sort::Unsigned, ..shape } } else { shape })
    }

    pub(super) fn load_operand(&mut self, ty: &Type, operand: &Typed<'a>, load: &Instruction<'a>) -> Value<'a> {
        let register = load.result.unwrap_or_default();
        self.expect_if_shared(load, operand);
        match self.variable_at(operand) {
            Some(Some(slot)) if self.manner.is_volatile => return self.read_volatile(&slot),
            Some(Some(slot)) => return self.load_variable(&slot),
            Some(None) => return Value::Unknown(GapKind::Float),
            None => {}
        }
        let value = self.operand(operand);
        let pointer = self.pointer(value);
        if !self.is_private_local(operand) {
            self.expect_if_declared_volatile(&pointer, ty.accessed_bytes());
        }
        let pointer = self.without_doubtful_sign(pointer, operand, ty);
        let members = self.members_at(&pointer, ty.accessed_bytes());
        let is_packed = members.len() > 1 && self.frame.is_only_passed_on(register);
        match self.shape_at(&members, ty, register, load.is_boolean) {
            Some(shape) if !is_packed => self.load(pointer.address, shape, members.first().map(|member| member.ty)),
            _ => {
                self.touch(&pointer.address, Poly::int(ty.accessed_bytes()), false);
                if ty.kind == TypeKind::Opaque {
                    Value::Unknown(GapKind::Float)
                } else {
                    Value::Fields(self.load_members(&pointer.address, &members))
                }
            }
        }
    }

    fn load_variable(&mut self, slot: &Slot<'a>) -> Value<'a> {
        if let Some(&mark) = self.frame.written_marks.get(&slot.vars[0]) {
            self.when(Formula::equal(&mark.into(), &Poly::int(0)), |lowering| {
                lowering.forget(&slot.vars, slot.shape, GapKind::NoResult)
            });
        }
        match (self.held_in(slot), self.frame.constant_pointers.get(&slot.vars[0])) {
            (Value::Pointer(pointer), Some(address)) => Value::Pointer(Pointer { address: address.clone(), ..pointer }),
            (value, _) => value,
        }
    }

    fn load(&mut self, address: Address, shape: Shape, ty: Option<&'a str>) -> Value<'a> {
        let slot = Slot { vars: self.variables("tmp", shape, false), shape, ty };
        self.access(Access::Load(address, shape), &slot.vars);
        self.held_in(&slot)
    }

    fn load_members(&mut self, address: &Address, members: &[Member<'a>]) -> Vec<Field<'a>> {
        let field = |&Member { offset, shape, ty, .. }: &Member<'a>| Field {
            offset,
            shape,
            value: self.load(address.moved(&Poly::int(offset)), shape, Some(ty)),
        };
        members.iter().map(field).collect()
    }

    pub(super) fn store_operand(&mut self, stored: &Typed<'a>, pointer: &Typed<'a>) {
        let value = self.operand(stored);
        if let Some(slot) = self.variable_at(pointer) {
            return slot.into_iter().for_each(|slot| self.store_variable(&slot, value.clone()));
        }
        let target = self.operand(pointer);
        let target = self.pointer(target);
        let pointer = self.without_doubtful_sign(target, pointer, &stored.ty);
        let register = if let Operand::Register(name) = stored.operand { name } else { "" };
        self.store(&pointer, &stored.ty, value, register);
    }

    fn store_variable(&mut self, slot: &Slot<'a>, value: Value<'a>) {
        if let Value::Pointer(pointer) = &value
            && let Some(site) = self.unnamed_sites.remove(&pointer.address.object)
        {
            let name = self.flow.variables[slot.vars[0].index()].name.trim_end_matches(".object").to_owned();
            self.name_site(site, &name, slot.ty.and_then(|ty| self.module.debug.pointee(ty)));
        }
        self.frame.constant_pointers.remove(&slot.vars[0]);
        if let Value::Pointer(Pointer { address, .. }) = &value
            && address.is_constant()
            && slot.shape.is_pointer()
            && !self.flow.variables[slot.vars[0].index()].is_global
        {
            self.frame.constant_pointers.insert(slot.vars[0], address.clone());
        }
        let terms = self.terms(value, slot.shape, self.described(slot.vars[0]).as_deref());
        self.save_registers(&|var| slot.vars.contains(&var));
        let mark = self.frame.written_marks.get(&slot.vars[0]).copied();
        self.assign(
            &[&slot.vars[..], mark.as_slice()].concat(),
            [terms, mark.iter().map(|_| Poly::int(1)).collect()].concat(),
        );
    }

    pub(super) fn store(&mut self, pointer: &Pointer<'a>, ty: &Type, value: Value<'a>, register: &str) {
        let members = self.members_at(pointer, ty.accessed_bytes());
        match (self.shape_at(&members, ty, register, value.is_bit()), value) {
            (_, Value::Fields(fields)) => self.store_fields(&pointer.address, ty.accessed_bytes(), fields),
            (Some(shape), value) => {
                let terms = self.terms(value, shape, None);
                self.access(Access::Store(pointer.address.clone(), shape, terms), &[]);
            }
            (None, _) => self.touch(&pointer.address, Poly::int(ty.accessed_bytes()), true),
        }
    }

    fn store_fields(&mut self, address: &Address, bytes: i64, mut fields: Vec<Field<'a>>) {
        fields.retain(|field| field.offset + field.shape.bytes <= bytes);
        let mut covered = 0;
        for field in &fields {
            if field.offset <= covered {
                covered = covered.max(field.offset + field.shape.bytes);
            }
        }
        if covered < bytes {
            self.touch(address, Poly::int(bytes), true);
        }
        for Field { offset, shape, value } in fields {
            let terms = self.terms(value, shape, None);
            self.access(Access::Store(address.moved(&Poly::int(offset)), shape, terms), &[]);
        }
    }

    pub(super) fn touch(&mut self, address: &Address, bytes: Poly, writes: bool) {
        self.access(Access::Touch { address: address.clone(), bytes, writes }, &[]);
    }

    /// Copies as if through a buffer.
    pub(super) fn copy(&mut self, target: &Pointer<'a>, source: &Pointer<'a>, bytes: Poly) {
        let count = bytes.as_constant().and_then(|bytes| bytes.to_i64());
        if let Some((image, length)) = self.constant_at(&source.address)
            && count.is_some_and(|count| count <= length)
            && !self.manner.is_volatile
        {
            return self.access(Access::Fill { address: target.address.clone(), bytes, image }, &[]);
        }
        self.touch(&source.address, bytes.clone(), false);
        let Some(count) = count else { return self.touch(&target.address, bytes, true) };
        if let Some(view) = self.view_of(source).filter(|view| view.offset == 0 && target.address.offset.is_zero()) {
            self.copied_views.entry(target.address.object.clone()).or_insert(view);
        }
        let members = self.members_at(if self.view_of(source).is_some() { source } else { target }, count);
        let fields = self.load_members(&source.address, &members);
        self.store_fields(&target.address, count, fields);
    }
}
