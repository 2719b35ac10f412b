//! What `printf` and `scanf` do to the arguments after their format.

use crate::format::c::ir::{Type, TypeKind};
use crate::format::c::library::formats::{Conversion, conversions, directives};
use crate::format::c::library::scanning::Scan;
use crate::format::c::lower::Translator;
use crate::format::c::lower::calls::{PassedValue, Unknowns};
use crate::format::c::lower::values::{Accessed, Pointer, bits_of};
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

impl<'a> Translator<'_, 'a> {
    fn text_of(&mut self, format: &PassedValue<'a>) -> Option<String> {
        let address = self.values().pointer(format.value.clone()).address;
        let (image, length) = self.constant_at(&address)?;
        Some(String::from_utf8_lossy(&image.text(length)?).into_owned())
    }

    /// `given` starts with the format. `None` if the call is undefined, or not understood.
    pub(super) fn print(&mut self, given: &[PassedValue<'a>]) -> Option<()> {
        let mut arguments = given[1..].iter();
        // A number of the wrong size is only printed wrongly, but a string after it is sought in the wrong place.
        let mut is_astray = false;
        for conversion in conversions(&self.text_of(&given[0])?)? {
            for _ in 0..conversion.stars {
                is_astray |= bits_of(&arguments.next()?.ty) != 32;
            }
            let PassedValue { ty, value } = arguments.next()?;
            if conversion.letter == 's' {
                if is_astray || ty.kind != TypeKind::Pointer || !conversion.length.is_empty() {
                    return None;
                }
                self.measure(value.clone());
            } else {
                let expected = if conversion.is_float() {
                    Some(8)
                } else {
                    conversion.bytes(self.settings.pointer_shape().bytes).map(|bytes| bytes.max(4))
                };
                is_astray |= expected != Some(ty.bytes) || conversion.is_float() != (ty.kind == TypeKind::Opaque);
            }
        }
        Some(())
    }

    /// `count` is the call's result, if that is read: only so many arguments are written. `None` as for [`Self::print`].
    pub(super) fn scan(&mut self, given: &[PassedValue<'a>], count: Option<&Poly>, unknowns: Unknowns) -> Option<()> {
        let format = self.text_of(&given[0])?;
        let stored: Vec<Conversion> =
            conversions(&format)?.into_iter().filter(|conversion| conversion.stars == 0).collect();
        if let Some(count) = count {
            self.emitter.assume(Formula::ge(&Poly::int(stored.len() as i64), count));
        }
        if unknowns == Unknowns::AreInputs {
            self.follow_scan(Scan::of(&directives(&format)?), count);
        }
        for (position, conversion) in stored.iter().enumerate() {
            let pointer = self.values().pointer(given.get(position + 1)?.value.clone());
            let bytes = match conversion.letter {
                's' | 'c' if !conversion.length.is_empty() => return None,
                's' => conversion.width?.checked_add(1)?,
                'c' => conversion.width.unwrap_or(1),
                _ => conversion.bytes(self.settings.pointer_shape().bytes)?,
            };
            let is_reached =
                count.map_or(Formula::constant(true), |count| Formula::gt(count, &Poly::int(position as i64)));
            let after = self.emitter.begin_if(is_reached);
            self.store_scanned(&pointer, conversion, bytes, unknowns);
            self.emitter.go_to(after);
        }
        Some(())
    }

    fn is_declared_unsigned(&self, target: &Pointer<'a>, bytes: i64) -> bool {
        let members = target.view.map(|view| self.module.debug.members(view, bytes)).unwrap_or_default();
        members.first().is_some_and(|member| member.shape == Shape { bytes, sort: ScalarSort::Unsigned })
    }

    fn store_scanned(&mut self, target: &Pointer<'a>, conversion: &Conversion, bytes: i64, unknowns: Unknowns) {
        let sort = match conversion.letter {
            'o' | 'u' | 'x' | 'X' if self.is_declared_unsigned(target, bytes) => ScalarSort::Unsigned,
            'd' | 'i' | 'o' | 'u' | 'x' | 'X' => ScalarSort::Signed,
            _ => return self.memory().write_unknown_bytes(&target.address, Poly::int(bytes)),
        };
        let slot = self.values().temporary_slot(Shape { bytes, sort }, None);
        if unknowns == Unknowns::AreInputs && conversion.width.is_none() {
            let name = format!("scanf.line{}", self.emitter.line());
            self.values().choose_unsettable(&slot, &name);
        } else {
            self.values().forget(&slot, GapKind::Library);
        }
        let value = self.values().value_in(&slot);
        self.values().store(target, Accessed { ty: &Type::integer(bytes), bit_field: None }, value);
    }
}
