//! Clause learning over linear integer arithmetic: the SAT solver of the crate `batsat`, with [`arithmetic`] as its theory.
//!
//! The search asks thousands of small questions about wide rules. Z3 takes 13 ms to start and most of a millisecond for
//! each, whatever it is. This answers them in place. Nothing here is trusted: the checker replays its refutations.
//!
//! A formula becomes clauses that imply it (Plaisted and Greenbaum). Fractions are removed by branching, and where that
//! does not end soon the question is left to Z3.

mod arithmetic;
mod bounds;
mod budget;
mod column;
mod one_shot;
mod scope;
mod tableau;

pub use column::{Column, Sum};
pub use one_shot::{Evidence, OneShotQuery};
pub use scope::{Unknown, VariableScope};

use super::Work;
use crate::kernel::arith::{Num, Relation};
use crate::kernel::solver::Deadline;
use crate::kernel::solver::refutation::Refutation;
use arithmetic::{Arithmetic, Range};
use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use budget::Budget;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::Rc;

/// Branching cannot refute `2x = 2y + 1`, and where it succeeds it mostly needs a few branches.
const MAX_BRANCHES: usize = 20;

/// The SAT solver keeps a third as many as it was given, which for a small question is next to none.
const MIN_LEARNED_CLAUSES: i32 = 2_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CdclResult {
    Sat,
    Unsat,
    /// Asking again goes on from what has been learned.
    OutOfWork,
    /// There are rational values, and branching has found no whole ones.
    Fractional,
}

struct Listener {
    is_spent: Rc<Cell<bool>>,
    learned: Option<Vec<Vec<Lit>>>,
}

impl Callbacks for Listener {
    fn stop(&self) -> bool {
        self.is_spent.get()
    }

    fn on_new_clause(&mut self, clause: &[Lit], kind: ClauseKind) {
        if let Some(learned) = &mut self.learned
            && !matches!(kind, ClauseKind::Axiom)
        {
            learned.push(clause.to_vec());
        }
    }
}

pub struct Cdcl {
    sat: batsat::Solver<Listener>,
    arithmetic: Arithmetic,
    truth: Lit,
    max_branches: usize,
    /// What the last call of `solve` took, in units of [`Work::Learn`]. The caller charges it.
    pub last_work: usize,
    sums: FxHashMap<Sum, Column>,
    atoms: FxHashMap<Range, Lit>,
}

impl Cdcl {
    pub fn new(deadline: &Deadline) -> Cdcl {
        let budget = Budget::new(deadline);
        // Without saved phases each guess is `false`, which for most literals asks nothing of the arithmetic.
        let options = SolverOpts { min_learnts_lim: MIN_LEARNED_CLAUSES, phase_saving: 0, ..SolverOpts::default() };
        let mut sat = batsat::Solver::new(options, Listener { is_spent: budget.is_spent.clone(), learned: None });
        let truth = Lit::new(sat.new_var_default(), true);
        sat.add_clause_reuse(&mut vec![truth]);

        let arithmetic = Arithmetic::new(truth, budget);
        Cdcl {
            sat,
            arithmetic,
            truth,
            max_branches: MAX_BRANCHES,
            last_work: 0,
            sums: FxHashMap::default(),
            atoms: FxHashMap::default(),
        }
    }

    /// From now on it keeps what a refutation consists of.
    fn keep_clauses(&mut self) {
        self.sat.cb_mut().learned = Some(Vec::new());
        self.arithmetic.lemmas = Some(Vec::new());
    }

    fn take_clauses(&mut self) -> Option<Refutation> {
        Some(Refutation { lemmas: self.arithmetic.lemmas.take()?, learned: self.sat.cb_mut().learned.take()? })
    }

    fn falsity(&self) -> Lit {
        !self.truth
    }

    pub fn new_flag(&mut self) -> Lit {
        Lit::new(self.sat.new_var_default(), true)
    }

    pub fn new_number(&mut self) -> Column {
        self.arithmetic.add_column(Sum::new())
    }

    /// Adds literals to a clause, one of which is true just if the comparison is. The coefficients are whole.
    pub fn compare(&mut self, sum: Sum, relation: Relation, bound: &Num, clause: &mut Vec<Lit>) {
        let mut sum = merged(sum);
        let mut relation = relation;
        let mut bound = bound.clone();
        let Some((_, first)) = sum.first() else {
            let holds = relation.accepts(Num::ZERO.cmp(&bound));
            return clause.push(if holds { self.truth } else { self.falsity() });
        };
        if first.is_negative() {
            sum.iter_mut().for_each(|(_, coefficient)| *coefficient = -&*coefficient);
            relation = relation.mirrored();
            bound = -&bound;
        }
        let column = self.column_of(sum);
        let above = &bound + &Num::ONE;
        match relation {
            Relation::Ge => clause.push(self.at_least(column, bound)),
            Relation::Le => clause.push(!self.at_least(column, above)),
            Relation::Eq => clause.push(self.literal_of(Range { column, ends: [Some(bound.clone()), Some(bound)] })),
            Relation::Ne => clause.extend([!self.at_least(column, bound), self.at_least(column, above)]),
        }
    }

    fn column_of(&mut self, sum: Sum) -> Column {
        if let [(variable, coefficient)] = &sum[..]
            && coefficient.is_one()
        {
            return *variable;
        }
        *self.sums.entry(sum).or_insert_with_key(|sum| self.arithmetic.add_column(sum.clone()))
    }

    fn at_least(&mut self, column: Column, bound: Num) -> Lit {
        self.literal_of(Range { column, ends: [Some(bound), None] })
    }

    fn literal_of(&mut self, range: Range) -> Lit {
        *self.atoms.entry(range).or_insert_with_key(|range| {
            let literal = Lit::new(self.sat.new_var_default(), true);
            self.arithmetic.define(literal, range.clone());
            literal
        })
    }

    pub fn add_clause(&mut self, mut clause: Vec<Lit>) {
        clause.iter().for_each(|&literal| self.arithmetic.mark_used(literal));
        self.sat.add_clause_reuse(&mut clause);
    }

    /// The limit is the effort that so many of Z3's resources are worth.
    pub fn solve(&mut self, assumptions: &[Lit], resources: u32) -> CdclResult {
        let before = self.arithmetic.tableau.work;
        self.arithmetic.budget.renew(before + Work::Z3Integer.effort(resources as usize) / Work::Learn.effort(1));
        let outcome = self.branch(assumptions);
        self.last_work = (self.arithmetic.tableau.work - before) as usize;
        outcome
    }

    fn branch(&mut self, assumptions: &[Lit]) -> CdclResult {
        for _ in 0..=self.max_branches {
            let answer = self.sat.solve_limited_th(&mut self.arithmetic, assumptions);
            if answer == lbool::FALSE {
                return CdclResult::Unsat;
            }
            if answer == lbool::UNDEF || self.arithmetic.budget.is_spent.get() {
                return CdclResult::OutOfWork;
            }
            let Some(variable) = self.arithmetic.tableau.fractional_variable() else { return CdclResult::Sat };
            let above = self.at_least(variable, self.arithmetic.tableau.value(variable).ceil());
            self.arithmetic.mark_used(above);
            self.arithmetic.mark_used(!above);
        }
        CdclResult::Fractional
    }

    /// In the last model, with 1 for true.
    pub fn value(&self, unknown: Unknown) -> Num {
        match unknown {
            Unknown::Flag(flag) => i64::from(self.is_true(flag)).into(),
            Unknown::Number(variable) => self.arithmetic.tableau.value(variable).clone(),
        }
    }

    /// A flag that is younger than the model is false.
    fn is_true(&self, flag: Lit) -> bool {
        let value = self.sat.get_model().get(flag.var().idx() as usize);
        (value == Some(&lbool::TRUE)) == flag.sign()
    }

    /// Whether the last refutation has used an assumption.
    pub fn has_needed(&self, assumption: Lit) -> bool {
        self.sat.unsat_core_contains_lit(!assumption)
    }
}

/// Two variables of a formula may stand for one column.
fn merged(mut parts: Sum) -> Sum {
    parts.sort_by_key(|(column, _)| *column);
    let mut sum = Sum::with_capacity(parts.len());
    for (column, coefficient) in parts {
        match sum.last_mut() {
            Some((last, total)) if *last == column => *total = &*total + &coefficient,
            _ => sum.push((column, coefficient)),
        }
    }
    sum.retain(|(_, coefficient)| !coefficient.is_zero());
    sum
}
