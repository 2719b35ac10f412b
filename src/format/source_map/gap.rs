//! The constructs that a reader cannot say exactly.

use crate::kernel::arith::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    NegativeExponent,
    DivisionByZero,
    Quantifier,
    Wraparound,
    Float,
    BitOperation,
    Memory,
    Pointer,
    FunctionPointer,
    Library,
    NoResult,
    Construct,
    InvalidAccess,
    /// Where accesses are assumed, a witness still gives each pointer the start of its object.
    BeforePointer,
    /// The way past a call that is not inlined.
    Return,
    /// A call of a function that is not read.
    Call,
    /// The same, where nothing is known of the function.
    UndecidedCall,
}

impl GapKind {
    pub fn description(self) -> &'static str {
        match self {
            GapKind::NegativeExponent => "a power whose exponent may be negative",
            GapKind::DivisionByZero => "a division by what may be 0",
            GapKind::Quantifier => "a universal quantifier that is not linear",
            GapKind::Wraparound => "an unsigned value that may go below 0",
            GapKind::Float => "a floating-point value",
            GapKind::BitOperation => "a bit operation",
            GapKind::Memory => "a value in memory that is not tracked",
            GapKind::Pointer => "a pointer whose object is not known",
            GapKind::FunctionPointer => "a function pointer",
            GapKind::Library => "a part of the library that is not modelled",
            GapKind::NoResult => "a function that ends without a result",
            GapKind::Construct => "a construct that is not modelled",
            GapKind::InvalidAccess => "an access that may lie outside any live object, or in a linked structure",
            GapKind::BeforePointer => "an access that may lie before the pointer that the caller gives",
            GapKind::Call => "a call that is only taken to end",
            GapKind::UndecidedCall => "a call of a function that may not end",
            GapKind::Return => "a call that is known only by a summary",
        }
    }
}

/// A gap as the file has it: a construct whose value is unknown, and may matter, unless a condition holds.
#[derive(Clone, Debug)]
pub struct SourceGap {
    pub kind: GapKind,
    pub known_if: Formula,
    /// Where the rule stands for several lines.
    pub line: Option<usize>,
}
