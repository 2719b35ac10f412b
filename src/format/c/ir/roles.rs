//! What a block or a register stands for in the source. [`super::conventions`] tells that from clang's names.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LoopKind {
    While,
    For,
    Do,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BlockRole {
    LoopCondition(LoopKind),
    LoopBody(LoopKind),
    /// A part of `&&` or `||`.
    WithinCondition,
    Other,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RegisterRole<'a> {
    /// It only has a number, or there is no register.
    #[default]
    Unnamed,
    /// It may be named after a variable or a field of the user's. The name is without the digits at its end.
    Named(&'a str),
    /// The bytes that hold a bit-field.
    BitFieldLoad,
    /// A further step in packing or unpacking a bit-field.
    BitFieldStep,
    /// The `-n` of `p - n`.
    NegatedIndex,
    /// The `p - q` of two pointers, which is a number and no address.
    PointerDifference,
    /// A packed struct that the calling convention has widened or narrowed.
    Coerced,
    CompoundLiteral,
    /// Any other that is certainly no variable of the user's.
    Temporary,
}

/// How a load or a store is about a bit-field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BitFieldAccess {
    /// The bytes hold other bits too.
    Packed,
    /// The bit-field fills its bytes, and so is a plain integer.
    Whole,
}

impl BlockRole {
    pub fn is_loop_body(self) -> bool {
        matches!(self, BlockRole::LoopBody(_))
    }

    pub fn starts_part_of_a_loop(self) -> bool {
        matches!(self, BlockRole::LoopCondition(_) | BlockRole::LoopBody(_))
    }
}

impl RegisterRole<'_> {
    pub fn is_of_bit_field(self) -> bool {
        matches!(self, RegisterRole::BitFieldLoad | RegisterRole::BitFieldStep)
    }

    /// Whether an `alloca` with this role may be an object that the source has written down.
    pub fn may_be_in_the_source(self) -> bool {
        matches!(self, RegisterRole::Unnamed | RegisterRole::Named(_) | RegisterRole::CompoundLiteral)
    }

    /// Whether it can be the address of a field. Clang names it after that, unless it selects the field by itself.
    pub fn may_name_field(self, field: &str) -> bool {
        match self {
            RegisterRole::Named(name) => name == stem(field),
            _ => true,
        }
    }
}

/// A name without the number that tells it from others.
pub(super) fn stem(name: &str) -> &str {
    name.trim_end_matches(|sign: char| sign.is_ascii_digit())
}
