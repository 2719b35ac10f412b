//! What an incremental solver is told, and what it answers.

use crate::kernel::arith::Formula;
use batsat::Lit;

/// A Boolean of the solver's own, or its negation.
pub type Switch = Lit;

#[derive(Clone, Copy)]
pub struct ScopeId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CheckResult {
    Sat,
    Unsat,
    Unknown,
}

/// One of the literals is true, or else the formula.
pub struct Statement {
    pub unless: Vec<Switch>,
    pub formula: Formula,
    pub scope: ScopeId,
}
