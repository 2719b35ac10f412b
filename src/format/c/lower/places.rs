//! Expressions that stand for an object, and reading and writing it.

use super::scopes::Meaning;
use super::{Data, Lowering, Value, grow, literals};
use crate::arith::{Poly, Var};
use crate::format::c::flow::{Access, Address, Contents, Shape, first_object};
use crate::format::c::types::{CHAR, LONG, Range, Type};
use crate::format::error::{Result, quote};
use crate::its::GapKind;
use lang_c::ast::{BinaryOperator, CompoundLiteral, Expression, MemberExpression, MemberOperator, UnaryOperator};
use lang_c::span::Node;
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Place {
    pub ty: Type,
    pub storage: Storage,
}

#[derive(Clone)]
pub(super) enum Storage {
    Register(Vec<Var>),
    Memory(Address),
}

impl Place {
    /// What the null pointer points to.
    pub fn nowhere(ty: Type) -> Place {
        Place { ty, storage: Storage::Memory(Address { object: Poly::int(0), offset: Poly::int(0) }) }
    }

    /// Only what is in memory has parts.
    pub fn part(&self, ty: Type, offset: &Poly) -> Place {
        let Storage::Memory(whole) = &self.storage else { return Place::nowhere(ty) };
        Place { ty, storage: Storage::Memory(Address { object: whole.object.clone(), offset: &whole.offset + offset }) }
    }
}

impl Value {
    pub(super) fn pointer_to(ty: Type, address: Address) -> Value {
        Value::of(ty.pointer(), vec![address.object, address.offset])
    }

    pub(super) fn address(&self) -> Option<Address> {
        let (Type::Pointer(_), Data::Terms(terms)) = (&self.ty, &self.data) else { return None };
        Some(Address { object: terms.first()?.clone(), offset: terms.get(1)?.clone() })
    }
}

impl<'a> Lowering<'a> {
    /// `None`, and no step, if the expression stands for no object.
    pub(super) fn place(&mut self, expression: &'a Node<Expression>) -> Result<Option<Place>> {
        Ok(Some(match &expression.node {
            Expression::Identifier(name) => match self.scopes.get(&name.node.name) {
                Some(Meaning::Object(place)) => place.clone(),
                _ => return Ok(None),
            },
            Expression::UnaryOperator(unary) if unary.node.operator.node == UnaryOperator::Indirection => {
                let pointer = self.value(&unary.node.operand)?;
                self.pointee(&pointer)
            }
            Expression::BinaryOperator(binary) if binary.node.operator.node == BinaryOperator::Index => {
                let (left, right) = self.operands(&binary.node.lhs, &binary.node.rhs)?;
                let pointer = self.arithmetic(&BinaryOperator::Plus, left, right);
                self.pointee(&pointer)
            }
            Expression::Member(member) => grow(|| self.member(&member.node))?,
            Expression::StringLiteral(literal) => self.literal(literal.span.start, literals::string(&literal.node))?,
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node)?,
            _ => return Ok(None),
        }))
    }

    /// What an assignment writes to. A name that a header would declare, such as `errno`, is not modelled.
    pub(super) fn target(&mut self, expression: &'a Node<Expression>) -> Result<Place> {
        if let Some(place) = self.place(expression)? {
            return Ok(place);
        }
        let ty = self.value(expression)?.ty;
        if !self.source.has_headers || !matches!(expression.node, Expression::Identifier(_)) {
            return Err(self.fault(expression.span, "this is not C: expected a variable or a place in memory"));
        }
        Ok(Place::nowhere(ty))
    }

    pub(super) fn pointee(&mut self, pointer: &Value) -> Place {
        match (pointer.ty.pointee(), pointer.address()) {
            (Some(ty), Some(address)) => Place { ty: ty.clone(), storage: Storage::Memory(address) },
            // The result of a function that no header has declared for us.
            _ => Place::nowhere(LONG),
        }
    }

    fn member(&mut self, member: &'a MemberExpression) -> Result<Place> {
        let is_direct = member.operator.node == MemberOperator::Direct;
        let whole = match if is_direct { self.place(&member.expression)? } else { None } {
            Some(place) => place,
            None => {
                let value = self.value(&member.expression)?;
                if is_direct { self.spilled(value) } else { self.pointee(&value) }
            }
        };
        let name = &member.identifier.node.name;
        match self.records.field(&whole.ty, name) {
            Some(field) => Ok(whole.part(field.ty, &field.offset.into())),
            None if self.source.has_headers => Ok(Place::nowhere(LONG)),
            None => {
                Err(self.fault(member.identifier.span, format!("this is not C: there is no field {}", quote(name))))
            }
        }
    }

    fn spilled(&mut self, value: Value) -> Place {
        let place = self.local("", value.ty.clone(), Contents::Any);
        self.store(&place, value);
        place
    }

    pub(super) fn literal(&mut self, offset: usize, text: Option<Vec<i64>>) -> Result<Place> {
        let Some(text) = text else { return Ok(Place::nowhere(Type::Array(Rc::new(CHAR), None))) };
        if let Some(known) = self.statics.get(&offset) {
            return Ok(known.clone());
        }
        let size = Poly::int(text.len() as i64 + 1);
        let site = self.add_site("text", &Type::Void, Contents::Text(text));
        let address = Address { object: first_object(site), offset: Poly::int(0) };
        let place = Place { ty: Type::Array(Rc::new(CHAR), Some(size.clone())), storage: Storage::Memory(address) };
        self.statics.insert(offset, place.clone());
        self.in_prologue(|lowering| {
            lowering.access(Access::Allocate { site, size }, &[]);
            Ok(place)
        })
    }

    fn compound_literal(&mut self, literal: &'a CompoundLiteral) -> Result<Place> {
        let mut ty = self.named_type(&literal.type_name.node)?;
        if let Type::Array(element, None) = &ty {
            ty = Type::Array(element.clone(), Some(Poly::int(self.count_items(&ty, &literal.initializer_list)?)));
        }
        let place = self.local("", ty, Contents::Zero);
        self.initialize_by_list(&place, &literal.initializer_list)?;
        Ok(place)
    }

    pub(super) fn address_of(&mut self, place: Place) -> Value {
        match place.storage {
            Storage::Memory(address) => Value::pointer_to(place.ty, address),
            Storage::Register(_) => {
                self.give_up(GapKind::Construct);
                self.unknown(place.ty.pointer(), GapKind::Pointer)
            }
        }
    }

    pub(super) fn load(&mut self, place: &Place) -> Value {
        let address = match (&place.storage, &place.ty) {
            (Storage::Register(vars), ty) => return Value::held_in(ty.clone(), vars),
            (Storage::Memory(address), Type::Array(element, _)) => {
                return Value::pointer_to(Type::clone(element), address.clone());
            }
            (Storage::Memory(address), Type::Function(..)) => {
                return Value::pointer_to(place.ty.clone(), address.clone());
            }
            (Storage::Memory(address), _) => address,
        };
        let Some(scalars) = self.records.scalars(&place.ty) else {
            self.touch(address, &place.ty, false);
            return Value::of(place.ty.clone(), Vec::new());
        };
        let mut terms = Vec::new();
        for scalar in scalars {
            let (vars, own) = (self.temporaries(&scalar.ty), address.moved(&scalar.offset.into()));
            self.access(Access::Load(own, self.shape(&scalar.ty)), &vars);
            let value = match scalar.ty {
                // The cell may have been written through another type.
                Type::Integer(bytes, _) if scalar.ty.is_natural() => self.convert(
                    Value::held_in(Type::Integer(bytes, Range::Signed), &vars),
                    &Type::Integer(bytes, Range::Unsigned),
                ),
                _ => Value::held_in(scalar.ty, &vars),
            };
            terms.extend(self.terms(value));
        }
        Value::of(place.ty.clone(), terms)
    }

    pub(super) fn store(&mut self, place: &Place, value: Value) {
        let value = self.convert(value, &place.ty);
        let mut terms = self.terms(value);
        let address = match &place.storage {
            Storage::Register(vars) => return self.assign(vars, terms),
            Storage::Memory(address) => address,
        };
        let Some(scalars) = self.records.scalars(&place.ty) else { return self.touch(address, &place.ty, true) };
        for scalar in scalars {
            let shape = self.shape(&scalar.ty);
            let own: Vec<Poly> = terms.drain(..terms.len().min(1 + usize::from(shape.is_pointer))).collect();
            let at = address.moved(&scalar.offset.into());
            match scalar.ty {
                // The bytes of a float say nothing about its value.
                Type::Float(_) => self.touch(&at, &scalar.ty, true),
                _ => self.access(Access::Store(at, shape, own), &[]),
            }
        }
    }

    fn touch(&mut self, address: &Address, ty: &Type, writes: bool) {
        match self.records.size(ty) {
            Some(bytes) => self.access(Access::Touch { address: address.clone(), bytes, writes }, &[]),
            None => self.give_up(GapKind::Construct),
        }
    }

    fn shape(&self, scalar: &Type) -> Shape {
        Shape { bytes: self.records.alignment(scalar), is_pointer: scalar.pointee().is_some() }
    }
}
