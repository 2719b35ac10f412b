//! The kinds of values.

use crate::format::c::flow::Address;
use crate::format::c::ir::{Type, TypeKind, View};
use crate::format::c::lower::integers::Int;
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Var};

#[derive(Clone)]
pub enum Value<'a> {
    Int(Int),
    /// 1 where it holds, and 0 elsewhere.
    Truth(Formula),
    Pointer(Pointer<'a>),
    Float(KnownFloat),
    /// A struct, or an integer that the calling convention has packed one into.
    Fields(Vec<Field<'a>>),
    /// It becomes a gap of this kind where it is used.
    Unknown(GapKind),
}

#[derive(Clone)]
pub struct Pointer<'a> {
    pub address: Address,
    pub view: Option<View<'a>>,
}

#[derive(Clone)]
pub struct Field<'a> {
    pub offset: i64,
    pub shape: Shape,
    pub value: Value<'a>,
}

/// A float that is an integer, or close to the square root of one.
#[derive(Clone)]
pub struct KnownFloat {
    pub int: Int,
    pub sort: ScalarSort,
    /// `None` for the integer itself. Otherwise it is the root, to which at most this has been added.
    pub above_root: Option<i64>,
}

impl Value<'_> {
    pub(super) fn is_bit(&self) -> bool {
        match self {
            Value::Int(int) => int.is_bit(),
            other => matches!(other, Value::Truth(_)),
        }
    }

    /// How large its terms are.
    pub fn size(&self) -> usize {
        match self {
            Value::Int(int) => int.term.size(),
            Value::Truth(formula) => formula.size() / 4,
            Value::Pointer(pointer) => pointer.address.offset.size(),
            _ => 0,
        }
    }

    pub fn any_var(&self, test: &mut dyn FnMut(Var) -> bool) -> bool {
        match self {
            Value::Int(int) | Value::Float(KnownFloat { int, .. }) => int.term.any_var(test),
            Value::Truth(formula) => formula.any_var(test),
            Value::Pointer(Pointer { address, .. }) => address.object.any_var(test) || address.offset.any_var(test),
            Value::Fields(fields) => fields.iter().any(|field| field.value.any_var(test)),
            Value::Unknown(_) => false,
        }
    }
}

/// 0 unless it is an integer.
pub fn bits_of(ty: &Type) -> u32 {
    if let TypeKind::Integer(bits) = ty.kind { bits } else { 0 }
}
