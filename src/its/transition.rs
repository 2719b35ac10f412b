//! A rule as the file states it.

use super::Rule;
use crate::arith::{Formula, Poly};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    NegativeExponent,
    DivisionByZero,
    Quantifier,
}

impl GapKind {
    pub fn description(self) -> &'static str {
        match self {
            GapKind::NegativeExponent => "a power whose exponent may be negative",
            GapKind::DivisionByZero => "a division by what may be 0",
            GapKind::Quantifier => "a universal quantifier that is not linear",
        }
    }
}

/// A construct whose value is unknown, and may matter, unless a condition holds.
#[derive(Clone, Debug)]
pub struct Gap {
    pub kind: GapKind,
    pub known_if: Formula,
}

/// One target of a rule of the file.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Allows any value at a gap, so it has every real step. Its cost is the lower one.
    pub possible: Rule,
    pub upper_cost: Poly,
    pub gaps: Vec<Gap>,
    pub local_names: Vec<String>,
    pub line: usize,
    /// If the rule has several targets: the positions of their transitions. These are all taken at once, and have the
    /// same source, guard, locals and costs. The cost is paid once.
    pub fork: Option<Range<usize>>,
}

impl Transition {
    /// Avoids the gaps, so each of its steps is real.
    pub fn certain(&self) -> Rule {
        self.possible.with_guard(self.possible.guard.and(&Formula::all(self.gaps.iter().map(|g| g.known_if.clone()))))
    }
}
