//! The order in which techniques are tried, after Frohn, "A Calculus for Modular Loop Acceleration".
//!
//! Each handled clause is a premise for the others, and can unlock an exact technique for them. So a technique runs
//! only when all before it are stuck, and an inexact one handles a single clause before the exact ones go again.

use super::problem::AccelerationProblem;
use super::{TechniqueKind, Techniques, eventual, metering, monotonic, turning_points};
use crate::kernel::arith::Formula;
use crate::kernel::its::Rule;
use crate::kernel::rules::{ClosedForm, Step};
use crate::search::smt::Solver;

/// A conditional technique: a step that handles the clause, and perhaps other open ones with it.
type BuiltIn = fn(&mut AccelerationProblem, &Formula, &mut Solver) -> Option<Step>;

/// A technique from outside the crate. It gets the loop, its closed form, the handled clauses and an open one.
pub type Extension<'a> = &'a (dyn Fn(&Rule, &ClosedForm, &Formula, &Formula, &mut Solver) -> Option<Step> + Sync);

const EXACT: [(TechniqueKind, BuiltIn); 7] = [
    (TechniqueKind::Increase, monotonic::increase),
    (TechniqueKind::Decrease, monotonic::decrease),
    (TechniqueKind::EventualDecrease, eventual::decrease),
    (TechniqueKind::Increase, monotonic::increase_together),
    (TechniqueKind::Decrease, monotonic::decrease_together),
    (TechniqueKind::TurningPoints, turning_points::turning_points),
    (TechniqueKind::NoReturn, eventual::no_return),
];
const INEXACT: [(TechniqueKind, BuiltIn); 4] = [
    (TechniqueKind::EventualDecrease, eventual::decrease_of_one_atom),
    (TechniqueKind::EventualIncrease, eventual::increase),
    (TechniqueKind::Metering, metering::condition),
    (TechniqueKind::Metering, metering::metering),
];

#[derive(Clone, Copy)]
pub struct Toolbox<'a> {
    pub techniques: Techniques,
    pub extension: Option<Extension<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    AllClauses,
    OneClause,
}

impl Toolbox<'_> {
    /// The steps that handle all clauses, or the clauses that are left.
    pub fn handle(self, mut clauses: AccelerationProblem, solver: &mut Solver) -> Result<Vec<Step>, Vec<Formula>> {
        while !clauses.open.is_empty() {
            let has_advanced = self.try_built_in(&EXACT, Reach::AllClauses, &mut clauses, solver)
                || self.try_extension(&mut clauses, solver)
                || self.try_built_in(&INEXACT, Reach::OneClause, &mut clauses, solver);
            if !has_advanced || solver.is_late() {
                return Err(clauses.open);
            }
        }
        Ok(clauses.steps)
    }

    fn try_built_in(
        self,
        list: &[(TechniqueKind, BuiltIn)],
        reach: Reach,
        clauses: &mut AccelerationProblem,
        solver: &mut Solver,
    ) -> bool {
        let mut selected = list.iter().filter(|(kind, _)| self.techniques.contains(*kind));
        selected.any(|(_, technique)| apply(technique, reach, clauses, solver))
    }

    fn try_extension(self, clauses: &mut AccelerationProblem, solver: &mut Solver) -> bool {
        let Some(extension) = self.extension else { return false };
        let technique = |clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver| {
            extension(clauses.body, clauses.closed_form, &clauses.handled, clause, solver)
        };
        apply(technique, Reach::OneClause, clauses, solver)
    }
}

/// Tries a technique on the open clauses, and returns whether it handled any.
fn apply(
    technique: impl Fn(&mut AccelerationProblem, &Formula, &mut Solver) -> Option<Step>,
    reach: Reach,
    clauses: &mut AccelerationProblem,
    solver: &mut Solver,
) -> bool {
    let before = clauses.open.len();
    for clause in clauses.open.clone() {
        if !clauses.open.contains(&clause) {
            continue;
        }
        if let Some(step) = technique(clauses, &clause, solver) {
            clauses.take(step, &clause, solver);
            if reach == Reach::OneClause {
                break;
            }
        }
    }
    clauses.open.len() < before
}
