//! The operators, predicates and casts of the IR, and the words that stand for them.

use crate::format::c::shape::ScalarSort;

/// An operation on two values of one type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opcode {
    Ring(RingOperator),
    Divide(ScalarSort, DivisionResult),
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
pub enum CompareOperator {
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
    Integer(CompareOperator, Option<ScalarSort>),
    /// Of floats. It fails if one of them is not a number.
    Ordered(CompareOperator),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cast {
    Truncate,
    /// To a wider integer, with the value that the bits have in this sort.
    Extend(ScalarSort),
    PointerToInteger,
    IntegerToPointer,
    /// The same bits in another type.
    Reinterpret,
    IntegerToFloat(ScalarSort),
    FloatToSigned,
}

impl Opcode {
    pub(super) fn on_integers(word: &str) -> Option<Opcode> {
        Some(match word {
            "add" => Opcode::Ring(RingOperator::Add),
            "sub" => Opcode::Ring(RingOperator::Subtract),
            "mul" => Opcode::Ring(RingOperator::Multiply),
            "sdiv" => Opcode::Divide(ScalarSort::Signed, DivisionResult::Quotient),
            "udiv" => Opcode::Divide(ScalarSort::Unsigned, DivisionResult::Quotient),
            "srem" => Opcode::Divide(ScalarSort::Signed, DivisionResult::Remainder),
            "urem" => Opcode::Divide(ScalarSort::Unsigned, DivisionResult::Remainder),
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
    pub fn of_checked_intrinsic(word: &str) -> Option<(RingOperator, ScalarSort)> {
        Some(match word {
            "sadd" => (RingOperator::Add, ScalarSort::Signed),
            "uadd" => (RingOperator::Add, ScalarSort::Unsigned),
            "ssub" => (RingOperator::Subtract, ScalarSort::Signed),
            "usub" => (RingOperator::Subtract, ScalarSort::Unsigned),
            "smul" => (RingOperator::Multiply, ScalarSort::Signed),
            "umul" => (RingOperator::Multiply, ScalarSort::Unsigned),
            _ => return None,
        })
    }
}

impl CompareOperator {
    pub fn is_equality(self) -> bool {
        matches!(self, CompareOperator::Equal | CompareOperator::NotEqual)
    }

    /// As C writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            CompareOperator::Equal => "==",
            CompareOperator::NotEqual => "!=",
            CompareOperator::Less => "<",
            CompareOperator::LessOrEqual => "<=",
            CompareOperator::Greater => ">",
            CompareOperator::GreaterOrEqual => ">=",
        }
    }
}

impl Predicate {
    pub(super) fn named(word: &str) -> Predicate {
        match word {
            "eq" => Predicate::Integer(CompareOperator::Equal, None),
            "ne" => Predicate::Integer(CompareOperator::NotEqual, None),
            "slt" => Predicate::Integer(CompareOperator::Less, Some(ScalarSort::Signed)),
            "sle" => Predicate::Integer(CompareOperator::LessOrEqual, Some(ScalarSort::Signed)),
            "sgt" => Predicate::Integer(CompareOperator::Greater, Some(ScalarSort::Signed)),
            "sge" => Predicate::Integer(CompareOperator::GreaterOrEqual, Some(ScalarSort::Signed)),
            "ult" => Predicate::Integer(CompareOperator::Less, Some(ScalarSort::Unsigned)),
            "ule" => Predicate::Integer(CompareOperator::LessOrEqual, Some(ScalarSort::Unsigned)),
            "ugt" => Predicate::Integer(CompareOperator::Greater, Some(ScalarSort::Unsigned)),
            "uge" => Predicate::Integer(CompareOperator::GreaterOrEqual, Some(ScalarSort::Unsigned)),
            "olt" => Predicate::Ordered(CompareOperator::Less),
            "ole" => Predicate::Ordered(CompareOperator::LessOrEqual),
            "ogt" => Predicate::Ordered(CompareOperator::Greater),
            "oge" => Predicate::Ordered(CompareOperator::GreaterOrEqual),
            _ => Predicate::Other,
        }
    }
}

impl Cast {
    pub(super) fn named(word: &str) -> Option<Cast> {
        Some(match word {
            "trunc" => Cast::Truncate,
            "zext" => Cast::Extend(ScalarSort::Unsigned),
            "sext" => Cast::Extend(ScalarSort::Signed),
            "ptrtoint" => Cast::PointerToInteger,
            "inttoptr" => Cast::IntegerToPointer,
            "bitcast" => Cast::Reinterpret,
            "sitofp" => Cast::IntegerToFloat(ScalarSort::Signed),
            "uitofp" => Cast::IntegerToFloat(ScalarSort::Unsigned),
            "fptosi" => Cast::FloatToSigned,
            _ => return None,
        })
    }

    pub(super) fn converts_a_float(self) -> bool {
        matches!(self, Cast::IntegerToFloat(_) | Cast::FloatToSigned)
    }
}
