//! The instructions that stay within a block.

use super::integers::{Form, Int};
use super::merging::Arrival;
use super::values::{Field, Pointer, Value, bits_of};
use super::{Lowered, Lowering};
use crate::format::c::flow::{Action, Manner};
use crate::format::c::ir::conventions::{is_coerced, is_negated_index, is_of_bit_field};
use crate::format::c::ir::{Instruction, Operation, Origin, Type, TypeKind, Typed, View};
use crate::format::c::shape::{Interval, Sort};
use crate::format::c_source::ConstantOverflow;
use crate::format::question::{Integers, Purpose};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly};

/// A larger term gets a variable of its own, since a register that is read twice would double it.
const MAX_TERM_SIZE: usize = 40;

impl<'m, 'a> Lowering<'m, 'a> {
    pub(super) fn instruction(&mut self, instruction: &'m Instruction<'a>) -> Lowered {
        let name = instruction.result.unwrap_or_default();
        if self.open_order.contains(instruction) {
            self.give_up(GapKind::Construct);
        }
        self.register = name;
        self.frame.is_in_check = instruction.is_check;
        self.manner = Manner { ty: instruction.access_type, ..Manner::default() };
        let value = match &instruction.operation {
            Operation::Alloca(ty, count) => {
                self.declare_local(name, ty, count.as_ref());
                return Ok(());
            }
            Operation::Declare(register, _) => {
                self.reach_declaration(register);
                return Ok(());
            }
            Operation::Store(value, pointer) => {
                self.store_operand(value, pointer);
                return Ok(());
            }
            Operation::Load(ty, pointer) => self.load_operand(ty, pointer, instruction),
            Operation::Call { result, callee, arguments } => self.call(result, callee, arguments, name)?,
            // A bit-field is packed by the same operations whatever the integers mean.
            operation if is_of_bit_field(name) && self.is_unbounded() => {
                self.integers = Integers::Wrapping;
                let value = self.evaluate(operation, name);
                self.integers = Integers::Unbounded;
                value
            }
            operation => self.evaluate(operation, name),
        };
        let size = match &value {
            Value::Int(int) => int.term.size(),
            Value::Truth(formula) => formula.size() / 4,
            Value::Pointer(pointer) => pointer.address.offset.size(),
            _ => 0,
        };
        let value = if size > MAX_TERM_SIZE { self.saved(value) } else { value };
        if instruction.result.is_some() {
            self.define(name, value);
        }
        Ok(())
    }

    /// An operation that does not touch memory. `name` is the register of its result.
    pub(super) fn evaluate(&mut self, operation: &Operation<'a>, name: &str) -> Value<'a> {
        match operation {
            Operation::Binary { operator: "fadd", operands, .. } => self.add_reals(operands),
            Operation::Compare(predicate, operands) if operands[0].ty.kind == TypeKind::Opaque => {
                self.compare_reals(predicate, operands)
            }
            Operation::Cast(kind @ ("sitofp" | "uitofp"), value, _) => self.make_real(kind, value),
            Operation::Cast("fptosi", value, to) => self.truncate_real(value, to),
            // The source has no arithmetic on integers there.
            Operation::Binary { operator, operands, .. }
                if is_negated_index(name) && self.purpose == Purpose::Overflow =>
            {
                self.binary(operator, false, operands)
            }
            Operation::Binary { operator, is_signed, operands } => self.binary(operator, *is_signed, operands),
            Operation::Compare(_, [a, _]) if !matches!(a.ty.kind, TypeKind::Integer(_) | TypeKind::Pointer) => {
                Value::Unknown(GapKind::Construct)
            }
            Operation::Compare(predicate, [a, b]) => {
                let values = [self.operand(a), self.operand(b)];
                self.compare(predicate, values, bits_of(&a.ty))
            }
            Operation::Cast(kind, value, to) => self.cast(kind, value, to, name),
            Operation::Index { ty, is_unsigned, operands } => self.index(ty, *is_unsigned, operands, name),
            Operation::Select([condition, a, b]) if bits_of(&condition.ty) == 1 => self.select(condition, [a, b]),
            Operation::Extract(whole, position) => self.extract(whole, *position),
            Operation::Opaque(_) | Operation::Select(_) => Value::Unknown(GapKind::Float),
            Operation::Overflow => {
                self.folded_shift();
                Value::Truth(Formula::constant(false))
            }
            _ => {
                self.give_up(GapKind::Construct);
                Value::Unknown(GapKind::Construct)
            }
        }
    }

    fn binary(&mut self, operator: &str, is_signed: bool, [first, second]: &[Typed<'a>; 2]) -> Value<'a> {
        let a = self.operand(first);
        let b = self.operand(second);
        let bits = bits_of(&first.ty);
        match (operator, a, b) {
            _ if bits == 0 => self.unknown_arithmetic(operator),
            ("sub", Value::Pointer(a), Value::Pointer(b)) => {
                let term = self.distance(&a.address, &b.address);
                Value::Int(Int { term, bits, form: Form::Signed, range: Interval::default() })
            }
            ("and" | "or" | "xor", a, b) if bits == 1 || matches!((&a, &b), (Value::Truth(_), Value::Truth(_))) => {
                let a = self.truth(a);
                let b = self.truth(b);
                Value::Truth(match operator {
                    "and" => a.and(&b),
                    "or" => a.or(&b),
                    _ => a.and(&b.negated()).or(&a.negated().and(&b)),
                })
            }
            _ if bits == 1 => Value::Unknown(GapKind::Construct),
            (_, a, b) => {
                let a = self.int(a, bits);
                let b = self.int(b, bits);
                Value::Int(match operator {
                    "add" | "sub" | "mul" => self.ring_operation(operator, is_signed.then_some(Sort::Signed), &a, &b),
                    "and" | "or" | "xor" => self.logic(operator, &a, &b),
                    "shl" | "lshr" | "ashr" => self.shift(operator, is_signed, &a, &b),
                    _ => self.division(operator, &a, &b),
                })
            }
        }
    }

    /// A shift of constants that has failed its check. So does one of a negative number whose result fits, and only a
    /// warning of the compiler tells them apart.
    fn folded_shift(&mut self) {
        let is_here = |overflow: &ConstantOverflow| overflow.is_shift && overflow.line == Some(self.line);
        let is_in_main_file = self.frame.function.origin == Origin::MainFile;
        let is_certain = is_in_main_file && self.module.constant_overflows.iter().any(is_here);
        if self.purpose == Purpose::Overflow && !is_certain {
            self.may_overflow_unseen(self.line);
        } else {
            self.overflows_unless(Formula::constant(false));
        }
    }

    /// No proof that nothing overflows gets past here, and a witness of a later overflow does.
    pub(super) fn may_overflow_unseen(&mut self, line: usize) {
        self.settle();
        self.flow.steps.push(Action::lost(self.at, Formula::constant(true), GapKind::Construct, line));
    }

    /// On vectors, or on integers that are too wide. It may overflow, or divide by 0.
    fn unknown_arithmetic(&mut self, operator: &str) -> Value<'a> {
        if self.purpose == Purpose::Overflow {
            self.give_up(GapKind::Construct);
        }
        let divides = matches!(operator, "sdiv" | "udiv" | "srem" | "urem");
        self.certain_only_if(Formula::constant(!divides), GapKind::DivisionByZero);
        Value::Unknown(GapKind::Construct)
    }

    fn cast(&mut self, kind: &str, from: &Typed<'a>, to: &Type, name: &str) -> Value<'a> {
        let value = self.operand(from);
        let from_bits = bits_of(&from.ty);
        let bits = bits_of(to);
        match (kind, value) {
            // An address passes through an `int` where nothing declares `malloc`.
            ("inttoptr" | "sext", pointer @ Value::Pointer(_)) => pointer,
            ("ptrtoint" | "bitcast", pointer @ Value::Pointer(_)) if to.bytes == from.ty.bytes => pointer,
            ("inttoptr", value) => Value::Pointer(self.pointer(value)),
            ("ptrtoint", _) => Value::Unknown(GapKind::Pointer),
            _ if kind == "bitcast" || bits == 0 || from_bits == 0 => Value::Unknown(GapKind::Float),
            ("sext", value) if from_bits == 1 => {
                let holds = self.truth(value);
                let bit = self.int(Value::Truth(holds), bits);
                Value::Int(Int { term: -&bit.term, bits, form: Form::Signed, range: bit.range.negated() })
            }
            (_, truth @ Value::Truth(_)) => truth,
            ("zext", value) if from_bits == 1 => Value::Truth(self.truth(value)),
            // The calling convention widens a packed struct, and narrows it again.
            (_, Value::Fields(fields)) if is_coerced(name) => Value::Fields(fields),
            ("trunc", value) => {
                let int = self.int(value, from_bits);
                match int.term.modulo(&2.into()) {
                    _ if bits > 1 => Value::Int(Int { bits, form: Form::Modular, ..int }),
                    _ if int.is_bit() => Value::Truth(Formula::positive(&int.term)),
                    Some(lowest) => Value::Truth(Formula::positive(&lowest)),
                    None => Value::Unknown(GapKind::Construct),
                }
            }
            (_, value) => {
                let int = self.int(value, from_bits);
                let int = self.read(&int, if kind == "sext" { Sort::Signed } else { Sort::Unsigned });
                Value::Int(Int { bits, form: Form::Signed, ..int })
            }
        }
    }

    /// `getelementptr`. A variable index leaves the view at the first element, which has the type of them all.
    fn index(&mut self, pointee: &Type, is_unsigned: bool, operands: &[Typed<'a>], name: &str) -> Value<'a> {
        let Some((base, indices)) = operands.split_first() else { return Value::Unknown(GapKind::Construct) };
        let base = self.operand(base);
        let Pointer { mut address, mut view } = self.pointer(base);
        let mut ty = pointee;
        for (position, index) in indices.iter().enumerate() {
            let value = self.operand(index);
            let bits = bits_of(&index.ty);
            if bits == 0 {
                return Value::Unknown(GapKind::Construct);
            }
            let int = self.int(value, bits);
            let sort = if is_unsigned && !self.may_step_back(&int) { Sort::Unsigned } else { Sort::Signed };
            let Int { term: count, range, .. } = self.read(&int, sort);
            let field = count.as_constant().and_then(|number| usize::try_from(number.to_i64()?).ok());
            let bytes = match (&ty.kind, field) {
                _ if position == 0 => count.scale(&ty.bytes.into()),
                (TypeKind::Array(element), _) => {
                    ty = element;
                    count.scale(&ty.bytes.into())
                }
                (TypeKind::Struct(fields), Some(field)) if field < fields.len() => {
                    ty = &fields[field].1;
                    Poly::int(fields[field].0)
                }
                _ => return Value::Unknown(GapKind::Construct),
            };
            // An access through the result would show that it has stayed in its object.
            if sort == Sort::Unsigned && !self.frame.uses.is_dereferenced(name) {
                self.keep_witnesses_from_wrapping(&count, &range, ty.bytes);
            }
            address = address.moved(&bytes);
            let known = bytes.as_constant().and_then(|bytes| bytes.to_i64()).unwrap_or(0);
            view = view.and_then(|view| Some(View { offset: view.offset.checked_add(known)?, ..view }));
        }
        Value::Pointer(Pointer { address, view })
    }

    /// Whether an unsigned index is a signed number that was only converted, as in `p += step * sizeof(short)`. The
    /// machine's addresses wrap, so a negative one leads back.
    fn may_step_back(&self, index: &Int) -> bool {
        let largest = Interval::of_type(index.bits, Sort::Signed).high;
        let has_large_values = index.range.high > largest;
        !self.is_unbounded() && !index.is_natural() && !has_large_values
    }

    /// On the machine, a step of half the address space or more is one back. `count` lies in the range.
    fn keep_witnesses_from_wrapping(&mut self, count: &Poly, range: &Interval, bytes_of_element: i64) {
        let distances = Interval::of_type(self.pointer_shape().bits(), Sort::Signed);
        let allowed = Interval { low: None, ..distances.divided(&bytes_of_element.max(1).into()) };
        if !self.is_unbounded() && !range.is_within(&allowed) {
            self.certain_only_if(allowed.has(count), GapKind::Pointer);
        }
    }

    fn select(&mut self, condition: &Typed<'a>, options: [&Typed<'a>; 2]) -> Value<'a> {
        let condition = self.operand(condition);
        let holds = self.truth(condition);
        let values = options.map(|option| self.operand(option));
        let arrivals: Vec<Arrival> = [holds.clone(), holds.negated()]
            .into_iter()
            .zip(values)
            .map(|(guard, value)| self.arrival(guard, vec![value]))
            .collect();
        self.merge(arrivals, &[&options[0].ty]).swap_remove(0)
    }

    fn extract(&mut self, whole: &Typed<'a>, position: usize) -> Value<'a> {
        let (Value::Fields(fields), TypeKind::Struct(members)) = (self.operand(whole), &whole.ty.kind) else {
            return Value::Unknown(GapKind::Construct);
        };
        let Some((start, ty)) = members.get(position) else { return Value::Unknown(GapKind::Construct) };
        let inside = fields
            .into_iter()
            .filter(|field| field.offset >= *start && field.offset + field.shape.bytes <= start + ty.bytes);
        let mut inside: Vec<Field> = inside.map(|field| Field { offset: field.offset - start, ..field }).collect();
        // A union may hold any byte where its first member is a `_Bool`.
        let is_whole = |only: &Field| only.shape.sort != Sort::Boolean || matches!(only.value, Value::Truth(_));
        if matches!(&inside[..], [only] if only.shape.bytes == ty.bytes && is_whole(only)) {
            inside.swap_remove(0).value
        } else {
            Value::Fields(inside)
        }
    }
}
