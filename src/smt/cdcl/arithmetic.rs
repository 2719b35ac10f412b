//! What the SAT solver is told about linear arithmetic.
//!
//! A literal says that a column is in a range. Each time that the clauses propagate no more, the new literals become
//! bounds. Intervals then decide further literals, and once they do not, the simplex looks for values.

use super::bounds::{BoundId, Bounds, Premises, Reason, Side};
use super::intervals::{Balance, Consequence};
use super::tableau::{Feasibility, Tableau};
use super::{Column, Sum};
use crate::arith::Num;
use crate::smt::Deadline;
use batsat::{Lit, Theory, TheoryArg, lbool};
use smallvec::smallvec;
use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

/// The most bounds that intervals give one column at a time. With `x < y` and `y < x` they would never end, and the
/// simplex sees that conflict at once.
const MAX_TIGHTENINGS: u8 = 4;
/// Longer numbers come from such a cycle with a factor in it.
const MAX_DERIVED_BITS: u64 = 80;
/// What the SAT solver spends on a literal that it assigns, in operations on numbers.
const WORK_OF_A_LITERAL: u64 = 4;
/// The clock is read after this much work, which is about a millisecond.
const WORK_BETWEEN_LOOKS: u64 = 100_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Range {
    pub column: Column,
    /// For each side.
    pub ends: [Option<Num>; 2],
}

#[derive(Clone, Default)]
struct Meaning {
    range: Option<Range>,
    /// Whether a clause has the literal. If none does, no model needs it to be true.
    is_used: bool,
    /// Why it was last propagated.
    premises: Premises,
}

#[derive(Default)]
struct Watch {
    literals: Vec<Lit>,
    /// For each side, whether its bound has changed since the column has left the queue.
    has_changed: [bool; 2],
    /// The last round in which intervals have tightened it, and how often.
    tightenings: (u64, u8),
}

struct Level {
    bounds: usize,
    literals: usize,
}

pub struct Arithmetic {
    pub tableau: Tableau,
    /// The clauses that it has used, if they are to be kept.
    pub lemmas: Option<Vec<Vec<Lit>>>,
    bounds: Bounds,
    /// For each literal.
    meanings: Vec<Meaning>,
    /// For each column.
    watches: Vec<Watch>,
    /// The columns whose bounds have changed.
    queue: VecDeque<Column>,
    levels: Vec<Level>,
    /// How much of the SAT solver's trail has become bounds.
    literals_seen: usize,
    round: u64,
    /// The bounds that contradict each other, until the SAT solver has gone back.
    conflict: Option<Premises>,
    explanation: Vec<Lit>,
    /// A literal that is always true.
    truth: Lit,
    budget: Budget,
}

pub struct Budget {
    /// For the work of the tableau.
    pub limit: u64,
    pub deadline: Deadline,
    pub next_look: u64,
    /// The SAT solver stops when this is set.
    pub is_spent: Rc<Cell<bool>>,
}

impl Arithmetic {
    pub fn new(truth: Lit, budget: Budget) -> Arithmetic {
        Arithmetic {
            tableau: Tableau::default(),
            lemmas: None,
            bounds: Bounds::default(),
            meanings: Vec::new(),
            watches: Vec::new(),
            queue: VecDeque::new(),
            levels: Vec::new(),
            literals_seen: 0,
            round: 0,
            conflict: None,
            explanation: Vec::new(),
            truth,
            budget,
        }
    }

    pub fn allow(&mut self, work: u64) {
        self.budget.limit = self.tableau.work + work;
        self.budget.is_spent.set(false);
    }

    pub fn is_spent(&self) -> bool {
        self.budget.is_spent.get()
    }

    pub fn add_column(&mut self, definition: Sum) -> Column {
        self.bounds.add_column();
        self.watches.push(Watch::default());
        self.tableau.add_column(definition)
    }

    /// The negation of an inequality gets its meaning too. That of an equation says nothing.
    pub fn define(&mut self, literal: Lit, range: Range) {
        let column = range.column;
        if let [Some(lower), None] = &range.ends {
            let below = Range { column, ends: [None, Some(lower - &Num::ONE)] };
            self.meaning_mut(!literal).range = Some(below);
        }
        self.meaning_mut(literal).range = Some(range);
        self.watches[column.index()].literals.push(literal);
        Side::BOTH.into_iter().for_each(|side| self.enqueue(column, side));
    }

    pub fn mark_used(&mut self, literal: Lit) {
        self.meaning_mut(literal).is_used = true;
    }

    fn meaning_mut(&mut self, literal: Lit) -> &mut Meaning {
        let index = literal.idx() as usize;
        if self.meanings.len() <= index | 1 {
            self.meanings.resize((index | 1) + 1, Meaning::default());
        }
        &mut self.meanings[index]
    }

    fn enqueue(&mut self, column: Column, side: Side) {
        let has_changed = &mut self.watches[column.index()].has_changed;
        if *has_changed == [false; 2] {
            self.queue.push_back(column);
        }
        has_changed[side as usize] = true;
    }

    fn dequeue(&mut self) -> Option<(Column, [bool; 2])> {
        let column = self.queue.pop_front()?;
        Some((column, std::mem::take(&mut self.watches[column.index()].has_changed)))
    }

    /// Gives the conflict, if there is one.
    fn reason(&mut self, sat: &mut TheoryArg) -> Result<(), Premises> {
        self.round += 1;
        while let Some(&literal) = sat.model().get(self.literals_seen) {
            self.literals_seen += 1;
            self.tableau.work += WORK_OF_A_LITERAL;
            self.assert(literal)?;
        }
        let mut consequences = Vec::new();
        while let Some((column, has_changed)) = self.dequeue() {
            self.decide_literals(column, sat);
            for side in Side::BOTH.into_iter().filter(|side| has_changed[*side as usize]) {
                if !self.tableau.definition(column).is_empty() {
                    self.propagate_through(column, side.opposite(), &mut consequences, sat)?;
                }
                for position in 0..self.tableau.sums_with(column).len() {
                    let (sum, is_added) = self.tableau.sums_with(column)[position];
                    self.propagate_through(sum, if is_added { side } else { side.opposite() }, &mut consequences, sat)?;
                }
            }
        }
        if sat.model().len() > self.literals_seen {
            return Ok(());
        }
        match self.tableau.check(&self.bounds, self.budget.limit) {
            Feasibility::Conflict(premises) => Err(premises),
            Feasibility::Feasible | Feasibility::OutOfWork => Ok(()),
        }
    }

    fn assert(&mut self, literal: Lit) -> Result<(), Premises> {
        // What holds before any decision stays, and a later clause may use it.
        let matters = |meaning: &&Meaning| meaning.is_used || self.levels.is_empty();
        let meaning = self.meanings.get(literal.idx() as usize).filter(matters);
        let Some(Range { column, ends }) = meaning.and_then(|meaning| meaning.range.clone()) else { return Ok(()) };
        for (side, end) in Side::BOTH.into_iter().zip(ends) {
            if let Some(value) = end.filter(|value| self.bounds.is_tighter(column, side, value)) {
                self.tighten(Consequence { column, side, value }, Reason::Literal(literal))?;
            }
        }
        Ok(())
    }

    fn tighten(&mut self, Consequence { column, side, value }: Consequence, reason: Reason) -> Result<(), Premises> {
        let opponent = self.bounds.excluding(column, side.opposite(), &value);
        let id = self.bounds.push(column, side, value, reason);
        if let Some(opponent) = opponent {
            return Err(smallvec![id, opponent]);
        }
        self.tableau.note_bound(column);
        self.enqueue(column, side);
        Ok(())
    }

    fn propagate_through(
        &mut self,
        sum: Column,
        side: Side,
        consequences: &mut Vec<Consequence>,
        sat: &TheoryArg,
    ) -> Result<(), Premises> {
        self.tableau.work += 1;
        let is_open = self.has_open_literal(sum, sat);
        if !is_open && self.bounds.id(sum, side.opposite()).is_none() {
            return Ok(());
        }
        self.tableau.work += self.tableau.definition(sum).len() as u64;
        Balance { sum, definition: self.tableau.definition(sum), side }.consequences(&self.bounds, consequences);
        while let Some(new) = consequences.pop() {
            let is_useful = new.column != sum || is_open;
            if is_useful && new.value.bits() <= MAX_DERIVED_BITS && self.may_tighten(new.column) {
                let balance = Balance { sum, definition: self.tableau.definition(sum), side };
                let premises = balance.premises(new.column, &self.bounds);
                self.tighten(new, Reason::Bounds(premises))?;
            }
        }
        Ok(())
    }

    fn has_open_literal(&self, column: Column, sat: &TheoryArg) -> bool {
        self.watches[column.index()].literals.iter().any(|literal| sat.value(literal.var()) == lbool::UNDEF)
    }

    /// Counts the attempt.
    fn may_tighten(&mut self, column: Column) -> bool {
        let (round, count) = &mut self.watches[column.index()].tightenings;
        *count = if *round == self.round { count.saturating_add(1) } else { 1 };
        *round = self.round;
        *count <= MAX_TIGHTENINGS
    }

    fn decide_literals(&mut self, column: Column, sat: &mut TheoryArg) {
        for position in 0..self.watches[column.index()].literals.len() {
            let literal = self.watches[column.index()].literals[position];
            self.tableau.work += 1;
            if sat.value(literal.var()) == lbool::UNDEF
                && let Some((implied, premises)) = self.verdict(literal)
            {
                self.meaning_mut(implied).premises = premises;
                sat.propagate(implied);
                // The SAT solver never asks why something holds before any decision.
                if self.levels.is_empty() && self.lemmas.is_some() {
                    self.explain_propagation(implied);
                }
            }
        }
    }

    /// The literal or its negation, if the bounds imply one.
    fn verdict(&self, literal: Lit) -> Option<(Lit, Premises)> {
        let Range { column, ends } = self.meanings[literal.idx() as usize].range.as_ref()?;
        let ends = || Side::BOTH.into_iter().zip(ends).filter_map(|(side, end)| Some((side, end.as_ref()?)));
        if let Some(opponent) = ends().find_map(|(side, end)| self.bounds.excluding(*column, side.opposite(), end)) {
            return Some((!literal, smallvec![opponent]));
        }
        let support = |(side, end): (Side, &Num)| -> Option<BoundId> {
            self.bounds.id(*column, side).filter(|_| !self.bounds.is_tighter(*column, side, end))
        };
        Some((literal, ends().map(support).collect::<Option<_>>()?))
    }

    fn explain(&mut self, premises: Premises) {
        // The SAT solver takes no empty explanation.
        self.explanation.clear();
        self.explanation.push(self.truth);
        self.bounds.explain(premises, &mut self.explanation);
        self.tableau.work += WORK_OF_A_LITERAL * self.explanation.len() as u64;
    }

    fn watch_the_budget(&mut self) {
        let (budget, work) = (&mut self.budget, self.tableau.work);
        if work > budget.limit || (work > budget.next_look && budget.deadline.has_passed()) {
            budget.is_spent.set(true);
        } else if work > budget.next_look {
            budget.next_look = work + WORK_BETWEEN_LOOKS;
        }
    }
}

impl Theory for Arithmetic {
    fn partial_check(&mut self, sat: &mut TheoryArg) {
        self.conflict = self.conflict.take().or_else(|| self.reason(sat).err());
        if let Some(premises) = self.conflict.clone() {
            self.explain(premises);
            self.explanation.iter_mut().for_each(|literal| *literal = !*literal);
            sat.raise_conflict(&self.explanation, false);
            if let Some(lemmas) = &mut self.lemmas {
                lemmas.push(self.explanation.clone());
            }
        }
        self.watch_the_budget();
    }

    /// The partial check has come just before, and misses nothing but fractions.
    fn final_check(&mut self, _: &mut TheoryArg) {}

    fn create_level(&mut self) {
        self.levels.push(Level { bounds: self.bounds.count(), literals: self.literals_seen });
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some(level) = self.levels.drain(self.levels.len() - count..).next() {
            self.bounds.truncate(level.bounds);
            self.literals_seen = level.literals;
            self.conflict = None;
        }
        while self.dequeue().is_some() {}
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        self.explain(self.meanings[literal.idx() as usize].premises.clone());
        if let Some(lemmas) = &mut self.lemmas {
            lemmas.push(self.explanation.iter().map(|&premise| !premise).chain([literal]).collect());
        }
        &self.explanation
    }
}
