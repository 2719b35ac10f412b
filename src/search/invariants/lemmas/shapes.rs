//! The families of lemmas that a search may try.

/// Each has all that the one before it has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shapes {
    /// Literals and equations, also under a flag.
    Light,
    /// Clauses of two literals, also under a flag.
    Pairs,
    /// Equations under any literal.
    Cases,
}
