//! The functions whose work is known exactly, such as `malloc` and `memcpy`.

use crate::format::c::flow::Storage;
use crate::format::c::image::Image;
use crate::format::c::ir::{DivisionResult, Type};
use crate::format::c::library::ExactFunction;
use crate::format::c::lower::Translator;
use crate::format::c::lower::calls::PassedValue;
use crate::format::c::lower::integers::{Int, IntForm};
use crate::format::c::lower::values::{Field, Pointer, Value, bits_of};
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;
use std::rc::Rc;

/// What a copy says of a target and a source that overlap.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    Allowed,
    Undefined,
}

impl<'a> Translator<'_, 'a> {
    /// `given` has as many arguments as the model takes.
    pub(super) fn modelled(
        &mut self,
        model: ExactFunction,
        result: &Type,
        given: &[PassedValue<'a>],
        register: &'a str,
    ) -> Value<'a> {
        let maker = self.maker(register);
        let pointer_to = |address| Value::Pointer(Pointer { address, view: None });
        if matches!(model, ExactFunction::Malloc | ExactFunction::Calloc | ExactFunction::Free) {
            self.change_errno();
        }
        match model {
            ExactFunction::Malloc => {
                let size = self.size_given(&given[0]);
                let (_, object) = self.memory().new_object(size, Storage::Heap, None, maker);
                pointer_to(object)
            }
            ExactFunction::Alloca => {
                let size = self.size_given(&given[0]);
                let (site, object) = self.memory().new_object(size, Storage::Stack, None, maker);
                self.frame.push_on_stack(site);
                pointer_to(object)
            }
            ExactFunction::Calloc => {
                let count = self.size_given(&given[0]);
                let size = self.size_given(&given[1]);
                let size = self.integers().product(&count, &size);
                let (site, object) = self.memory().new_object(size, Storage::Heap, None, maker);
                self.memory().start_with_zeros(site);
                pointer_to(object)
            }
            ExactFunction::Free => {
                let address = self.values().pointer(given[0].value.clone()).address;
                self.memory().free(address);
                Value::Unknown(GapKind::NoResult)
            }
            ExactFunction::Memcpy | ExactFunction::Memmove => {
                let overlap = if model == ExactFunction::Memcpy { Overlap::Undefined } else { Overlap::Allowed };
                self.copy_given(&given[0], &given[1], &given[2], overlap);
                given[0].value.clone()
            }
            ExactFunction::Memset => {
                self.set_given(&given[0], &given[1], &given[2]);
                given[0].value.clone()
            }
            ExactFunction::Strlen => {
                let length = self.measure(given[0].value.clone());
                self.values().natural(length, bits_of(result))
            }
            ExactFunction::Abs => self.absolute_given(&given[0]),
            ExactFunction::Div => self.divided(&given[0], &given[1]),
        }
    }

    /// The struct of a quotient and a remainder.
    pub fn divided(&mut self, a: &PassedValue<'a>, b: &PassedValue<'a>) -> Value<'a> {
        let shape = Shape { bytes: a.ty.bytes, sort: ScalarSort::Signed };
        let [a, b] = [a, b].map(|given| self.values().int(given.value.clone(), shape.bits()));
        let field = |(offset, wanted)| Field {
            offset,
            shape,
            value: Value::Int(self.integers().division(ScalarSort::Signed, wanted, &a, &b)),
        };
        Value::Fields([(0, DivisionResult::Quotient), (shape.bytes, DivisionResult::Remainder)].map(field).into())
    }

    pub(super) fn absolute_given(&mut self, given: &PassedValue<'a>) -> Value<'a> {
        let int = self.values().int(given.value.clone(), bits_of(&given.ty));
        Value::Int(self.integers().absolute(&int))
    }

    pub(super) fn size_given(&mut self, given: &PassedValue<'a>) -> Poly {
        self.values().size(given.value.clone(), bits_of(&given.ty))
    }

    pub(super) fn copy_given(
        &mut self,
        target: &PassedValue<'a>,
        source: &PassedValue<'a>,
        bytes: &PassedValue<'a>,
        overlap: Overlap,
    ) {
        let target = self.values().pointer(target.value.clone());
        let source = self.values().pointer(source.value.clone());
        let bytes = self.size_given(bytes);
        if overlap == Overlap::Undefined {
            self.memory().require_no_overlap(&target.address, &source.address, &bytes);
        }
        self.copy_bytes(&target, &source, bytes);
    }

    pub(super) fn set_given(&mut self, target: &PassedValue<'a>, byte: &PassedValue<'a>, bytes: &PassedValue<'a>) {
        let address = self.values().pointer(target.value.clone()).address;
        let bytes = self.size_given(bytes);
        match &byte.value {
            Value::Int(Int { term, form: IntForm::Literal, .. }) => {
                self.memory().write_image(address, bytes, Rc::new(Image::filled_with(&term.constant_part())));
            }
            _ => self.memory().write_unknown_bytes(&address, bytes),
        }
    }

    /// Reads a string, and returns its length.
    pub(super) fn measure(&mut self, text: Value<'a>) -> Poly {
        let address = self.values().pointer(text).address;
        if let Some(text) = self.constant_at(&address).and_then(|(image, length)| image.text(length)) {
            return Poly::int(text.len() as i64);
        }
        self.memory().length_of_string(address)
    }
}
