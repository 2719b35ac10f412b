//! What a call passes and gets back.

use crate::format::c::ir::{DebugType, Function, Type, TypeKind};
use crate::format::c::lower::values::Value;

/// An argument that has been evaluated.
pub struct PassedValue<'a> {
    pub ty: Type,
    pub value: Value<'a>,
}

/// Whether the code reads the result of a call.
#[derive(Clone, Copy, PartialEq)]
pub enum ResultUse {
    Read,
    Ignored,
}

/// The type of a parameter in the source, unless the IR passes the parameters in another way.
pub(super) fn declared_type<'a>(function: &Function<'a>, position: usize) -> Option<DebugType<'a>> {
    *function.declared_types.get(position)?
}

/// Whether a parameter of this type is one of the first variables of the start.
pub fn is_integer_input(ty: &Type) -> bool {
    matches!(ty.kind, TypeKind::Integer(bits) if bits == 1 || bits % 8 == 0)
}
