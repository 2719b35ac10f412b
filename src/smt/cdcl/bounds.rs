//! The bounds that hold on the SAT solver's current branch, each with its reason.

use super::Column;
use crate::arith::Num;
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

/// A position on the trail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundId(u32);

pub type Premises = SmallVec<[BoundId; 4]>;

pub enum Reason {
    Literal(Lit),
    Bounds(Premises),
}

struct Bound {
    column: Column,
    side: Side,
    value: Num,
    reason: Reason,
    replaced: Option<BoundId>,
    /// The last explanation that has gone through it.
    visit: u64,
}

#[derive(Default)]
pub struct Bounds {
    trail: Vec<Bound>,
    /// For each column and side.
    current: Vec<[Option<BoundId>; 2]>,
    explanations: u64,
}

impl Bounds {
    pub fn add_column(&mut self) {
        self.current.push([None, None]);
    }

    pub fn id(&self, column: Column, side: Side) -> Option<BoundId> {
        self.current[column.index()][side as usize]
    }

    pub fn get(&self, column: Column, side: Side) -> Option<&Num> {
        self.id(column, side).map(|id| &self.trail[id.0 as usize].value)
    }

    pub fn is_free(&self, column: Column) -> bool {
        self.current[column.index()] == [None, None]
    }

    /// The bound on one side, if it rules a value out.
    pub fn excluding(&self, column: Column, side: Side, value: &Num) -> Option<BoundId> {
        self.id(column, side).filter(|id| side.excludes(&self.trail[id.0 as usize].value, value))
    }

    pub fn is_tighter(&self, column: Column, side: Side, value: &Num) -> bool {
        self.get(column, side).is_none_or(|old| side.excludes(value, old))
    }

    pub fn push(&mut self, column: Column, side: Side, value: Num, reason: Reason) -> BoundId {
        let id = BoundId(self.trail.len() as u32);
        let replaced = self.current[column.index()][side as usize].replace(id);
        self.trail.push(Bound { column, side, value, reason, replaced, visit: 0 });
        id
    }

    pub fn count(&self) -> usize {
        self.trail.len()
    }

    /// Takes back all but the first `count` bounds.
    pub fn truncate(&mut self, count: usize) {
        for bound in self.trail.drain(count..).rev() {
            self.current[bound.column.index()][bound.side as usize] = bound.replaced;
        }
    }

    /// Adds the literals that some bounds come from.
    pub fn explain(&mut self, mut pending: Premises, literals: &mut Vec<Lit>) {
        self.explanations += 1;
        while let Some(id) = pending.pop() {
            let bound = &mut self.trail[id.0 as usize];
            if bound.visit == self.explanations {
                continue;
            }
            bound.visit = self.explanations;
            match &bound.reason {
                Reason::Literal(literal) => literals.push(*literal),
                Reason::Bounds(premises) => pending.extend_from_slice(premises),
            }
        }
    }
}
