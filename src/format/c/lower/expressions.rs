//! Expressions, with their side effects in the order of evaluation.

use super::places::Storage;
use super::scopes::Meaning;
use super::{Lowering, Value, grow, literals};
use crate::arith::{Formula, Num, Poly};
use crate::format::c::flow::Address;
use crate::format::c::source;
use crate::format::c::types::{BOOL, INT, Range, SIZE, Type};
use crate::format::error::{Result, quote};
use crate::its::{GapKind, Location};
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, ConditionalExpression, Constant, Expression, Identifier, UnaryOperator,
    UnaryOperatorExpression,
};
use lang_c::span::Node;

/// An operand that has been lowered on a stretch of its own, which nothing leads to yet.
struct Detached {
    start: Location,
    end: Location,
    value: Value,
}

impl<'a> Lowering<'a> {
    pub(super) fn value(&mut self, expression: &'a Node<Expression>) -> Result<Value> {
        grow(|| self.evaluate(expression))
    }

    pub(super) fn test(&mut self, expression: &'a Node<Expression>) -> Result<Formula> {
        let value = self.value(expression)?;
        Ok(self.condition(value))
    }

    pub(super) fn constant(&mut self, expression: &'a Node<Expression>) -> Result<Option<Num>> {
        self.unevaluated(|lowering| {
            let value = lowering.value(expression)?;
            Ok(lowering.number(value, &INT).as_constant())
        })
    }

    /// Before an array turns into a pointer.
    pub(super) fn type_of(&mut self, expression: &'a Node<Expression>) -> Result<Type> {
        self.unevaluated(|lowering| match grow(|| lowering.place(expression))? {
            Some(place) => Ok(place.ty),
            None => Ok(lowering.value(expression)?.ty),
        })
    }

    fn evaluate(&mut self, expression: &'a Node<Expression>) -> Result<Value> {
        if let Some(place) = self.place(expression)? {
            return Ok(self.load(&place));
        }
        Ok(match &expression.node {
            Expression::Identifier(name) => self.name(name)?,
            Expression::Constant(constant) => self.number_literal(&constant.node),
            Expression::Call(call) => self.call(call)?,
            Expression::UnaryOperator(unary) => self.unary(&unary.node)?,
            Expression::BinaryOperator(binary) => self.binary(&binary.node)?,
            Expression::Conditional(conditional) => self.conditional(&conditional.node)?,
            Expression::Cast(cast) => {
                let ty = self.named_type(&cast.node.type_name.node)?.decayed();
                let value = self.value(&cast.node.expression)?;
                self.convert(value, &ty)
            }
            Expression::Comma(parts) => parts.iter().try_fold(Value::void(), |_, part| self.value(part))?,
            Expression::Statement(block) => self.statement_expression(block)?,
            Expression::SizeOfTy(operand) => {
                let ty = self.named_type(&operand.node.0.node)?;
                self.size_of(&ty)
            }
            Expression::SizeOfVal(operand) => {
                let ty = self.type_of(&operand.node.0)?;
                self.size_of(&ty)
            }
            Expression::AlignOf(_) | Expression::OffsetOf(_) => self.unknown(SIZE, GapKind::Construct),
            Expression::VaArg(argument) => {
                let ty = self.named_type(&argument.node.type_name.node)?.decayed();
                self.give_up(GapKind::Construct);
                self.unknown(ty, GapKind::Construct)
            }
            _ => {
                self.give_up(GapKind::Construct);
                self.unknown(INT, GapKind::Construct)
            }
        })
    }

    /// A name that is no object.
    fn name(&mut self, identifier: &'a Node<Identifier>) -> Result<Value> {
        let name = identifier.node.name.as_str();
        Ok(match (self.scopes.get(name).cloned(), source::constant(name)) {
            (Some(Meaning::Enumerator(Some(value))), _) => Value::of(INT, vec![value.into()]),
            (Some(Meaning::Function(ty)), _) => self.unknown(ty.pointer(), GapKind::FunctionPointer),
            (Some(_), _) => self.unknown(INT, GapKind::Construct),
            (None, Some(constant)) => {
                let bytes = if constant.digits.len() > 12 { 8 } else { 4 };
                let ty = Type::Integer(bytes, if constant.is_unsigned { Range::Unsigned } else { Range::Signed });
                Value::of(ty, vec![Num::parse(constant.digits).unwrap_or(Num::ZERO).into()])
            }
            _ if name == "NULL" => {
                Value::pointer_to(Type::Void, Address { object: Poly::int(0), offset: Poly::int(0) })
            }
            _ if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let text = self.frame.name.bytes().map(i64::from).collect();
                let place = self.literal(identifier.span.start, Some(text))?;
                self.load(&place)
            }
            _ if name == "__LINE__" => Value::of(INT, vec![Poly::int(self.source.line(identifier.span.start) as i64)]),
            _ if self.source.has_headers || name.starts_with("__") => self.unknown(INT, GapKind::Library),
            _ => return Err(self.fault(identifier.span, format!("this is not C: {} is not declared", quote(name)))),
        })
    }

    fn number_literal(&mut self, constant: &Constant) -> Value {
        let known = match constant {
            Constant::Integer(integer) => literals::integer(integer),
            Constant::Character(character) => literals::character(character).map(|value| (value.into(), INT)),
            Constant::Float(_) => return self.unknown(Type::Float(8), GapKind::Float),
        };
        known.map_or_else(|| self.unknown(INT, GapKind::Construct), |(value, ty)| Value::of(ty, vec![value.into()]))
    }

    fn size_of(&mut self, ty: &Type) -> Value {
        match self.records.size(ty).filter(|_| !self.records.is_approximate(ty)) {
            Some(size) => Value::of(SIZE, vec![size]),
            None => self.unknown(SIZE, GapKind::Construct),
        }
    }

    /// A copy that later assignments leave alone.
    pub(super) fn held(&mut self, value: Value) -> Value {
        let (ty, is_natural) = (value.ty.clone(), value.is_natural);
        let terms = self.terms(value);
        if terms.iter().all(|term| term.as_constant().is_some()) {
            return Value::of(ty, terms);
        }
        let vars = self.temporaries(&ty);
        self.assign(&vars, terms);
        Value { is_natural, ..Value::held_in(ty, &vars) }
    }

    fn detached(&mut self, expression: &'a Node<Expression>) -> Result<Detached> {
        let (outer, start) = (self.at, self.point());
        self.at = start;
        let value = self.value(expression)?;
        Ok(Detached { start, end: std::mem::replace(&mut self.at, outer), value })
    }

    /// Evaluates an expression. If that takes steps, they could change what an earlier value reads, so it is copied.
    fn after(&mut self, earlier: Value, expression: &'a Node<Expression>) -> Result<(Value, Value)> {
        let later = self.detached(expression)?;
        if later.start == later.end {
            return Ok((earlier, later.value));
        }
        let earlier = self.held(earlier);
        self.go_to(later.start);
        self.at = later.end;
        Ok((earlier, later.value))
    }

    pub(super) fn operands(
        &mut self,
        left: &'a Node<Expression>,
        right: &'a Node<Expression>,
    ) -> Result<(Value, Value)> {
        let left = self.value(left)?;
        self.after(left, right)
    }

    fn unary(&mut self, unary: &'a UnaryOperatorExpression) -> Result<Value> {
        use UnaryOperator::{Address, Complement, Negate, PostDecrement, PostIncrement, PreDecrement, PreIncrement};
        let (operator, number) = (&unary.operator.node, |value| Value::of(INT, vec![Poly::int(value)]));
        match operator {
            Address => match self.place(&unary.operand)? {
                Some(place) => Ok(self.address_of(place)),
                None => {
                    let value = self.value(&unary.operand)?;
                    Ok(self.convert(value.clone(), &value.ty.pointee().cloned().unwrap_or(Type::Void).pointer()))
                }
            },
            PreIncrement | PostIncrement | PreDecrement | PostDecrement => {
                let place = self.target(&unary.operand)?;
                let old = self.load(&place);
                let old = self.held(old);
                let change = if matches!(operator, PreIncrement | PostIncrement) {
                    BinaryOperator::Plus
                } else {
                    BinaryOperator::Minus
                };
                let new = self.arithmetic(&change, old.clone(), number(1));
                let new = self.convert(new, &place.ty);
                self.store(&place, new.clone());
                Ok(if matches!(operator, PreIncrement | PreDecrement) { new } else { old })
            }
            Negate => Ok(Value::truth(self.test(&unary.operand)?.negated())),
            _ => {
                let value = self.value(&unary.operand)?;
                Ok(match operator {
                    UnaryOperator::Plus => self.arithmetic(&BinaryOperator::Plus, number(0), value),
                    Complement => self.arithmetic(&BinaryOperator::Minus, number(-1), value),
                    _ => self.arithmetic(&BinaryOperator::Minus, number(0), value),
                })
            }
        }
    }

    fn binary(&mut self, binary: &'a BinaryOperatorExpression) -> Result<Value> {
        use BinaryOperator::*;
        let operation = match &binary.operator.node {
            LogicalAnd => return self.junction(binary, true),
            LogicalOr => return self.junction(binary, false),
            Assign => None,
            AssignMultiply => Some(Multiply),
            AssignDivide => Some(Divide),
            AssignModulo => Some(Modulo),
            AssignPlus => Some(Plus),
            AssignMinus => Some(Minus),
            AssignShiftLeft => Some(ShiftLeft),
            AssignShiftRight => Some(ShiftRight),
            AssignBitwiseAnd => Some(BitwiseAnd),
            AssignBitwiseXor => Some(BitwiseXor),
            AssignBitwiseOr => Some(BitwiseOr),
            operator => {
                let (left, right) = self.operands(&binary.lhs, &binary.rhs)?;
                return Ok(self.arithmetic(operator, left, right));
            }
        };
        self.assignment(binary, operation)
    }

    fn assignment(&mut self, binary: &'a BinaryOperatorExpression, operation: Option<BinaryOperator>) -> Result<Value> {
        let mut place = self.target(&binary.lhs)?;
        self.purpose = crate::format::c::survey::identifier(&binary.lhs.node);
        let mut value = match &mut place.storage {
            Storage::Register(_) => self.value(&binary.rhs)?,
            Storage::Memory(address) => {
                let (pointer, value) = self.after(Value::pointer_to(Type::Void, address.clone()), &binary.rhs)?;
                *address = pointer.address().unwrap_or(address.clone());
                value
            }
        };
        if let Some(operation) = operation {
            let old = self.load(&place);
            value = self.arithmetic(&operation, old, value);
        }
        let value = self.convert(value, &place.ty);
        let value = self.held(value);
        self.store(&place, value.clone());
        Ok(value)
    }

    /// `&&` or `||`. It is one formula if the right side takes no steps.
    fn junction(&mut self, binary: &'a BinaryOperatorExpression, is_and: bool) -> Result<Value> {
        let left = self.test(&binary.lhs)?;
        let goes_on = if is_and { left.clone() } else { left.negated() };
        let Detached { start, end, value } = self.detached(&binary.rhs)?;
        let outer = std::mem::replace(&mut self.at, end);
        let right = self.condition(value);
        if self.at == start || goes_on.is_false() {
            self.at = outer;
            return Ok(Value::truth(if is_and { left.and(&right) } else { left.or(&right) }));
        }
        let (no, yes, join, result) = (self.point(), self.point(), self.point(), self.temporaries(&BOOL));
        self.branch(right.negated(), no);
        self.branch(right, yes);
        self.at = outer;
        self.branch(goes_on.negated(), if is_and { no } else { yes });
        self.branch(goes_on, start);
        for (point, value) in [(no, 0), (yes, 1)] {
            self.at = point;
            self.assign(&result, vec![Poly::int(value)]);
            self.go_to(join);
        }
        Ok(Value::truth(Formula::positive(&result[0].into())))
    }

    fn conditional(&mut self, conditional: &'a ConditionalExpression) -> Result<Value> {
        let condition = self.test(&conditional.condition)?;
        let (yes, no) = (self.detached(&conditional.then_expression)?, self.detached(&conditional.else_expression)?);
        let ty = yes.value.ty.common(&no.value.ty);
        if condition.is_true() || condition.is_false() {
            let taken = if condition.is_true() { yes } else { no };
            self.go_to(taken.start);
            self.at = taken.end;
            return Ok(self.convert(taken.value, &ty));
        }
        self.branch(condition.negated(), no.start);
        self.branch(condition, yes.start);
        let (join, result) = (self.point(), self.temporaries(&ty));
        for side in [yes, no] {
            self.at = side.end;
            let value = self.convert(side.value, &ty);
            let terms = self.terms(value);
            self.assign(&result, terms);
            self.go_to(join);
        }
        Ok(Value::held_in(ty, &result))
    }
}
