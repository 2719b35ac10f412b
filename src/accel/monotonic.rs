//! Monotonic increase and decrease, of one clause or of several together.

use super::clauses::Clauses;
use crate::arith::Formula;
use crate::proof::{Reason, Step};
use crate::smt::Solver;

/// A clause that stays true holds throughout if it holds at the start.
pub fn increase(clauses: &mut Clauses, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(clauses, clause, Reason::Increase, solver)
}

/// A clause that stays false held throughout if it holds at the end.
pub fn decrease(clauses: &mut Clauses, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(clauses, clause, Reason::Decrease, solver)
}

pub fn increase_together(clauses: &mut Clauses, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    together(clauses, clause, Reason::Increase, solver)
}

pub fn decrease_together(clauses: &mut Clauses, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    together(clauses, clause, Reason::Decrease, solver)
}

/// Half of an equation is first tried with its other half.
pub fn alone(clauses: &mut Clauses, clause: &Formula, by: Reason, solver: &mut Solver) -> Option<Step> {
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
fn together(clauses: &mut Clauses, clause: &Formula, by: Reason, solver: &mut Solver) -> Option<Step> {
    // The set does not depend on the clause, so one try is enough.
    if clauses.open.len() < 2 || clauses.open[0] != *clause {
        return None;
    }
    let update = &clauses.body.update;
    let is_increase = matches!(by, Reason::Increase);
    let mut chosen = clauses.open.clone();
    while chosen.len() > 1 {
        let all = Formula::all(chosen.clone());
        let premise = if is_increase { all.clone() } else { all.after(update)? };
        let count = chosen.len();
        chosen.retain(|member| {
            let conclusion = if is_increase { member.after(update) } else { Some(member.clone()) };
            conclusion.is_some_and(|conclusion| clauses.shows(&premise, &conclusion, solver))
        });
        if chosen.len() == count {
            return Some(Step { clause: all, by });
        }
    }
    None
}
