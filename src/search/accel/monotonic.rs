//! Monotonic increase and decrease, of one clause or of several together.

use super::problem::AccelerationProblem;
use crate::kernel::arith::Formula;
use crate::kernel::rules::{Reason, Step};
use crate::search::derive::greatest_inductive;
use crate::search::smt::Solver;

/// A clause that stays true holds throughout if it holds at the start.
pub fn increase(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(clauses, clause, Reason::Increase, solver)
}

/// A clause that stays false held throughout if it holds at the end.
pub fn decrease(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(clauses, clause, Reason::Decrease, solver)
}

pub fn increase_together(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    together(clauses, clause, Reason::Increase, solver)
}

pub fn decrease_together(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    together(clauses, clause, Reason::Decrease, solver)
}

/// Half of an equation is first tried with its other half.
pub fn alone(clauses: &mut AccelerationProblem, clause: &Formula, by: Reason, solver: &mut Solver) -> Option<Step> {
    if let Some(atom) = clause.as_atom() {
        let equation = Formula::from(atom.as_equation());
        if clauses.body.guard.entails(&equation)
            && let Some(step) = clauses.admit(Step { clause: equation, by: by.clone() }, solver)
        {
            return Some(step);
        }
    }
    clauses.admit(Step { clause: clause.clone(), by }, solver)
}

/// The greatest set of open clauses that is monotonic as a whole.
fn together(clauses: &mut AccelerationProblem, clause: &Formula, by: Reason, solver: &mut Solver) -> Option<Step> {
    // The set does not depend on the clause, so one try is enough.
    if clauses.open.len() < 2 || clauses.open[0] != *clause {
        return None;
    }
    let update = &clauses.body.update;
    let is_increase = matches!(by, Reason::Increase);
    let chosen = greatest_inductive(clauses.open.clone(), |all, member| {
        let implication = if is_increase {
            Some(all.clone()).zip(member.after(update))
        } else {
            all.after(update).zip(Some(member.clone()))
        };
        implication.is_some_and(|(premise, conclusion)| clauses.shows(&premise, &conclusion, solver))
    });
    (chosen.len() > 1).then(|| Step { clause: Formula::all(chosen), by })
}
