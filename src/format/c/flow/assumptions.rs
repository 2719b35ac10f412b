//! The reading in which accesses to memory are assumed to be valid.

use crate::format::c::shape::Interval;
use crate::format::scope::Focus;
use crate::kernel::arith::{Formula, Num, Poly};

/// What the passes must know where an invalid access ends the run.
///
/// A pointer of which nothing is known then has a negative object and the offset 0. Its object reaches at most that many
/// bytes to either side. A larger number serves as well, so two such pointers can always be given different ones, and
/// those with the same number come from the same pointer.
#[derive(Clone, Default)]
pub struct Assumptions {
    /// There is none for unbounded integers.
    pub largest_object: Option<Num>,
    /// If nothing tests for the null pointer, it does what a pointer to no bytes does.
    pub tests_for_null: bool,
    pub focus: Focus,
    /// Whether the question is about one function of a project.
    pub is_of_a_project: bool,
}

impl Assumptions {
    pub fn sizes(&self) -> Interval {
        Interval { high: self.largest_object.clone(), ..Interval::NATURAL }
    }

    /// That an object is that of an unknown pointer, or of the null pointer.
    pub fn is_unknown(&self, object: &Poly) -> Formula {
        let spare = self.largest_object.as_ref().map(|largest| largest + largest);
        Interval { high: spare, ..Interval::NATURAL }.has(&-object)
    }
}
