//! The interface for techniques from outside the crate.

use super::{Condition, Term};
use crate::kernel::arith::{Formula, Subst, Var};
use crate::kernel::rules::ClosedForm;
use crate::search::smt::Solver;

/// A conditional acceleration technique in the sense of the calculus.
///
/// It is asked about each clause that the exact built-in techniques leave. The checker has no rule for it, so a
/// result that uses it is marked: see [`crate::Acceleration::is_checked`].
pub trait Technique: Send + Sync {
    /// The name in the derivation.
    fn name(&self) -> &str;

    /// A condition on the start values and `n` under which the problem's clause holds in each of `n` iterations.
    /// It may assume that the handled clauses do.
    fn apply(&self, problem: &mut Problem) -> Option<Proposal>;
}

/// What a technique yields.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub(super) yields: Formula,
    pub(super) is_exact: bool,
}

impl Proposal {
    /// The condition is sufficient and necessary.
    pub fn exact(condition: Condition) -> Proposal {
        Proposal { yields: condition.0, is_exact: true }
    }

    /// The condition is sufficient.
    pub fn approximate(condition: Condition) -> Proposal {
        Proposal { yields: condition.0, is_exact: false }
    }
}

/// One clause of a guard that is yet to be handled, and what is known of its loop.
///
/// If the update has a period, an iteration here is a whole round of it. Methods give `None` where a term would
/// pass the size limits.
pub struct Problem<'a> {
    pub(super) names: &'a [String],
    pub(super) update: &'a Subst,
    pub(super) closed_form: &'a ClosedForm,
    pub(super) handled: &'a Formula,
    pub(super) clause: &'a Formula,
    pub(super) solver: &'a mut Solver,
}

impl Problem<'_> {
    /// The clause.
    pub fn clause(&self) -> Condition {
        Condition(self.clause.clone())
    }

    /// The `e` for which the clause says `e > 0`, if it is an inequality.
    pub fn positive_term(&self) -> Option<Term> {
        self.clause.as_atom().filter(|atom| atom.is_inequality()).map(|atom| Term(atom.slack().plus(1)))
    }

    /// The variable of this name.
    pub fn variable(&self, name: &str) -> Option<Term> {
        self.names.iter().position(|own| own == name).map(|index| Term(Var::state(index).into()))
    }

    /// The number of iterations, `n`.
    pub fn iterations(&self) -> Term {
        Term(Var::N.into())
    }

    /// The value of a term one iteration later.
    pub fn next_value(&self, term: &Term) -> Option<Term> {
        self.update.apply(&term.0).map(Term)
    }

    /// That a condition holds one iteration later.
    pub fn next(&self, condition: &Condition) -> Option<Condition> {
        condition.0.after(self.update).map(Condition)
    }

    /// That a condition holds at the start of the last of the `n` iterations.
    pub fn last(&self, condition: &Condition) -> Option<Condition> {
        condition.0.after(&self.closed_form.at(&(self.iterations() - 1).0)?).map(Condition)
    }

    /// Whether the solver can show an implication, given the handled clauses.
    pub fn implies(&mut self, premise: &Condition, conclusion: &Condition) -> bool {
        self.solver.implies(&self.handled.and(&premise.0), &conclusion.0)
    }
}
