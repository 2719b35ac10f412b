//! Monotonic increase and decrease, of one clause or of several together.

use super::problem::Problem;
use crate::arith::{Formula, Relation};
use crate::proof::{Reason, Step};
use crate::smt::Solver;

/// A clause that stays true holds throughout if it holds at the start.
pub fn increase(problem: &mut Problem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(problem, clause, Reason::Increase, solver)
}

/// A clause that stays false held throughout if it holds at the end.
pub fn decrease(problem: &mut Problem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(problem, clause, Reason::Decrease, solver)
}

pub fn increase_together(problem: &mut Problem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    together(problem, clause, Reason::Increase, solver)
}

pub fn decrease_together(problem: &mut Problem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    together(problem, clause, Reason::Decrease, solver)
}

/// Half of an equation is first tried with its other half.
pub fn alone(problem: &mut Problem, clause: &Formula, by: Reason, solver: &mut Solver) -> Option<Step> {
    let equation = clause.as_atom().map(|atom| Formula::from(atom.with(Relation::Eq, atom.bound().clone())));
    let whole = equation.filter(|equation| problem.body.guard.entails(equation));
    whole.into_iter().chain([clause.clone()]).find_map(|clause| problem.admit(Step { clause, by: by.clone() }, solver))
}

/// The greatest set of open clauses that is monotonic as a whole.
fn together(problem: &mut Problem, clause: &Formula, by: Reason, solver: &mut Solver) -> Option<Step> {
    // The set does not depend on the clause, so one try is enough.
    if problem.open.len() < 2 || problem.open[0] != *clause {
        return None;
    }
    let (mut clauses, update) = (problem.open.clone(), &problem.body.update);
    let forwards = matches!(by, Reason::Increase);
    while clauses.len() > 1 {
        let (all, count) = (Formula::all(clauses.clone()), clauses.len());
        let premise = if forwards { all.clone() } else { all.after(update)? };
        clauses.retain(|c| {
            if forwards { c.after(update) } else { Some(c.clone()) }
                .is_some_and(|goal| problem.shows(&premise, &goal, solver))
        });
        if clauses.len() == count {
            return Some(Step { clause: all, by });
        }
    }
    None
}
