//! The operators, predicates and casts of the IR, and the words that stand for them.

use crate::format::c::shape::Sort;

/// An operation on two values of one type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opcode {
    Ring(RingOperator),
    Divide(Sort, DivisionResult),
    Shift(ShiftKind),
    Bitwise(BitOperator),
    AddFloats,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RingOperator {
    Add,
    Subtract,
    Multiply,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DivisionResult {
    Quotient,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ShiftKind {
    Left,
    /// It fills in zeros.
    LogicalRight,
    /// It fills in the sign.
    ArithmeticRight,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BitOperator {
    And,
    Or,
    Xor,
}

/// What the source says of a result that does not fit its type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnOverflow {
    Wraps,
    /// The operation is a signed one, as the flag `nsw` or a sanitizer's check shows.
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Predicate {
    /// Of integers or pointers. An equality has no sort, since it is the same in both.
    Integer(Comparison, Option<Sort>),
    /// Of floats. It fails if one of them is not a number.
    Ordered(Comparison),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cast {
    Truncate,
    /// To a wider integer, with the value that the bits have in this sort.
    Extend(Sort),
    PointerToInteger,
    IntegerToPointer,
    /// The same bits in another type.
    Reinterpret,
    IntegerToFloat(Sort),
    FloatToSigned,
}

impl Opcode {
    pub(super) fn on_integers(word: &str) -> Option<Opcode> {
        Some(match word {
            "add" => Opcode::Ring(RingOperator::Add),
            "sub" => Opcode::Ring(RingOperator::Subtract),
            "mul" => Opcode::Ring(RingOperator::Multiply),
            "sdiv" => Opcode::Divide(Sort::Signed, DivisionResult::Quotient),
            "udiv" => Opcode::Divide(Sort::Unsigned, DivisionResult::Quotient),
            "srem" => Opcode::Divide(Sort::Signed, DivisionResult::Remainder),
            "urem" => Opcode::Divide(Sort::Unsigned, DivisionResult::Remainder),
            "shl" => Opcode::Shift(ShiftKind::Left),
            "lshr" => Opcode::Shift(ShiftKind::LogicalRight),
            "ashr" => Opcode::Shift(ShiftKind::ArithmeticRight),
            "and" => Opcode::Bitwise(BitOperator::And),
            "or" => Opcode::Bitwise(BitOperator::Or),
            "xor" => Opcode::Bitwise(BitOperator::Xor),
            _ => return None,
        })
    }
}

impl RingOperator {
    /// From the `sadd` of `llvm.sadd.with.overflow`, and its like.
    pub fn of_checked_intrinsic(word: &str) -> Option<(RingOperator, Sort)> {
        Some(match word {
            "sadd" => (RingOperator::Add, Sort::Signed),
            "uadd" => (RingOperator::Add, Sort::Unsigned),
            "ssub" => (RingOperator::Subtract, Sort::Signed),
            "usub" => (RingOperator::Subtract, Sort::Unsigned),
            "smul" => (RingOperator::Multiply, Sort::Signed),
            "umul" => (RingOperator::Multiply, Sort::Unsigned),
            _ => return None,
        })
    }
}

impl Comparison {
    pub fn is_equality(self) -> bool {
        matches!(self, Comparison::Equal | Comparison::NotEqual)
    }

    /// As C writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Equal => "==",
            Comparison::NotEqual => "!=",
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
        }
    }
}

impl Predicate {
    pub(super) fn named(word: &str) -> Predicate {
        match word {
            "eq" => Predicate::Integer(Comparison::Equal, None),
            "ne" => Predicate::Integer(Comparison::NotEqual, None),
            "slt" => Predicate::Integer(Comparison::Less, Some(Sort::Signed)),
            "sle" => Predicate::Integer(Comparison::LessOrEqual, Some(Sort::Signed)),
            "sgt" => Predicate::Integer(Comparison::Greater, Some(Sort::Signed)),
            "sge" => Predicate::Integer(Comparison::GreaterOrEqual, Some(Sort::Signed)),
            "ult" => Predicate::Integer(Comparison::Less, Some(Sort::Unsigned)),
            "ule" => Predicate::Integer(Comparison::LessOrEqual, Some(Sort::Unsigned)),
            "ugt" => Predicate::Integer(Comparison::Greater, Some(Sort::Unsigned)),
            "uge" => Predicate::Integer(Comparison::GreaterOrEqual, Some(Sort::Unsigned)),
            "olt" => Predicate::Ordered(Comparison::Less),
            "ole" => Predicate::Ordered(Comparison::LessOrEqual),
            "ogt" => Predicate::Ordered(Comparison::Greater),
            "oge" => Predicate::Ordered(Comparison::GreaterOrEqual),
            _ => Predicate::Other,
        }
    }
}

impl Cast {
    pub(super) fn named(word: &str) -> Option<Cast> {
        Some(match word {
            "trunc" => Cast::Truncate,
            "zext" => Cast::Extend(Sort::Unsigned),
            "sext" => Cast::Extend(Sort::Signed),
            "ptrtoint" => Cast::PointerToInteger,
            "inttoptr" => Cast::IntegerToPointer,
            "bitcast" => Cast::Reinterpret,
            "sitofp" => Cast::IntegerToFloat(Sort::Signed),
            "uitofp" => Cast::IntegerToFloat(Sort::Unsigned),
            "fptosi" => Cast::FloatToSigned,
            _ => return None,
        })
    }

    pub(super) fn converts_a_float(self) -> bool {
        matches!(self, Cast::IntegerToFloat(_) | Cast::FloatToSigned)
    }
}
