//! Techniques for a term that changes its direction at most once.

use super::problem::{AccelerationProblem, Purpose};
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::rules::{Reason, Step};
use crate::search::smt::Solver;

/// Once `e` falls it keeps falling, so its minimum is at one end of the run.
pub fn decrease(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    if !is_inequality(clause) {
        return None;
    }
    for_some_atom(clauses, clause, Reason::EventualDecrease, solver)
}

/// The same for one atom of a disjunction, which loses the runs that need the others.
pub fn decrease_of_one_atom(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    if is_inequality(clause) {
        return None;
    }
    for_some_atom(clauses, clause, Reason::EventualDecrease, solver)
}

/// Once `e` has fallen to zero it keeps falling, so it was positive throughout if it is at both ends.
pub fn no_return(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    if !is_inequality(clause) || clauses.purpose == Purpose::Search {
        return None;
    }
    for_some_atom(clauses, clause, Reason::NoReturn, solver)
}

/// Once `e` rises it keeps rising, so it stays positive if it starts positive and rising.
pub fn increase(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    for_some_atom(clauses, clause, Reason::EventualIncrease, solver)
}

fn is_inequality(clause: &Formula) -> bool {
    clause.as_atom().is_some_and(|atom| atom.is_inequality())
}

fn for_some_atom(
    clauses: &mut AccelerationProblem,
    clause: &Formula,
    reason: fn(Poly) -> Reason,
    solver: &mut Solver,
) -> Option<Step> {
    let alternatives = clause.disjuncts().iter().flat_map(|d| d.alternatives().unwrap_or_else(|| vec![d.clone()]));
    alternatives.filter(is_inequality).find_map(|inequality| {
        let e = inequality.as_atom()?.slack().plus(1);
        clauses.admit(Step { clause: clause.clone(), by: reason(e) }, solver)
    })
}
