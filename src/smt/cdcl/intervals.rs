//! Interval propagation through the definition of a sum.
//!
//! With `s = x - y`, the bounds `s >= 1` and `y >= 4` give `x >= 5`. So the values of a run go from one step of an unrolled
//! program to the next, and decide its tests, without a pivot or a guess.

use super::bounds::{Bounds, Premises, Side};
use super::{Column, Sum};
use crate::arith::Num;

/// `sum - definition = 0`, with the parts taken at one side of their ranges.
pub struct Balance<'a> {
    pub sum: Column,
    pub definition: &'a Sum,
    pub side: Side,
}

/// A bound that is tighter than the known one.
pub struct Consequence {
    pub column: Column,
    pub side: Side,
    pub value: Num,
}

static MINUS_ONE: Num = Num::MINUS_ONE;

impl Balance<'_> {
    fn parts(&self) -> impl Iterator<Item = (Column, &Num)> {
        self.definition.iter().map(|(column, coefficient)| (*column, coefficient)).chain([(self.sum, &MINUS_ONE)])
    }

    /// Each part is bounded by the others, if they all have bounds.
    pub fn consequences(&self, bounds: &Bounds, found: &mut Vec<Consequence>) {
        let (mut total, mut unbounded) = (Num::ZERO, None);
        for (column, coefficient) in self.parts() {
            match bounds.get(column, self.side.through(coefficient)) {
                Some(bound) => total = &total + &(coefficient * bound),
                None if unbounded.is_some() => return,
                None => unbounded = Some((column, coefficient)),
            }
        }
        let mut bound_by_the_others = |(column, coefficient): (Column, &Num)| {
            let own_side = self.side.through(coefficient);
            let exact = bounds.get(column, own_side).unwrap_or(&Num::ZERO) - &(&total / coefficient);
            let side = own_side.opposite();
            if bounds.is_tighter(column, side, &exact) {
                let value = if side == Side::Lower { exact.ceil() } else { exact.floor() };
                found.push(Consequence { column, side, value });
            }
        };
        match unbounded {
            Some(only) => bound_by_the_others(only),
            None => self.parts().for_each(bound_by_the_others),
        }
    }

    pub fn premises(&self, bounded: Column, bounds: &Bounds) -> Premises {
        let others = self.parts().filter(|(column, _)| *column != bounded);
        others.filter_map(|(column, coefficient)| bounds.id(column, self.side.through(coefficient))).collect()
    }
}
