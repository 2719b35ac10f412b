//! What the SAT solver is told about linear arithmetic.
//!
//! A literal says that a column is in a range. Each time that the clauses propagate no more, the new literals become
//! bounds. These decide other literals of their columns, as `x <= 2` does `x = 5`. Once they do not, the simplex looks for
//! values.

use super::bounds::{ColumnBounds, Premises, RangeEnd};
use super::budget::Budget;
use super::column::{Column, Sum};
use super::tableau::{Feasibility, Tableau};
use crate::kernel::arith::Num;
use batsat::{Lit, Theory, TheoryArg, lbool};
use smallvec::smallvec;

/// What the SAT solver spends on a literal that it assigns, in operations on numbers.
const WORK_OF_A_LITERAL: u64 = 4;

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

struct DecisionLevel {
    bounds: usize,
    literals: usize,
}

pub struct Arithmetic {
    pub tableau: Tableau,
    pub budget: Budget,
    /// The clauses that it has used, if they are to be kept.
    pub lemmas: Option<Vec<Vec<Lit>>>,
    bounds: ColumnBounds,
    /// For each literal.
    meanings: Vec<Meaning>,
    /// For each column, the literals that speak of it.
    literals: Vec<Vec<Lit>>,
    /// The columns that have new bounds or new literals.
    changed: Vec<Column>,
    levels: Vec<DecisionLevel>,
    /// How much of the SAT solver's trail has become bounds.
    literals_seen: usize,
    /// The literals that contradict each other, until the SAT solver has gone back.
    conflict: Option<Premises>,
    /// A literal that is always true.
    truth: Lit,
}

impl Range {
    fn ends(&self) -> impl Iterator<Item = (RangeEnd, &Num)> {
        RangeEnd::BOTH.into_iter().zip(&self.ends).filter_map(|(side, end)| Some((side, end.as_ref()?)))
    }
}

impl Arithmetic {
    pub fn new(truth: Lit, budget: Budget) -> Arithmetic {
        Arithmetic {
            tableau: Tableau::default(),
            budget,
            lemmas: None,
            bounds: ColumnBounds::default(),
            meanings: Vec::new(),
            literals: Vec::new(),
            changed: Vec::new(),
            levels: Vec::new(),
            literals_seen: 0,
            conflict: None,
            truth,
        }
    }

    pub fn add_column(&mut self, definition: Sum) -> Column {
        self.bounds.add_column();
        self.literals.push(Vec::new());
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
        self.literals[column.index()].push(literal);
        self.changed.push(column);
    }

    pub fn mark_used(&mut self, literal: Lit) {
        self.meaning_mut(literal).is_used = true;
    }

    fn meaning_mut(&mut self, literal: Lit) -> &mut Meaning {
        let needed = 2 * literal.var().idx() as usize + 2;
        if self.meanings.len() < needed {
            self.meanings.resize(needed, Meaning::default());
        }
        &mut self.meanings[literal.idx() as usize]
    }

    /// Gives the conflict, if there is one.
    fn catch_up(&mut self, sat: &mut TheoryArg) -> Result<(), Premises> {
        while let Some(&literal) = sat.model().get(self.literals_seen) {
            self.literals_seen += 1;
            self.tableau.work += WORK_OF_A_LITERAL;
            self.assert(literal)?;
        }
        self.changed.dedup();
        while let Some(column) = self.changed.pop() {
            self.decide_literals(column, sat);
        }
        if sat.model().len() > self.literals_seen {
            return Ok(());
        }
        match self.tableau.check(&self.bounds, self.budget.limit()) {
            Feasibility::Conflict(premises) => Err(premises),
            Feasibility::Feasible | Feasibility::OutOfWork => Ok(()),
        }
    }

    fn assert(&mut self, literal: Lit) -> Result<(), Premises> {
        // What holds before any decision stays, and a later clause may use it.
        let matters = |meaning: &&Meaning| meaning.is_used || self.levels.is_empty();
        let meaning = self.meanings.get(literal.idx() as usize).filter(matters);
        let Some(range) = meaning.and_then(|meaning| meaning.range.as_ref()) else { return Ok(()) };
        for (side, end) in range.ends() {
            if let Some(opponent) = self.bounds.excluding(range.column, side.opposite(), end) {
                return Err(smallvec![literal, opponent]);
            }
            if self.bounds.is_tighter(range.column, side, end) {
                self.bounds.push(range.column, side, end.clone(), literal);
                self.tableau.note_bound(range.column);
                self.changed.push(range.column);
            }
        }
        Ok(())
    }

    fn decide_literals(&mut self, column: Column, sat: &mut TheoryArg) {
        for position in 0..self.literals[column.index()].len() {
            let literal = self.literals[column.index()][position];
            self.tableau.work += 1;
            if sat.value(literal.var()) == lbool::UNDEF
                && let Some((implied, premises)) = self.verdict(literal)
            {
                self.meaning_mut(implied).premises = premises;
                sat.propagate(implied);
                // The SAT solver never asks why something holds before any decision.
                if self.levels.is_empty() {
                    self.explain_propagation(implied);
                }
            }
        }
    }

    /// The literal or its negation, if the bounds imply one.
    fn verdict(&self, literal: Lit) -> Option<(Lit, Premises)> {
        let range = self.meanings[literal.idx() as usize].range.as_ref()?;
        let column = range.column;
        let bounds = &self.bounds;
        if let Some(opponent) = range.ends().find_map(|(side, end)| bounds.excluding(column, side.opposite(), end)) {
            return Some((!literal, smallvec![opponent]));
        }
        let support = |(side, end)| bounds.reason(column, side).filter(|_| !bounds.is_tighter(column, side, end));
        Some((literal, range.ends().map(support).collect::<Option<_>>()?))
    }
}

impl Theory for Arithmetic {
    fn partial_check(&mut self, sat: &mut TheoryArg) {
        self.conflict = self.conflict.take().or_else(|| self.catch_up(sat).err());
        if let Some(premises) = &self.conflict {
            // The SAT solver takes a clause of one literal for new, even if that is false already.
            let clause: Vec<Lit> = premises.iter().chain([&self.truth]).map(|&premise| !premise).collect();
            self.tableau.work += WORK_OF_A_LITERAL * clause.len() as u64;
            sat.raise_conflict(&clause, false);
            if let Some(lemmas) = &mut self.lemmas {
                lemmas.push(clause);
            }
        }
        self.budget.look(self.tableau.work);
    }

    /// The partial check has come just before, and misses nothing but fractions.
    fn final_check(&mut self, _: &mut TheoryArg) {}

    fn create_level(&mut self) {
        self.levels.push(DecisionLevel { bounds: self.bounds.count(), literals: self.literals_seen });
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some(level) = self.levels.drain(self.levels.len() - count..).next() {
            self.bounds.truncate(level.bounds);
            self.literals_seen = level.literals;
            self.conflict = None;
            self.changed.clear();
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        let premises = &self.meanings[literal.idx() as usize].premises;
        if let Some(lemmas) = &mut self.lemmas {
            lemmas.push(premises.iter().map(|&premise| !premise).chain([literal]).collect());
        }
        premises
    }
}
