//! The result of solving the recurrence of one variable.

use crate::kernel::arith::{FunctionKind, Poly, Var};

/// Why a variable has no closed form.
#[derive(Clone, Copy, Debug)]
pub enum NoClosedForm {
    /// It has one for this many iterations at a time.
    Period(usize),
    Unsolved,
}

/// A term in `n` that is right from `prefix` iterations on.
#[derive(Clone)]
pub struct Solution {
    pub term: Poly,
    pub prefix: usize,
}

impl Solution {
    /// Whether it satisfies a linear recurrence whose coefficients are numbers.
    pub fn has_constant_coefficients(&self) -> bool {
        self.term.functions().filter(|f| f.args()[0].mentions(Var::N)).all(|f| {
            matches!(f.kind(), FunctionKind::Pow | FunctionKind::Sequence)
                && f.args()[0].is_linear()
                && f.args()[1..].iter().all(|arg| arg.as_constant().is_some())
        })
    }
}
