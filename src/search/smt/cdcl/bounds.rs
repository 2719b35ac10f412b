//! The bounds that hold on the SAT solver's current branch, each with the literal that states it.

use super::column::Column;
use crate::kernel::arith::Num;
use batsat::Lit;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RangeEnd {
    Lower,
    Upper,
}

impl RangeEnd {
    pub const BOTH: [RangeEnd; 2] = [RangeEnd::Lower, RangeEnd::Upper];

    pub fn opposite(self) -> RangeEnd {
        if self == RangeEnd::Lower { RangeEnd::Upper } else { RangeEnd::Lower }
    }

    /// The bound of `x` that gives this bound of `coefficient * x`.
    pub fn through(self, coefficient: &Num) -> RangeEnd {
        if coefficient.is_positive() { self } else { self.opposite() }
    }

    /// Whether a bound on this side rules a value out.
    pub fn excludes(self, bound: &Num, value: &Num) -> bool {
        if self == RangeEnd::Lower { value < bound } else { value > bound }
    }
}

/// True literals.
pub type Premises = SmallVec<[Lit; 4]>;

struct AssertedBound {
    value: Num,
    reason: Lit,
}

#[derive(Default)]
pub struct ColumnBounds {
    /// For each column and side.
    current: Vec<[Option<AssertedBound>; 2]>,
    /// What each new bound has replaced.
    trail: Vec<(Column, RangeEnd, Option<AssertedBound>)>,
}

impl ColumnBounds {
    pub fn add_column(&mut self) {
        self.current.push([None, None]);
    }

    fn bound(&self, column: Column, side: RangeEnd) -> Option<&AssertedBound> {
        self.current[column.index()][side as usize].as_ref()
    }

    pub fn get(&self, column: Column, side: RangeEnd) -> Option<&Num> {
        self.bound(column, side).map(|bound| &bound.value)
    }

    pub fn reason(&self, column: Column, side: RangeEnd) -> Option<Lit> {
        self.bound(column, side).map(|bound| bound.reason)
    }

    pub fn is_free(&self, column: Column) -> bool {
        self.current[column.index()].iter().all(Option::is_none)
    }

    /// The reason of the bound on one side, if that rules a value out.
    pub fn excluding(&self, column: Column, side: RangeEnd, value: &Num) -> Option<Lit> {
        self.bound(column, side).filter(|bound| side.excludes(&bound.value, value)).map(|bound| bound.reason)
    }

    pub fn is_tighter(&self, column: Column, side: RangeEnd, value: &Num) -> bool {
        self.get(column, side).is_none_or(|old| side.excludes(value, old))
    }

    pub fn push(&mut self, column: Column, side: RangeEnd, value: Num, reason: Lit) {
        let replaced = self.current[column.index()][side as usize].replace(AssertedBound { value, reason });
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
