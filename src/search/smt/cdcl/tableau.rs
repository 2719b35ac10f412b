//! A sparse simplex that names the bounds of a conflict (Dutertre and de Moura, "A Fast Linear-Arithmetic Solver").
//!
//! An unrolled program has thousands of sums, and a branch bounds few of them. So a sum sleeps, without a row that pivots
//! would have to update, until its value breaks a bound. It goes back to sleep when a pivot finds it without bounds.

use super::bounds::{ColumnBounds, Premises, RangeEnd};
use super::column::{Column, Sum};
use crate::kernel::arith::Num;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// After this many pivots of one check, Bland's rule picks the column. It cannot cycle, but makes the rows dense.
const PIVOTS_BEFORE_BLAND: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It is within its bounds, and rows are made of such.
    Independent,
    Basic,
    Asleep,
}

/// Which column enters the basis.
#[derive(Clone, Copy)]
enum PivotRule {
    /// The one that keeps the rows short and the values whole.
    Sparse,
    /// The first.
    Bland,
}

struct ColumnState {
    role: Role,
    /// Out of date while it sleeps.
    value: Num,
    /// While it is basic, its value in terms of independent columns.
    row: Sum,
    /// While it is independent, the basic columns whose rows have it.
    users: Vec<Column>,
    /// Empty for a variable.
    definition: Sum,
    /// For a variable, the sums whose definitions have it.
    sums: Vec<Column>,
    is_suspect: bool,
}

pub enum Feasibility {
    Feasible,
    Conflict(Premises),
    OutOfWork,
}

#[derive(Default)]
pub struct Tableau {
    entries: Vec<ColumnState>,
    /// The columns that may be outside their bounds.
    suspects: BinaryHeap<Reverse<Column>>,
    /// The columns that have got a bound since the last check.
    tightened: Vec<Column>,
    /// Operations on numbers.
    pub work: u64,
}

impl Tableau {
    /// A sum of variables, or a new variable if that is empty.
    pub fn add_column(&mut self, definition: Sum) -> Column {
        let column = Column(self.entries.len() as u32);
        for (variable, _) in &definition {
            self.entry_mut(*variable).sums.push(column);
        }
        self.entries.push(ColumnState {
            role: if definition.is_empty() { Role::Independent } else { Role::Asleep },
            value: Num::ZERO,
            row: Sum::new(),
            users: Vec::new(),
            definition,
            sums: Vec::new(),
            is_suspect: false,
        });
        column
    }

    fn entry(&self, column: Column) -> &ColumnState {
        &self.entries[column.index()]
    }

    fn entry_mut(&mut self, column: Column) -> &mut ColumnState {
        &mut self.entries[column.index()]
    }

    fn definition(&self, column: Column) -> &Sum {
        &self.entry(column).definition
    }

    /// Of a variable.
    pub fn value(&self, variable: Column) -> &Num {
        &self.entry(variable).value
    }

    pub fn fractional_variable(&self) -> Option<Column> {
        let position = self.entries.iter().position(|entry| entry.definition.is_empty() && !entry.value.is_integer());
        position.map(|position| Column(position as u32))
    }

    pub fn note_bound(&mut self, column: Column) {
        self.tightened.push(column);
    }

    /// Looks for values within all bounds, until `work` has reached the limit.
    pub fn check(&mut self, bounds: &ColumnBounds, limit: u64) -> Feasibility {
        while let Some(column) = self.tightened.pop() {
            if self.entry(column).role != Role::Independent {
                self.suspect(column);
            } else if let Some((_, bound)) = self.broken_bound(column, bounds) {
                self.move_to(column, bound, bounds);
            }
        }
        let mut pivots = 0;
        while let Some(&Reverse(column)) = self.suspects.peek() {
            if self.entry(column).role == Role::Asleep {
                self.evaluate(column);
            }
            let Some((side, bound)) = self.broken_bound(column, bounds) else {
                self.suspects.pop();
                self.entry_mut(column).is_suspect = false;
                continue;
            };
            if self.work > limit {
                return Feasibility::OutOfWork;
            }
            if self.entry(column).role == Role::Asleep {
                self.wake(column);
            }
            let rule = if pivots > PIVOTS_BEFORE_BLAND { PivotRule::Bland } else { PivotRule::Sparse };
            let Some(entering) = self.entering(column, side, bounds, rule) else {
                return Feasibility::Conflict(self.conflict(column, side, bounds));
            };
            self.pivot(column, entering, bounds);
            self.move_to(column, bound, bounds);
            pivots += 1;
        }
        Feasibility::Feasible
    }

    fn suspect(&mut self, column: Column) {
        if !std::mem::replace(&mut self.entry_mut(column).is_suspect, true) {
            self.suspects.push(Reverse(column));
        }
    }

    fn broken_bound<'b>(&self, column: Column, bounds: &'b ColumnBounds) -> Option<(RangeEnd, &'b Num)> {
        let value = &self.entry(column).value;
        RangeEnd::BOTH.into_iter().find_map(|side| {
            let bound = bounds.get(column, side)?;
            side.excludes(bound, value).then_some((side, bound))
        })
    }

    fn evaluate(&mut self, sum: Column) {
        let mut value = Num::ZERO;
        for (variable, coefficient) in self.definition(sum) {
            value = &value + &(coefficient * self.value(*variable));
        }
        self.work += self.definition(sum).len() as u64;
        self.entry_mut(sum).value = value;
    }

    fn wake(&mut self, sum: Column) {
        self.entry_mut(sum).role = Role::Basic;
        for (variable, coefficient) in self.definition(sum).clone() {
            let entry = self.entry(variable);
            let part = if entry.role == Role::Basic { entry.row.clone() } else { vec![(variable, Num::ONE)] };
            self.add_to_row(sum, &coefficient, &part);
        }
    }

    fn put_to_sleep(&mut self, sum: Column) {
        self.entry_mut(sum).role = Role::Asleep;
        for (column, _) in std::mem::take(&mut self.entry_mut(sum).row) {
            self.remove_user(column, sum);
        }
    }

    /// Gives an independent column a value, and the basic ones follow.
    fn move_to(&mut self, column: Column, value: &Num, bounds: &ColumnBounds) {
        let distance = value - &self.entry(column).value;
        self.shift(column, &distance, bounds);
        for position in 0..self.entry(column).users.len() {
            let user = self.entry(column).users[position];
            let change = &distance * coefficient_of(column, &self.entry(user).row);
            self.shift(user, &change, bounds);
            if !bounds.is_free(user) {
                self.suspect(user);
            }
        }
    }

    fn shift(&mut self, column: Column, change: &Num, bounds: &ColumnBounds) {
        self.entry_mut(column).value = &self.entry(column).value + change;
        self.work += 2 + self.entry(column).sums.len() as u64 / 2;
        for position in 0..self.entry(column).sums.len() {
            let sum = self.entry(column).sums[position];
            if !bounds.is_free(sum) && self.entry(sum).role == Role::Asleep {
                self.suspect(sum);
            }
        }
    }

    /// A column of a row that can move so that the basic one gets nearer to its broken bound.
    fn entering(&self, basic: Column, broken: RangeEnd, bounds: &ColumnBounds, rule: PivotRule) -> Option<Column> {
        let can_move = |(column, coefficient): &&(Column, Num)| {
            bounds.get(*column, broken.opposite().through(coefficient)) != Some(&self.entry(*column).value)
        };
        // A coefficient of one keeps the values whole, and a column with few users keeps the rows short.
        let drawback = |(column, coefficient): &&(Column, Num)| {
            (!coefficient.abs().is_one(), !bounds.is_free(*column), self.entry(*column).users.len())
        };
        let mut movable = self.entry(basic).row.iter().filter(can_move);
        let chosen = match rule {
            PivotRule::Sparse => movable.min_by_key(drawback),
            PivotRule::Bland => movable.next(),
        };
        chosen.map(|(column, _)| *column)
    }

    fn conflict(&self, basic: Column, broken: RangeEnd, bounds: &ColumnBounds) -> Premises {
        let blocking =
            |(column, coefficient): &(Column, Num)| bounds.reason(*column, broken.opposite().through(coefficient));
        self.entry(basic).row.iter().filter_map(blocking).chain(bounds.reason(basic, broken)).collect()
    }

    /// Solves the row of `leaving` for `entering`, and puts that into all other rows.
    fn pivot(&mut self, leaving: Column, entering: Column, bounds: &ColumnBounds) {
        let mut zero = self.entry(leaving).row.clone();
        let position = zero.partition_point(|(column, _)| *column < leaving);
        zero.insert(position, (leaving, Num::MINUS_ONE));
        let scale = &Num::MINUS_ONE / coefficient_of(entering, &zero);
        self.put_to_sleep(leaving);
        self.entry_mut(leaving).role = Role::Independent;

        for user in self.entry(entering).users.clone() {
            if bounds.is_free(user) && !self.definition(user).is_empty() {
                self.put_to_sleep(user);
            } else {
                let factor = &scale * coefficient_of(entering, &self.entry(user).row);
                self.add_to_row(user, &factor, &zero);
            }
        }
        zero.retain(|(column, _)| *column != entering);
        self.entry_mut(entering).role = Role::Basic;
        self.add_to_row(entering, &scale, &zero);
    }

    fn add_to_row(&mut self, basic: Column, factor: &Num, addend: &Sum) {
        let old = std::mem::take(&mut self.entry_mut(basic).row);
        let mut new = Sum::with_capacity(old.len() + addend.len());
        self.work += old.len() as u64 / 4;
        let mut old = old.into_iter().peekable();
        for (column, coefficient) in addend {
            while let Some(earlier) = old.next_if(|(own, _)| own < column) {
                new.push(earlier);
            }
            let mut total = factor * coefficient;
            match old.next_if(|(own, _)| own == column) {
                Some((_, before)) => total = &total + &before,
                None => self.entry_mut(*column).users.push(basic),
            }
            self.work += total.weight();
            if total.is_zero() {
                self.remove_user(*column, basic);
            } else {
                new.push((*column, total));
            }
        }
        new.extend(old);
        self.entry_mut(basic).row = new;
    }

    fn remove_user(&mut self, column: Column, user: Column) {
        let users = &mut self.entry_mut(column).users;
        if let Some(position) = users.iter().position(|own| *own == user) {
            users.swap_remove(position);
        }
    }
}

/// The column must be in the sum.
fn coefficient_of(column: Column, sum: &Sum) -> &Num {
    let (_, coefficient) = &sum[sum.partition_point(|(own, _)| *own < column)];
    coefficient
}
