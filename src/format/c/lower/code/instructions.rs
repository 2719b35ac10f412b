//! The instructions that stay within a block.

use crate::format::c::flow::Address;
use crate::format::c::ir::{
    CompareOperator, DeclaredIn, Instruction, OnOverflow, Opcode, Operand, Operation, Predicate, RegisterRole, Type,
    TypeKind, Typed,
};
use crate::format::c::lower::integers::Int;
use crate::format::c::lower::values::{IncomingEdge, Pointer, Value, add_to_root, bits_of, extract};
use crate::format::c::lower::{Lowered, Translator};
use crate::format::c_source::ConstantOverflow;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num};

/// A larger term gets a variable of its own, since a register that is read twice would double it.
const MAX_TERM_SIZE: usize = 40;

impl<'m, 'a> Translator<'m, 'a> {
    pub(super) fn instruction(&mut self, instruction: &'m Instruction<'a>) -> Lowered {
        if self.open_order.contains(instruction) {
            self.emitter.give_up(GapKind::Construct);
        }
        self.memory().begin_accesses(instruction.access_type);
        let value = match &instruction.operation {
            Operation::Alloca(ty, count) => {
                self.alloca(instruction.result.unwrap_or_default(), ty, count.as_ref());
                return Ok(());
            }
            Operation::Declare(register, _) => {
                self.locals().reach_declaration(register);
                return Ok(());
            }
            Operation::Store(value, pointer) => {
                self.store_operand(value, pointer, instruction);
                return Ok(());
            }
            Operation::Load(ty, pointer) => self.load_operand(ty, pointer, instruction),
            Operation::Call { result, callee, arguments } => self.call(result, callee, arguments, instruction)?,
            _ if instruction.role.is_of_bit_field() => self.evaluate_within_bit_field(instruction),
            operation => self.evaluate(operation, instruction.result, instruction.role),
        };
        let value = if value.size() > MAX_TERM_SIZE { self.values().saved(value) } else { value };
        if let Some(register) = instruction.result {
            self.locals().define(register, value);
        }
        Ok(())
    }

    fn alloca(&mut self, register: &'a str, ty: &Type, count: Option<&Typed<'a>>) {
        let count = count.map(|count| {
            let value = self.operand(count);
            self.values().size(value, bits_of(&count.ty))
        });
        self.locals().declare_local(register, ty, count);
    }

    pub fn operand(&mut self, typed: &Typed<'a>) -> Value<'a> {
        match (&typed.operand, &typed.ty.kind) {
            (Operand::Register(name), _) => self.frame.read_register(name),
            (Operand::Global(name), _) => self.address_of(name),
            (Operand::Expression(operation), _) => self.evaluate(operation, None, RegisterRole::Unnamed),
            (Operand::Poison, _) => {
                self.emitter.give_up(GapKind::Construct);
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

    fn evaluate_within_bit_field(&mut self, instruction: &Instruction<'a>) -> Value<'a> {
        let outside = self.settings.integers;
        self.settings.integers = outside.within_bit_field();
        let value = self.evaluate(&instruction.operation, instruction.result, instruction.role);
        self.settings.integers = outside;
        value
    }

    /// An operation that does not touch memory, with the register of its result and the role of that.
    fn evaluate(&mut self, operation: &Operation<'a>, register: Option<&str>, role: RegisterRole) -> Value<'a> {
        match operation {
            Operation::Binary { operator: Opcode::AddFloats, operands, .. } => self.add_floats(operands),
            Operation::Binary { operator, on_overflow, operands: [a, b] } => {
                // The source has no arithmetic on integers in `p - n`.
                let is_exempt = role == RegisterRole::NegatedIndex && self.settings.integers.overflow_is_an_error();
                let on_overflow = if is_exempt { OnOverflow::Wraps } else { *on_overflow };
                let values = [self.operand(a), self.operand(b)];
                self.values().binary(*operator, on_overflow, values, bits_of(&a.ty))
            }
            Operation::Compare(predicate, operands) => self.comparison(*predicate, operands),
            Operation::Cast(cast, from, to) => {
                let value = self.operand(from);
                self.values().cast(*cast, value, &from.ty, to, role)
            }
            Operation::Index { ty, sort, operands } => self.index(ty, *sort, operands, register),
            Operation::Select([condition, a, b]) if bits_of(&condition.ty) == 1 => self.select(condition, [a, b]),
            Operation::Extract(whole, position) => extract(self.operand(whole), &whole.ty, *position),
            Operation::Opaque(_) | Operation::Select(_) => Value::Unknown(GapKind::Float),
            Operation::Overflow => {
                self.folded_shift();
                Value::Truth(Formula::constant(false))
            }
            _ => {
                self.emitter.give_up(GapKind::Construct);
                Value::Unknown(GapKind::Construct)
            }
        }
    }

    fn add_floats(&mut self, [first, second]: &[Typed<'a>; 2]) -> Value<'a> {
        let value = self.operand(first);
        let Operand::Real(added) = second.operand else { return Value::Unknown(GapKind::Float) };
        add_to_root(value, added)
    }

    fn comparison(&mut self, predicate: Predicate, [a, b]: &[Typed<'a>; 2]) -> Value<'a> {
        match a.ty.kind {
            TypeKind::Integer(_) | TypeKind::Pointer => {
                let values = [self.operand(a), self.operand(b)];
                self.values().compare(predicate, values, bits_of(&a.ty))
            }
            TypeKind::Opaque => {
                let operands = match predicate {
                    Predicate::Ordered(CompareOperator::Less | CompareOperator::LessOrEqual) => [a, b],
                    Predicate::Ordered(CompareOperator::Greater | CompareOperator::GreaterOrEqual) => [b, a],
                    _ => return Value::Unknown(GapKind::Float),
                };
                let [smaller, larger] = operands.map(|operand| self.operand(operand));
                self.values().is_below(smaller, larger)
            }
            _ => Value::Unknown(GapKind::Construct),
        }
    }

    /// A shift of constants that has failed its check. So does one of a negative number whose result fits, and only a
    /// warning of the compiler tells them apart.
    fn folded_shift(&mut self) {
        let is_here = |overflow: &ConstantOverflow| overflow.is_shift && overflow.line == Some(self.emitter.line());
        let is_in_main_file = self.frame.function.origin == DeclaredIn::MainFile;
        let is_certain = is_in_main_file && self.module.constant_overflows.iter().any(is_here);
        if is_certain {
            self.integers().overflows_unless(Formula::constant(false));
        } else {
            self.integers().doubtful_overflow();
        }
    }

    fn select(&mut self, condition: &Typed<'a>, options: [&Typed<'a>; 2]) -> Value<'a> {
        let condition = self.operand(condition);
        let holds = self.values().truth(condition);
        let values = options.map(|option| self.operand(option));
        let arrivals: Vec<IncomingEdge> = [holds.clone(), holds.negated()]
            .into_iter()
            .zip(values)
            .map(|(guard, value)| self.values().arrival(guard, vec![value]))
            .collect();
        self.values().merge(arrivals, &[&options[0].ty]).swap_remove(0)
    }
}
