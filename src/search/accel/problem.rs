//! The state of a derivation in Frohn's calculus: the clauses of the guard that are handled, and those still open.

use crate::kernel::arith::Formula;
use crate::kernel::its::Rule;
use crate::kernel::rules::{ClosedForm, Step};
use crate::kernel::solver::Assertions;
use crate::search::smt::Solver;

/// What an acceleration is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// To be chained with other rules, so its formula must stay free of fresh variables and disjunctions.
    Search,
    /// To be shown, as exact as it can be.
    Answer,
}

/// The paper's acceleration problem. Its first part, the formula so far, follows from the steps.
pub struct AccelerationProblem<'a> {
    pub body: &'a Rule,
    pub closed_form: &'a ClosedForm,
    pub handled: Formula,
    pub open: Vec<Formula>,
    pub purpose: Purpose,
    pub steps: Vec<Step>,
    assertions: Assertions,
}

impl<'a> AccelerationProblem<'a> {
    pub fn new(body: &'a Rule, closed_form: &'a ClosedForm, purpose: Purpose) -> AccelerationProblem<'a> {
        AccelerationProblem {
            body,
            closed_form,
            handled: Formula::constant(true),
            open: body.guard.clauses(),
            purpose,
            steps: Vec::new(),
            assertions: Assertions::default(),
        }
    }

    /// Whether an implication holds, given the handled clauses.
    pub fn shows(&mut self, premise: &Formula, conclusion: &Formula, solver: &mut Solver) -> bool {
        let mut open = conclusion.conjuncts().iter().filter(|c| !premise.entails(c));
        open.all(|c| solver.check_with(&mut self.assertions, &premise.and(&c.negated())).is_no())
    }

    /// The step, if its side conditions hold.
    pub fn admit(&mut self, step: Step, solver: &mut Solver) -> Option<Step> {
        for (premise, conclusion) in step.side_conditions(&self.body.update)? {
            if !self.shows(&premise, &conclusion, solver) {
                return None;
            }
        }
        Some(step)
    }

    /// Takes a step that a technique has found for a clause.
    pub fn take(&mut self, step: Step, asked_for: &Formula, solver: &mut Solver) {
        // A step for several clauses need not include this one, and may have simplified the disjunctions.
        let is_joint = step.clause != *asked_for;
        let mut covers = |open: &Formula| {
            step.clause.entails(open) || (is_joint && open.as_atom().is_none() && solver.implies(&step.clause, open))
        };
        self.open.retain(|open| !covers(open));
        self.handled = self.handled.and(&step.clause);
        self.assertions.add(&step.clause);
        self.steps.push(step);
    }
}
