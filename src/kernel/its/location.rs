//! The nodes of the control-flow graph, and the sorts of their arguments.

use crate::kernel::arith::Var;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A location, numbered in the order in which the file first names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location(pub usize);

/// What an argument stands for. Each is stored as an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Int,
    /// Only its sign counts: it is true if it is positive.
    Bool,
    /// A machine integer. The rules spell out its range and its wraps, so only a search treats it as other than `Int`.
    Word,
}

/// The arguments of a location. They are the first state variables, and a rule from there reads no others.
///
/// A variable keeps its position from one location to the next, so a position may be vacant.
#[derive(Clone, Debug, Default)]
pub struct Signature(Arc<[Option<Sort>]>);

impl Signature {
    /// `None` stands for a vacant position.
    pub fn new(positions: impl IntoIterator<Item = Option<Sort>>) -> Signature {
        Signature(positions.into_iter().collect())
    }

    pub fn of_integers(arity: usize) -> Signature {
        Signature::new(std::iter::repeat_n(Some(Sort::Int), arity))
    }

    /// The number of positions, with the vacant ones.
    pub fn arity(&self) -> usize {
        self.0.len()
    }

    /// `None` if the variable is no argument.
    pub fn sort_of(&self, var: Var) -> Option<Sort> {
        if var.is_state() { self.0.get(var.index()).copied().flatten() } else { None }
    }

    pub fn has_variable(&self, var: Var) -> bool {
        self.sort_of(var).is_some()
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        self.0.contains(&Some(sort))
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        (0..self.arity()).map(Var::state).filter(|&var| self.has_variable(var))
    }
}
