//! Loads, stores and copies of whole values. The debug information says which scalars they are about.

use super::Values;
use super::slots::shape_of;
use super::value::{Field, Pointer, Value};
use crate::format::c::flow::Address;
use crate::format::c::ir::{BitFieldAccess, DebugType, Member, Type, TypeKind, View};
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;

/// A copy carries this many scalars, each with a load and a store. The others become unknown.
const MAX_COPIED_SCALARS: usize = 24;

/// What the code itself says of the bytes that it loads or stores.
#[derive(Clone, Copy)]
pub struct Accessed<'t> {
    pub ty: &'t Type,
    pub bit_field: Option<BitFieldAccess>,
}

/// The values that the code allows there.
#[derive(Clone, Copy, PartialEq)]
pub enum Bits {
    Any,
    ZeroOrOne,
}

impl<'a> Values<'_, 'a> {
    fn view_of(&mut self, pointer: &Pointer<'a>) -> Option<View<'a>> {
        pointer.view.or_else(|| self.memory().copied_type_at(&pointer.address))
    }

    fn members_at(&mut self, pointer: &Pointer<'a>, bytes: i64) -> Vec<Member<'a>> {
        let mut members = self.view_of(pointer).map(|view| self.module.debug.members(view, bytes)).unwrap_or_default();
        members.truncate(MAX_COPIED_SCALARS);
        members
    }

    /// The shape of an access.
    ///
    /// The debug information only says how the bits are best kept, for a union or a cast may put anything there. So
    /// it is a Boolean only if the code itself allows just 0 and 1.
    fn shape_at(&self, members: &[Member<'a>], accessed: Accessed, bits: Bits) -> Option<Shape> {
        let ty = accessed.ty;
        let declared =
            members.first().filter(|member| member.shape.bytes == ty.accessed_bytes()).map(|member| member.ty);
        let shape = shape_of(self.module, ty, declared)?;
        let is_unsigned = match shape.sort {
            ScalarSort::Pointer => false,
            ScalarSort::Boolean if bits == Bits::Any && ty.kind != TypeKind::Integer(1) => true,
            _ => match accessed.bit_field {
                Some(BitFieldAccess::Packed) => true,
                Some(BitFieldAccess::Whole) => !self.settings.integers.unsigned_loses_negative_values(),
                None => false,
            },
        };
        Some(if is_unsigned { Shape { sort: ScalarSort::Unsigned, ..shape } } else { shape })
    }

    /// Loads one scalar, or else the members that lie there.
    pub fn load(&mut self, pointer: Pointer<'a>, accessed: Accessed, bits: Bits) -> Value<'a> {
        let members = self.members_at(&pointer, accessed.ty.accessed_bytes());
        match self.shape_at(&members, accessed, bits) {
            Some(shape) => self.load_as(pointer.address, shape, members.first().map(|member| member.ty)),
            None => self.load_fields(&pointer, accessed.ty),
        }
    }

    /// Whether more than one scalar lies in the bytes of a type.
    pub fn has_several_members(&mut self, pointer: &Pointer<'a>, ty: &Type) -> bool {
        self.members_at(pointer, ty.accessed_bytes()).len() > 1
    }

    /// Loads a struct, or an integer that the calling convention has packed one into.
    pub fn load_fields(&mut self, pointer: &Pointer<'a>, ty: &Type) -> Value<'a> {
        self.memory().read_bytes(&pointer.address, Poly::int(ty.accessed_bytes()));
        if ty.kind == TypeKind::Opaque {
            return Value::Unknown(GapKind::Float);
        }
        let members = self.members_at(pointer, ty.accessed_bytes());
        Value::Fields(self.load_members(&pointer.address, &members))
    }

    fn load_as(&mut self, address: Address, shape: Shape, ty: Option<DebugType<'a>>) -> Value<'a> {
        let slot = self.temporary_slot(shape, ty);
        self.memory().load_scalar(address, shape, &slot.vars);
        self.value_in(&slot)
    }

    fn load_members(&mut self, address: &Address, members: &[Member<'a>]) -> Vec<Field<'a>> {
        let field = |&Member { offset, shape, ty, .. }: &Member<'a>| Field {
            offset,
            shape,
            value: self.load_as(address.moved(&Poly::int(offset)), shape, Some(ty)),
        };
        members.iter().map(field).collect()
    }

    pub fn store(&mut self, pointer: &Pointer<'a>, accessed: Accessed, value: Value<'a>) {
        let bytes = accessed.ty.accessed_bytes();
        let bits = if value.is_bit() { Bits::ZeroOrOne } else { Bits::Any };
        let members = self.members_at(pointer, bytes);
        match (self.shape_at(&members, accessed, bits), value) {
            (_, Value::Fields(fields)) => self.store_fields(&pointer.address, bytes, fields),
            (Some(shape), value) => {
                let terms = self.terms(value, shape, None);
                self.memory().store_scalar(pointer.address.clone(), shape, terms);
            }
            (None, _) => self.memory().write_unknown_bytes(&pointer.address, Poly::int(bytes)),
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
            self.memory().write_unknown_bytes(address, Poly::int(bytes));
        }
        for Field { offset, shape, value } in fields {
            let terms = self.terms(value, shape, None);
            self.memory().store_scalar(address.moved(&Poly::int(offset)), shape, terms);
        }
    }

    /// Copies as if through a buffer.
    pub fn copy(&mut self, target: &Pointer<'a>, source: &Pointer<'a>, bytes: Poly) {
        let count = bytes.as_constant().and_then(|bytes| bytes.to_i64());

        self.memory().read_bytes(&source.address, bytes.clone());
        let Some(count) = count else { return self.memory().write_unknown_bytes(&target.address, bytes) };
        let view = self.view_of(source);
        if let Some(view) = view {
            self.memory().note_copied_type(&target.address, view);
        }
        let members = self.members_at(if view.is_some() { source } else { target }, count);
        let fields = self.load_members(&source.address, &members);
        self.store_fields(&target.address, count, fields);
    }
}
