//! `getelementptr`, which moves a pointer to an element or a field.

use crate::format::c::ir::{Type, TypeKind, Typed, View};
use crate::format::c::lower::Translator;
use crate::format::c::lower::values::{Pointer, Value, bits_of};
use crate::format::c::shape::ScalarSort;
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;

impl<'a> Translator<'_, 'a> {
    /// A variable index leaves the view at the first element, which has the type of them all.
    pub fn index(
        &mut self,
        pointee: &Type,
        stated_sort: ScalarSort,
        operands: &[Typed<'a>],
        result: Option<&str>,
    ) -> Value<'a> {
        let is_dereferenced = result.is_some_and(|register| self.frame.uses.is_dereferenced(register));
        let pointer_shape = self.settings.pointer_shape();
        let Some((base, indices)) = operands.split_first() else { return Value::Unknown(GapKind::Construct) };
        let base = self.operand(base);
        let Pointer { mut address, mut view } = self.values().pointer(base);
        let mut ty = pointee;
        for (position, index) in indices.iter().enumerate() {
            let value = self.operand(index);
            let bits = bits_of(&index.ty);
            if bits == 0 {
                return Value::Unknown(GapKind::Construct);
            }
            let int = self.values().int(value, bits);
            let sort = self.integers().sort_of_index(&int, stated_sort);
            let count = self.integers().read(&int, sort);
            let field = count.term.as_constant().and_then(|number| usize::try_from(number.to_i64()?).ok());
            let bytes = match (&ty.kind, field) {
                _ if position == 0 => count.term.scale(&ty.bytes.into()),
                (TypeKind::Array(element), _) => {
                    ty = element;
                    count.term.scale(&ty.bytes.into())
                }
                (TypeKind::Struct(fields), Some(field)) if field < fields.len() => {
                    ty = &fields[field].1;
                    Poly::int(fields[field].0)
                }
                _ => return Value::Unknown(GapKind::Construct),
            };
            // An access through the result would show that it has stayed in its object.
            if sort == ScalarSort::Unsigned && !is_dereferenced {
                self.integers().keep_witnesses_from_wrapping(&count, ty.bytes, pointer_shape);
            }
            address = address.moved(&bytes);
            let known = bytes.as_constant().and_then(|bytes| bytes.to_i64()).unwrap_or(0);
            view = view.and_then(|view| Some(View { offset: view.offset.checked_add(known)?, ..view }));
        }
        Value::Pointer(Pointer { address, view })
    }
}
