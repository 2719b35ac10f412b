//! What a register holds, and the way from there to variables and back.

use super::Lowering;
use super::integers::{Form, Int};
use super::roots::Real;
use crate::format::c::flow::{Access, Address, Choice, Placement};
use crate::format::c::ir::{DebugType, Operand, Type, TypeKind, Typed, View};
use crate::format::c::shape::{Interval, Shape, Sort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly, Relation, Var};

#[derive(Clone)]
pub(super) enum Value<'a> {
    Int(Int),
    /// 1 where it holds, and 0 elsewhere.
    Truth(Formula),
    Pointer(Pointer<'a>),
    Real(Real),
    /// A struct, or an integer that the calling convention has packed one into.
    Fields(Vec<Field<'a>>),
    /// It becomes a gap of this kind where it is used.
    Unknown(GapKind),
}

#[derive(Clone)]
pub(super) struct Pointer<'a> {
    pub address: Address,
    pub view: Option<View<'a>>,
}

#[derive(Clone)]
pub(super) struct Field<'a> {
    pub offset: i64,
    pub shape: Shape,
    pub value: Value<'a>,
}

/// The variables that hold a scalar.
#[derive(Clone)]
pub(super) struct Slot<'a> {
    pub vars: Vec<Var>,
    pub shape: Shape,
    pub ty: Option<DebugType<'a>>,
}

impl Value<'_> {
    pub fn is_bit(&self) -> bool {
        match self {
            Value::Int(int) => int.is_bit(),
            other => matches!(other, Value::Truth(_)),
        }
    }

    pub fn any_var(&self, test: &mut dyn FnMut(Var) -> bool) -> bool {
        match self {
            Value::Int(int) | Value::Real(Real { int, .. }) => int.term.any_var(test),
            Value::Truth(formula) => formula.any_var(test),
            Value::Pointer(Pointer { address, .. }) => address.object.any_var(test) || address.offset.any_var(test),
            Value::Fields(fields) => fields.iter().any(|field| field.value.any_var(test)),
            Value::Unknown(_) => false,
        }
    }
}

/// 0 unless it is an integer.
pub(super) fn bits_of(ty: &Type) -> u32 {
    if let TypeKind::Integer(bits) = ty.kind { bits } else { 0 }
}

impl<'a> Lowering<'_, 'a> {
    /// `None` if values of the type are not modelled. Without debug information, an integer is kept as a signed one.
    pub(super) fn shape_of(&self, ty: &Type, debug: Option<DebugType<'a>>) -> Option<Shape> {
        let declared = debug.and_then(|debug| self.module.debug.sort(debug)).filter(|sort| *sort != Sort::Pointer);
        match ty.kind {
            TypeKind::Pointer => Some(Shape { bytes: ty.bytes, sort: Sort::Pointer }),
            TypeKind::Integer(1) => Some(Shape { bytes: 1, sort: Sort::Boolean }),
            TypeKind::Integer(bits) if bits % 8 == 0 => {
                Some(Shape { bytes: i64::from(bits / 8), sort: declared.unwrap_or(Sort::Signed) })
            }
            _ => None,
        }
    }

    pub(super) fn slot(
        &mut self,
        name: &str,
        ty: &Type,
        debug: Option<DebugType<'a>>,
        is_global: bool,
    ) -> Option<Slot<'a>> {
        let shape = self.shape_of(ty, debug)?;
        Some(Slot { vars: self.variables(name, shape, is_global), shape, ty: debug })
    }

    pub(super) fn held_in(&self, slot: &Slot<'a>) -> Value<'a> {
        if let [object, offset] = slot.vars[..] {
            let view = slot.ty.and_then(|ty| self.module.debug.pointee(ty));
            return Value::Pointer(Pointer { address: Address { object: object.into(), offset: offset.into() }, view });
        }
        let term = slot.vars[0].into();
        let range = slot.shape.values(self.integers);
        Value::Int(Int { term, bits: slot.shape.bits(), form: Form::of(slot.shape.sort), range })
    }

    /// What the variables of a shape get for a value. `name` is that of the variable, for a remark on a wrap.
    pub(super) fn terms(&mut self, value: Value<'a>, shape: Shape, name: Option<&str>) -> Vec<Poly> {
        if shape.is_pointer() {
            let address = self.pointer(value).address;
            return vec![address.object, address.offset];
        }
        let value = match value {
            unknown @ Value::Unknown(_) if shape.sort == Sort::Boolean => Value::Truth(self.truth(unknown)),
            other => other,
        };
        let int = self.int(value, shape.bits());
        if shape.sort == Sort::Boolean && !int.is_bit() {
            self.require(Interval::between(Num::ZERO, Num::ONE).has(&int.term), GapKind::Construct);
            return vec![int.term];
        }
        vec![self.read_into(&int, shape.sort, name).term]
    }

    pub(super) fn put(&mut self, slot: &Slot<'a>, value: Value<'a>) {
        let terms = self.terms(value, slot.shape, None);
        self.assign(&slot.vars, terms);
    }

    pub(super) fn operand(&mut self, typed: &Typed<'a>) -> Value<'a> {
        match (&typed.operand, &typed.ty.kind) {
            (Operand::Register(name), _) => self.frame.read(name),
            (Operand::Global(name), _) => self.address_of(name),
            (Operand::Expression(operation), _) => self.evaluate(operation, ""),
            (Operand::Poison, _) => {
                self.give_up(GapKind::Construct);
                Value::Unknown(GapKind::Construct)
            }
            (Operand::Integer(number), TypeKind::Integer(1)) => Value::Truth(Formula::constant(!number.is_zero())),
            (Operand::Zero, TypeKind::Integer(1)) => Value::Truth(Formula::constant(false)),
            (Operand::Integer(number), TypeKind::Integer(bits)) => Value::Int(Int::literal(number, *bits)),
            (Operand::Zero, TypeKind::Integer(bits)) => Value::Int(Int::literal(&Num::ZERO, *bits)),
            (Operand::Zero, TypeKind::Pointer) => Value::Pointer(Pointer { address: Address::null(), view: None }),
            (_, TypeKind::Opaque) => Value::Unknown(GapKind::Float),
            _ => Value::Unknown(GapKind::Construct),
        }
    }

    pub(super) fn int(&mut self, value: Value<'a>, bits: u32) -> Int {
        let kind = match value {
            Value::Int(int) if int.bits == bits || int.is_bit() => return Int { bits, ..int },
            Value::Truth(holds) => {
                let term = self.by_cases(&[(holds.clone(), Poly::int(1)), (holds.negated(), Poly::int(0))]);
                return Int { term, bits, form: Form::Modular, range: Interval::between(Num::ZERO, Num::ONE) };
            }
            Value::Unknown(kind) => kind,
            Value::Pointer(_) => GapKind::Pointer,
            _ => GapKind::Construct,
        };
        let range = if self.is_unbounded() { Interval::default() } else { Interval::of_type(bits, Sort::Signed) };
        Int { term: self.gap(&range, kind), bits, form: Form::Modular, range }
    }

    pub(super) fn pointer(&mut self, value: Value<'a>) -> Pointer<'a> {
        let kind = match value {
            Value::Pointer(pointer) => return pointer,
            Value::Int(int) if int.term.is_zero() => return Pointer { address: Address::null(), view: None },
            Value::Unknown(kind @ GapKind::Library) => kind,
            _ => GapKind::Pointer,
        };
        if self.assumes_accesses() {
            let slot = Slot {
                vars: self.variables("tmp", self.pointer_shape(), false),
                shape: self.pointer_shape(),
                ty: None,
            };
            self.forget(&slot.vars, slot.shape, kind);
            return self.pointer(self.held_in(&slot));
        }
        let [object, offset] = [(); 2].map(|()| self.gap(&Interval::default(), kind));
        Pointer { address: Address { object, offset }, view: None }
    }

    pub(super) fn is_null(&mut self, address: &Address) -> Formula {
        self.are_equal(address, &Address::null())
    }

    /// Pointers from different places may be equal, but no witness counts on that.
    pub(super) fn are_equal(&mut self, a: &Address, b: &Address) -> Formula {
        let have_one_object = Formula::equal(&a.object, &b.object);
        let same = have_one_object.and(&Formula::equal(&a.offset, &b.offset));
        if let Some(assumptions) = &mut self.flow.assumptions {
            assumptions.tests_for_null = true;
        }
        if a.is_null().is_true() || b.is_null().is_true() || have_one_object.is_true() {
            return same;
        }
        let coincide = if self.assumes_accesses() {
            self.defined(Choice::UNKNOWN, |step, flag| {
                step.known_if(Formula::positive(flag).negated(), GapKind::Pointer)
            })
        } else {
            self.coincide_unless_apart(a, b)
        };
        same.or(&have_one_object.negated().and(&Formula::positive(&coincide)))
    }

    /// A number that is positive if the pointers have different objects, and one address all the same.
    fn coincide_unless_apart(&mut self, a: &Address, b: &Address) -> Poly {
        let coincide = self.variable("tmp", false);
        self.assign(&[coincide], vec![Poly::int(0)]);
        self.when(Formula::equal(&a.object, &b.object).negated(), |lowering| {
            let placements = [a, b].map(|address| {
                let placement = lowering.variable("tmp", false);
                lowering.access(Access::Locate(address.clone()), &[placement]);
                Poly::from(placement)
            });
            let are_apart = Formula::gt(&Poly::sum(placements), &Poly::int(Placement::Apart as i64));
            let flag = lowering.exactly_if(&are_apart, Poly::int(0), &Interval::default(), GapKind::Pointer);
            lowering.assign(&[coincide], vec![flag]);
        });
        coincide.into()
    }

    /// Whether a value is not 0.
    pub(super) fn truth(&mut self, value: Value<'a>) -> Formula {
        match value {
            Value::Truth(formula) => formula,
            Value::Pointer(pointer) => self.is_null(&pointer.address).negated(),
            Value::Int(int) if int.is_bit() => Formula::positive(&int.term),
            Value::Int(int) => Formula::compare(&self.read(&int, int.usual_sort()).term, Relation::Ne),
            Value::Unknown(kind) => Formula::positive(&self.gap(&Interval::default(), kind)),
            Value::Fields(_) | Value::Real(_) => self.truth(Value::Unknown(GapKind::Construct)),
        }
    }

    /// The same value in new variables, which nothing changes.
    pub(super) fn saved(&mut self, value: Value<'a>) -> Value<'a> {
        match value {
            Value::Int(int) => Value::Int(self.saved_int(int)),
            Value::Truth(_) => Value::Truth(Formula::positive(&self.int(value, 1).term)),
            Value::Pointer(Pointer { address, view }) => {
                let vars = self.variables("tmp", self.pointer_shape(), false);
                self.assign(&vars, vec![address.object, address.offset]);
                Value::Pointer(Pointer { address: Address { object: vars[0].into(), offset: vars[1].into() }, view })
            }
            Value::Fields(fields) => Value::Fields(
                fields.into_iter().map(|field| Field { value: self.saved(field.value), ..field }).collect(),
            ),
            Value::Real(mut real) => {
                real.int = self.saved_int(real.int);
                Value::Real(real)
            }
            Value::Unknown(_) => value,
        }
    }

    fn saved_int(&mut self, int: Int) -> Int {
        let var = self.variable("tmp", false);
        self.assign(&[var], vec![int.term]);
        Int { term: var.into(), ..int }
    }

    pub(super) fn pointer_shape(&self) -> Shape {
        Shape { bytes: self.module.types.pointer().bytes, sort: Sort::Pointer }
    }

    pub(super) fn define(&mut self, register: &'a str, value: Value<'a>) {
        if value.any_var(&mut |var| self.assignable.contains_key(&var)) {
            self.frame.at_risk.push(register);
        }
        self.frame.registers.insert(register, value);
    }

    /// Saves the registers that will be read again, and that mention variables which are about to change.
    pub(super) fn save_registers(&mut self, changes: &dyn Fn(Var) -> bool) {
        for register in std::mem::take(&mut self.frame.at_risk) {
            if !self.frame.is_read_later(register) {
                continue;
            }
            let value = self.frame.registers[register].clone();
            if value.any_var(&mut |var| changes(var)) {
                let saved = self.saved(value);
                self.frame.registers.insert(register, saved);
            } else {
                self.frame.at_risk.push(register);
            }
        }
    }
}
