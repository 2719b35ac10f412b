//! The bounds that hold on the SAT solver's current branch, each with the literal that states it.

use super::Column;
use crate::kernel::arith::Num;
use batsat::Lit;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    pub fn opposite(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }

    /// The bound of `x` that gives this bound of `coefficient * x`.
    pub fn through(self, coefficient: &Num) -> Side {
        if coefficient.is_positive() { self } else { self.opposite() }
    }

    /// Whether a bound on this side rules a value out.
    pub fn excludes(self, bound: &Num, value: &Num) -> bool {
        if self == Side::Lower { value < bound } else { value > bound }
    }
}

/// True literals.
pub type Premises = SmallVec<[Lit; 4]>;

struct Bound {
    value: Num,
    reason: Lit,
}

#[derive(Default)]
pub struct Bounds {
    /// For each column and side.
    current: Vec<[Option<Bound>; 2]>,
    /// What each new bound has replaced.
    trail: Vec<(Column, Side, Option<Bound>)>,
}

impl Bounds {
    pub fn add_column(&mut self) {
        self.current.push([None, None]);
    }

    fn bound(&self, column: Column, side: Side) -> Option<&Bound> {
        self.current[column.index()][side as usize].as_ref()
    }

    pub fn get(&self, column: Column, side: Side) -> Option<&Num> {
        self.bound(column, side).map(|bound| &bound.value)
    }

    pub fn reason(&self, column: Column, side: Side) -> Option<Lit> {
        self.bound(column, side).map(|bound| bound.reason)
    }

    pub fn is_free(&self, column: Column) -> bool {
        self.current[column.index()].iter().all(Option::is_none)
    }

    /// The reason of the bound on one side, if that rules a value out.
    pub fn excluding(&self, column: Column, side: Side, value: &Num) -> Option<Lit> {
        self.bound(column, side).filter(|bound| side.excludes(&bound.value, value)).map(|bound| bound.reason)
    }

    pub fn is_tighter(&self, column: Column, side: Side, value: &Num) -> bool {
        self.get(column, side).is_none_or(|old| side.excludes(value, old))
    }

    pub fn push(&mut self, column: Column, side: Side, value: Num, reason: Lit) {
        let replaced = self.current[column.index()][side as usize].replace(Bound { value, reason });
        self.trail.push((column, side, replaced));
    }

    pub fn count(&self) -> usize {
        self.trail.len()
    }

    /// Takes back all but the first `count` bounds.
    pub fn truncate(&mut self, count: usize) {
        for (column, side, replaced) in self.trail.drain(count..).rev() {
            self.current[column.index()][side as usize] = replaced;
        }
    }
}
