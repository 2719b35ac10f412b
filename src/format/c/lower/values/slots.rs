//! The variables that hold a scalar.

use super::Values;
use super::value::{Field, Pointer, Value};
use crate::format::c::flow::Address;
use crate::format::c::ir::{DebugType, Module, Type, TypeKind};
use crate::format::c::lower::emitter::Extent;
use crate::format::c::lower::integers::{Int, IntForm};
use crate::format::c::shape::{ScalarSort, Shape};
use crate::kernel::arith::{Formula, Var};

#[derive(Clone)]
pub struct Slot<'a> {
    /// One for an integer. For a pointer, the object and the offset.
    pub vars: Vec<Var>,
    pub shape: Shape,
    pub ty: Option<DebugType<'a>>,
}

/// Where a variable of the source is kept.
pub enum VariablePlace<'a> {
    Slot(Slot<'a>),
    /// Nowhere, since its type is not modelled.
    Unmodelled,
    Memory,
}

impl<'a> VariablePlace<'a> {
    /// Of a variable whose address is not taken.
    pub fn outside_memory(slot: Option<Slot<'a>>) -> Self {
        slot.map_or(VariablePlace::Unmodelled, VariablePlace::Slot)
    }
}

impl Slot<'_> {
    /// The variable of an integer, or the object of a pointer. It tells the slot from all others.
    pub fn first_var(&self) -> Var {
        self.vars[0]
    }
}

/// `None` if values of the type are not modelled. Without debug information, an integer is kept as a signed one.
pub fn shape_of<'a>(module: &Module<'a>, ty: &Type, debug: Option<DebugType<'a>>) -> Option<Shape> {
    let declared = debug.and_then(|debug| module.debug.sort(debug)).filter(|sort| *sort != ScalarSort::Pointer);
    match ty.kind {
        TypeKind::Pointer => Some(Shape { bytes: ty.bytes, sort: ScalarSort::Pointer }),
        TypeKind::Integer(1) => Some(Shape { bytes: 1, sort: ScalarSort::Boolean }),
        TypeKind::Integer(bits) if bits % 8 == 0 => {
            Some(Shape { bytes: i64::from(bits / 8), sort: declared.unwrap_or(ScalarSort::Signed) })
        }
        _ => None,
    }
}

impl<'a> Values<'_, 'a> {
    /// `None` if values of the type are not modelled.
    pub fn slot(&mut self, name: &str, ty: &Type, debug: Option<DebugType<'a>>, extent: Extent) -> Option<Slot<'a>> {
        let shape = shape_of(self.module, ty, debug)?;
        Some(Slot { vars: self.variables(name, shape, extent), shape, ty: debug })
    }

    /// For a variable of the source.
    pub fn declared_slot(
        &mut self,
        name: &str,
        ty: &Type,
        debug: Option<DebugType<'a>>,
        extent: Extent,
    ) -> Option<Slot<'a>> {
        let slot = self.slot(name, ty, debug, extent)?;
        self.emitter.declare(&slot.vars, debug.and_then(|debug| self.module.debug.type_name(debug)));
        Some(slot)
    }

    pub fn temporary_slot(&mut self, shape: Shape, ty: Option<DebugType<'a>>) -> Slot<'a> {
        Slot { vars: self.variables("tmp", shape, Extent::Local), shape, ty }
    }

    fn variables(&mut self, name: &str, shape: Shape, extent: Extent) -> Vec<Var> {
        if shape.is_pointer() {
            self.emitter.pointer_variables(name, extent).into()
        } else {
            vec![self.emitter.variable(name, extent)]
        }
    }

    pub fn value_in(&self, slot: &Slot<'a>) -> Value<'a> {
        if slot.shape.is_pointer() {
            let view = slot.ty.and_then(|ty| self.module.debug.pointee(ty));
            let address = Address { object: slot.vars[0].into(), offset: slot.vars[1].into() };
            return Value::Pointer(Pointer { address, view });
        }
        let term = slot.first_var().into();
        let range = self.settings.integers.values_of(slot.shape);
        Value::Int(Int { term, bits: slot.shape.bits(), form: IntForm::of(slot.shape.sort), range })
    }

    pub fn put(&mut self, slot: &Slot<'a>, value: Value<'a>) {
        let terms = self.terms(value, slot.shape, None);
        self.emitter.assign(&slot.vars, terms);
    }

    /// The same value in new variables, which nothing changes.
    pub fn saved(&mut self, value: Value<'a>) -> Value<'a> {
        match value {
            Value::Int(int) => Value::Int(self.saved_int(int)),
            Value::Truth(_) => Value::Truth(Formula::positive(&self.int(value, 1).term)),
            Value::Pointer(Pointer { address, view }) => {
                let [object, offset] = self.emitter.pointer_variables("tmp", Extent::Local);
                self.emitter.assign(&[object, offset], vec![address.object, address.offset]);
                Value::Pointer(Pointer { address: Address { object: object.into(), offset: offset.into() }, view })
            }
            Value::Fields(fields) => Value::Fields(
                fields.into_iter().map(|field| Field { value: self.saved(field.value), ..field }).collect(),
            ),
            Value::Float(mut real) => {
                real.int = self.saved_int(real.int);
                Value::Float(real)
            }
            Value::Unknown(_) => value,
        }
    }

    fn saved_int(&mut self, int: Int) -> Int {
        Int { term: self.emitter.copy_of(int.term).into(), ..int }
    }
}
