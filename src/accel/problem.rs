//! Acceleration problems, and the order in which techniques are tried on them.

use super::{TechniqueKind, Techniques, eventual, metering, monotonic, turning_points};
use crate::arith::Formula;
use crate::its::Rule;
use crate::proof::{ClosedForm, Step};
use crate::smt::{Assertions, Solver};

/// The paper's tuple. Its first part, the formula so far, follows from the steps.
pub struct Problem<'a> {
    pub body: &'a Rule,
    pub closed_form: &'a ClosedForm,
    pub handled: Formula,
    pub open: Vec<Formula>,
    /// Whether the formula must stay free of fresh variables and disjunctions.
    pub keep_simple: bool,
    assertions: Assertions,
    steps: Vec<Step>,
}

/// A conditional technique: a step that handles the clause, and perhaps other open ones with it.
type Technique = fn(&mut Problem, &Formula, &mut Solver) -> Option<Step>;

/// A technique from outside the crate.
pub type Extension<'a> = &'a (dyn Fn(&Rule, &ClosedForm, &Formula, &Formula, &mut Solver) -> Option<Step> + Sync);

#[derive(Clone, Copy)]
pub struct Toolbox<'a> {
    pub techniques: Techniques,
    pub extension: Option<Extension<'a>>,
}

/// Each handled clause can unlock another, so a technique runs only when all before it are stuck.
const EXACT: [(TechniqueKind, Technique); 7] = [
    (TechniqueKind::Increase, monotonic::increase),
    (TechniqueKind::Decrease, monotonic::decrease),
    (TechniqueKind::EventualDecrease, eventual::decrease),
    (TechniqueKind::Increase, monotonic::increase_together),
    (TechniqueKind::Decrease, monotonic::decrease_together),
    (TechniqueKind::TurningPoints, turning_points::turning_points),
    (TechniqueKind::NoReturn, eventual::no_return),
];
const INEXACT: [(TechniqueKind, Technique); 4] = [
    (TechniqueKind::EventualDecrease, eventual::decrease_of_one_atom),
    (TechniqueKind::EventualIncrease, eventual::increase),
    (TechniqueKind::Metering, metering::condition),
    (TechniqueKind::Metering, metering::metering),
];

impl<'a> Problem<'a> {
    pub fn new(body: &'a Rule, closed_form: &'a ClosedForm, keep_simple: bool) -> Problem<'a> {
        let (handled, open) = (Formula::constant(true), body.guard.clauses());
        Problem { body, closed_form, handled, open, keep_simple, assertions: Assertions::default(), steps: Vec::new() }
    }

    /// Whether an implication holds, given the handled clauses.
    pub fn shows(&mut self, premise: &Formula, conclusion: &Formula, solver: &mut Solver) -> bool {
        let mut open = conclusion.conjuncts().iter().filter(|c| !premise.entails(c));
        open.all(|c| solver.check_with(&mut self.assertions, &premise.and(&c.negated())).is_no())
    }

    /// The step, if its side conditions hold.
    pub fn admit(&mut self, step: Step, solver: &mut Solver) -> Option<Step> {
        let conditions = step.side_conditions(&self.body.update)?;
        conditions.iter().all(|(premise, conclusion)| self.shows(premise, conclusion, solver)).then_some(step)
    }

    /// The steps that solve the problem, or the clauses that are left.
    pub fn solve(mut self, toolbox: Toolbox, solver: &mut Solver) -> Result<Vec<Step>, Vec<Formula>> {
        while !self.open.is_empty() {
            let built_in = |problem: &mut Problem, solver: &mut Solver, list: &[(TechniqueKind, Technique)], eager| {
                let mut selected = list.iter().filter(|(kind, _)| toolbox.techniques.contains(*kind));
                selected.any(|(_, technique)| problem.apply(technique, eager, solver))
            };
            let custom = |problem: &mut Problem, clause: &Formula, solver: &mut Solver| {
                toolbox.extension?(problem.body, problem.closed_form, &problem.handled, clause, solver)
            };
            let advanced = built_in(&mut self, solver, &EXACT, true)
                || self.apply(&custom, false, solver)
                || built_in(&mut self, solver, &INEXACT, false);
            if !advanced || solver.is_late() {
                return Err(self.open);
            }
        }
        Ok(self.steps)
    }

    /// Tries a technique on each open clause; unless `eager`, only until it first succeeds.
    fn apply(
        &mut self,
        technique: &dyn Fn(&mut Problem, &Formula, &mut Solver) -> Option<Step>,
        eager: bool,
        solver: &mut Solver,
    ) -> bool {
        let before = self.open.len();
        for clause in self.open.clone() {
            if let Some(step) = self.open.contains(&clause).then(|| technique(self, &clause, solver)).flatten() {
                // A step for several clauses need not include this one, and may have simplified the disjunctions.
                let is_joint = step.clause != clause;
                self.open.retain(|open| {
                    !(step.clause.entails(open)
                        || (is_joint && open.as_atom().is_none() && solver.implies(&step.clause, open)))
                });
                self.handled = self.handled.and(&step.clause);
                self.assertions.add(&step.clause);
                self.steps.push(step);
                if !eager {
                    break;
                }
            }
        }
        self.open.len() < before
    }
}
