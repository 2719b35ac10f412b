//! An exact, incremental simplex over bounded variables, after Dutertre and de Moura.

use crate::kernel::arith::Num;

/// With more variables than this, pivots are avoided where that is easy.
const MAX_NARROW: usize = 160;

/// Sorted by variable, without zeros.
type Row = Vec<(usize, Num)>;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    /// For a number that is not 0.
    fn of(number: &Num) -> Direction {
        if number.is_positive() { Direction::Up } else { Direction::Down }
    }

    fn opposite(self) -> Direction {
        if self == Direction::Up { Direction::Down } else { Direction::Up }
    }

    /// Where a multiple moves.
    fn times(self, factor: &Num) -> Direction {
        if factor.is_positive() { self } else { self.opposite() }
    }
}

#[derive(Clone)]
struct Variable {
    value: Num,
    lower: Option<Num>,
    upper: Option<Num>,
    /// For a basic variable, its definition by the others.
    row: Option<Row>,
}

impl Variable {
    /// The bound in one direction.
    fn limit(&self, direction: Direction) -> Option<&Num> {
        if direction == Direction::Up { self.upper.as_ref() } else { self.lower.as_ref() }
    }

    fn violated_bound(&self) -> Option<&Num> {
        self.lower.as_ref().filter(|l| self.value < **l).or(self.upper.as_ref().filter(|u| self.value > **u))
    }

    fn can_move(&self, direction: Direction) -> bool {
        self.limit(direction) != Some(&self.value)
    }

    fn is_fixed(&self) -> bool {
        self.lower.is_some() && self.lower == self.upper
    }
}

/// A point to return to.
#[derive(Clone, Copy)]
pub struct Mark {
    pub variables: usize,
    trail: usize,
}

#[derive(Clone, Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    /// The bounds that were overwritten.
    trail: Vec<(usize, Option<Num>, Option<Num>)>,
    /// Counts arithmetic operations, as a reproducible stand-in for time.
    pub work: u64,
}

fn entry(row: &Row, variable: usize) -> Option<&Num> {
    row.binary_search_by_key(&variable, |(v, _)| *v).ok().map(|i| &row[i].1)
}

/// `row + factor * other`, without the entry for `skipped`.
fn combine(row: &Row, skipped: usize, factor: &Num, other: &Row) -> Row {
    let mut sum = Vec::with_capacity(row.len() + other.len());
    let mut rest = row.iter().filter(|(v, _)| *v != skipped).peekable();
    for (variable, coefficient) in other {
        sum.extend(std::iter::from_fn(|| rest.next_if(|(v, _)| v < variable)).cloned());
        let product = factor * coefficient;
        let total = rest.next_if(|(v, _)| v == variable).map_or(product.clone(), |(_, c)| c + &product);
        if !total.is_zero() {
            sum.push((*variable, total));
        }
    }
    sum.extend(rest.cloned());
    sum
}

impl Simplex {
    pub fn add_variable(&mut self, value: Num) -> usize {
        self.variables.push(Variable { value, lower: None, upper: None, row: None });
        self.variables.len() - 1
    }

    /// A new variable that equals a linear combination.
    pub fn define(&mut self, combination: &[(usize, Num)]) -> usize {
        let mut row = Row::new();
        let mut value = Num::ZERO;
        for (index, coefficient) in combination {
            let variable = &self.variables[*index];
            value = &value + &(coefficient * &variable.value);
            row = combine(&row, usize::MAX, coefficient, variable.row.as_ref().unwrap_or(&vec![(*index, Num::ONE)]));
            self.work += row.len() as u64;
        }
        self.variables.push(Variable { value, lower: None, upper: None, row: Some(row) });
        self.variables.len() - 1
    }

    pub fn value(&self, variable: usize) -> &Num {
        &self.variables[variable].value
    }

    /// Adds an upper or a lower bound. False if it contradicts the other bound.
    pub fn restrict(&mut self, index: usize, direction: Direction, bound: &Num) -> bool {
        let upper = direction == Direction::Up;
        let variable = &mut self.variables[index];
        let tighter = |old: &Num| if upper { bound < old } else { bound > old };
        if variable.limit(direction.opposite()).is_some_and(tighter) {
            return false;
        }
        if variable.limit(direction).is_none_or(tighter) {
            self.trail.push((index, variable.lower.clone(), variable.upper.clone()));
            *(if upper { &mut variable.upper } else { &mut variable.lower }) = Some(bound.clone());
            self.clamp(index);
        }
        true
    }

    /// Only basic variables may be out of bounds.
    fn clamp(&mut self, index: usize) {
        let variable = &self.variables[index];
        if let (None, Some(bound)) = (&variable.row, variable.violated_bound()) {
            self.shift(index, &(bound - &variable.value));
        }
    }

    fn shift(&mut self, index: usize, distance: &Num) {
        self.work += self.variables.len() as u64 / 4;
        for variable in &mut self.variables {
            if let Some(coefficient) = variable.row.as_ref().and_then(|row| entry(row, index)) {
                variable.value = &variable.value + &(coefficient * distance);
            }
        }
        self.variables[index].value = &self.variables[index].value + distance;
    }

    fn pivot(&mut self, leaving: usize, entering: usize) {
        let old = self.variables[leaving].row.take().unwrap_or_default();
        let inverse = &Num::ONE / entry(&old, entering).unwrap_or(&Num::ONE);
        let mut solved = combine(&vec![(leaving, inverse.clone())], usize::MAX, &-&inverse, &old);
        solved.retain(|(v, _)| *v != entering);
        self.work += self.variables.len() as u64 / 4;
        for row in self.variables.iter_mut().filter_map(|variable| variable.row.as_mut()) {
            if let Some(factor) = entry(row, entering) {
                let weight = 1 + factor.bits() / 4;
                *row = combine(row, entering, factor, &solved);
                self.work += row.iter().map(|(_, coefficient)| coefficient.weight().max(weight)).sum::<u64>();
            }
        }
        self.variables[entering].row = Some(solved);
    }

    /// Whether the bounds have a rational solution. `None` once the work passes `limit`.
    pub fn is_feasible(&mut self, limit: u64) -> Option<bool> {
        if self.variables.len() > MAX_NARROW {
            self.repair_in_place();
        }
        for round in 0.. {
            self.work += self.variables.len() as u64 / 4 + 1;
            let violated = self.variables.iter().enumerate().find_map(|(i, v)| Some((i, v, v.violated_bound()?)));
            let Some((index, variable, bound)) = violated else { break };
            if self.work > limit {
                return None;
            }
            let distance = bound - &variable.value;
            let row = variable.row.as_ref()?;
            let mut helpful =
                row.iter().filter(|(v, c)| self.variables[*v].can_move(Direction::of(&distance).times(c)));
            // Unit coefficients keep values integral, and recent variables are in few rows.
            // Bland's rule, the lowest index, then rules out cycling.
            let chosen = if round < 40 { helpful.max_by_key(|(_, c)| c.abs().is_one()) } else { helpful.next() };
            let Some((entering, coefficient)) = chosen.cloned() else { return Some(false) };
            self.shift(entering, &(&distance / &coefficient));
            self.pivot(index, entering);
        }
        Some(true)
    }

    /// Mends violated rows in their order by moving variables that no mended row has. That needs no pivot, so a long
    /// chain of constraints keeps its sparse rows.
    fn repair_in_place(&mut self) {
        let mut is_fixed = vec![false; self.variables.len()];
        for index in 0..self.variables.len() {
            let variable = &self.variables[index];
            let (Some(row), Some(bound)) = (&variable.row, variable.violated_bound()) else { continue };
            let distance = bound - &variable.value;
            let can_mend = |(column, coefficient): &&(usize, Num)| {
                let is_unbounded = self.variables[*column].limit(Direction::of(&distance).times(coefficient)).is_none();
                !is_fixed[*column] && is_unbounded && (&distance / coefficient).is_integer()
            };
            let Some((column, coefficient)) = row.iter().rfind(can_mend).cloned() else { continue };
            for (member, _) in row {
                is_fixed[*member] = true;
            }
            self.shift(column, &(&distance / &coefficient));
        }
    }

    /// From a feasible point, the greatest value of an unbounded basic variable. `None` if there is none in reach.
    pub fn maximize(&mut self, objective: usize, limit: u64) -> Option<Num> {
        while self.work <= limit {
            let row = self.variables[objective].row.as_ref()?;
            let improving = row.iter().find(|(v, c)| self.variables[*v].can_move(Direction::of(c)));
            let Some((entering, direction)) = improving.map(|(v, c)| (*v, Direction::of(c))) else {
                return Some(self.value(objective).clone());
            };
            let room = |(index, variable): (usize, &Variable)| {
                let rate = if index == entering { &Num::ONE } else { entry(variable.row.as_ref()?, entering)? };
                let bound = variable.limit(direction.times(rate))?;
                Some(((&(bound - &variable.value) / rate).abs(), index))
            };
            let (distance, leaving) = self.variables.iter().enumerate().filter_map(room).min()?;
            self.shift(entering, &if direction == Direction::Up { distance } else { -&distance });
            if leaving != entering {
                self.pivot(leaving, entering);
            }
        }
        None
    }

    /// A variable whose value is no integer. One with two bounds comes first, as splitting on it ends.
    pub fn fractional(&self) -> Option<usize> {
        let candidates = self.variables.iter().enumerate().filter(|(_, v)| !v.value.is_integer());
        candidates.min_by_key(|(_, v)| v.lower.is_none() || v.upper.is_none()).map(|(i, _)| i)
    }

    /// Whether some row has no solution in integers, by divisibility alone.
    pub fn fails_gcd_test(&self) -> bool {
        self.variables.iter().filter(|v| !v.value.is_integer()).filter_map(|v| v.row.as_ref()).any(|row| {
            let scale = row.iter().fold(Num::ONE, |lcm, (_, c)| lcm.lcm(&c.denominator()));
            let mut gcd = scale.clone();
            let mut constant = Num::ZERO;
            for (index, coefficient) in row {
                let variable = &self.variables[*index];
                let weight = coefficient * &scale;
                if variable.is_fixed() {
                    constant = &constant + &(&weight * &variable.value);
                } else {
                    gcd = gcd.gcd(&weight);
                }
            }
            !(&constant / &gcd).is_integer()
        })
    }

    pub fn mark(&self) -> Mark {
        Mark { variables: self.variables.len(), trail: self.trail.len() }
    }

    /// Forgets the bounds and variables added since the mark.
    pub fn undo(&mut self, mark: Mark) {
        for (index, lower, upper) in self.trail.drain(mark.trail..).rev() {
            (self.variables[index].lower, self.variables[index].upper) = (lower, upper);
        }
        for last in (mark.variables..self.variables.len()).rev() {
            let uses = |v: &Variable| v.row.as_ref().is_some_and(|row| row.last().is_some_and(|(i, _)| *i == last));
            let user = if self.variables[last].row.is_none() { self.variables.iter().rposition(uses) } else { None };
            if let Some(user) = user {
                self.pivot(user, last);
            }
            self.variables.pop();
            if let Some(user) = user {
                // Non-basic variables are integers, or splitting on them could not move them.
                let value = &self.variables[user].value;
                self.shift(user, &(&value.floor() - value));
                self.clamp(user);
            }
        }
    }
}
