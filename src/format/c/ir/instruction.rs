//! Instructions and constants.

use super::aliasing::AccessType;
use super::opcodes::{Cast, OnOverflow, Opcode, Predicate};
use super::roles::{BitFieldAccess, RegisterRole};
use super::types::Type;
use crate::format::c::shape::ScalarSort;
use crate::kernel::arith::Num;

#[derive(Clone, Debug)]
pub enum Operand<'a> {
    Register(&'a str),
    Global(&'a str),
    Integer(Num),
    /// It may have lost its last digits.
    Real(f64),
    /// Also the null pointer.
    Zero,
    Bytes(Vec<u8>),
    Aggregate(Vec<Typed<'a>>),
    Expression(Box<Operation<'a>>),
    Poison,
    /// Such as `undef`.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Typed<'a> {
    pub ty: Type,
    pub operand: Operand<'a>,
}

#[derive(Clone, Debug)]
pub struct Argument<'a> {
    pub value: Typed<'a>,
    /// For a struct that is passed in memory: the bytes of which the callee gets a copy.
    pub copied_bytes: Option<i64>,
}

#[derive(Clone, Debug)]
pub enum Operation<'a> {
    Alloca(Type, Option<Typed<'a>>),
    Load(Type, Typed<'a>),
    /// The value, and the pointer.
    Store(Typed<'a>, Typed<'a>),
    /// `getelementptr`: the pointer, and then the indices.
    Index {
        ty: Type,
        /// That of the indices, which the flag `nuw` makes unsigned.
        sort: ScalarSort,
        operands: Vec<Typed<'a>>,
    },
    Binary {
        operator: Opcode,
        on_overflow: OnOverflow,
        operands: [Typed<'a>; 2],
    },
    Compare(Predicate, [Typed<'a>; 2]),
    Cast(Cast, Typed<'a>, Type),
    Select([Typed<'a>; 3]),
    Phi(Type, Vec<(Typed<'a>, &'a str)>),
    Extract(Typed<'a>, usize),
    Call {
        result: Type,
        callee: Operand<'a>,
        arguments: Vec<Argument<'a>>,
    },
    /// Touches neither memory nor control, and its result is not modelled. It has the names that it mentions.
    Opaque(Vec<Operand<'a>>),
    /// Ties a record of the debug information to the address of a variable.
    Declare(&'a str, &'a str),
    /// A signed shift that the compiler has folded away, and that overflows or has a negative left side.
    Overflow,
    /// Goes to the label of the case that fits, and otherwise to the last label. So `br` is one too.
    Switch {
        value: Option<Typed<'a>>,
        cases: Vec<Num>,
        labels: Vec<&'a str>,
    },
    Return(Option<Typed<'a>>),
    Unreachable,
    /// With the names that it mentions.
    Unknown(Vec<Operand<'a>>),
}

#[derive(Clone, Debug)]
pub struct Instruction<'a> {
    pub result: Option<&'a str>,
    /// That of the result.
    pub role: RegisterRole<'a>,
    pub operation: Operation<'a>,
    pub line: Option<usize>,
    /// The record of the block of the source that it stands in.
    pub scope: Option<&'a str>,
    /// Whether it is a part of a sanitizer's check.
    pub is_check: bool,
    pub is_volatile: bool,
    pub is_atomic: bool,
    /// For a load: whether the code takes it for a `_Bool`.
    pub is_boolean: bool,
    /// For a load or a store.
    pub bit_field: Option<BitFieldAccess>,
    pub access_type: AccessType,
}

impl<'a> Operation<'a> {
    pub fn jump(label: &'a str) -> Self {
        Operation::Switch { value: None, cases: Vec::new(), labels: vec![label] }
    }

    pub fn operands(&self) -> Vec<&Operand<'a>> {
        let typed: Vec<&Typed> = match self {
            Operation::Alloca(_, value) | Operation::Switch { value, .. } | Operation::Return(value) => {
                value.iter().collect()
            }
            Operation::Load(_, value) | Operation::Cast(_, value, _) | Operation::Extract(value, _) => vec![value],
            Operation::Store(value, pointer) => vec![value, pointer],
            Operation::Index { operands, .. } => operands.iter().collect(),
            Operation::Binary { operands, .. } | Operation::Compare(_, operands) => operands.iter().collect(),
            Operation::Select(operands) => operands.iter().collect(),
            Operation::Phi(_, sources) => sources.iter().map(|(value, _)| value).collect(),
            Operation::Call { callee, arguments, .. } => {
                return arguments.iter().map(|argument| &argument.value.operand).chain([callee]).collect();
            }
            Operation::Opaque(names) | Operation::Unknown(names) => return names.iter().collect(),
            Operation::Declare(..) | Operation::Overflow | Operation::Unreachable => Vec::new(),
        };
        typed.into_iter().map(|typed| &typed.operand).collect()
    }

    pub fn starts_a_lifetime(&self) -> bool {
        self.callee().is_some_and(|name| name.starts_with("@llvm.lifetime.start"))
    }

    /// The name of the function, if it is called directly.
    pub fn callee(&self) -> Option<&'a str> {
        if let Operation::Call { callee: Operand::Global(name), .. } = self { Some(name) } else { None }
    }
}

impl<'a> Operand<'a> {
    pub fn global(&self) -> Option<&'a str> {
        if let Operand::Global(name) = self { Some(name) } else { None }
    }

    pub fn register(&self) -> Option<&'a str> {
        if let Operand::Register(name) = self { Some(name) } else { None }
    }

    /// Visits the registers and the globals in it.
    pub fn for_each_name(&self, visit: &mut dyn FnMut(&'a str)) {
        match self {
            Operand::Register(name) | Operand::Global(name) => visit(name),
            Operand::Aggregate(parts) => parts.iter().for_each(|part| part.operand.for_each_name(visit)),
            Operand::Expression(operation) => operation.operands().iter().for_each(|part| part.for_each_name(visit)),
            _ => {}
        }
    }
}
