//! The technique for any clause with a polynomial or exponential closed form. The kernel builds its formula.

use super::problem::{AccelerationProblem, Purpose};
use crate::kernel::arith::Formula;
use crate::kernel::rules::{Calculus, Reason, Step};
use crate::search::smt::Solver;

/// It has no side condition: it applies whenever the number of turning points has a bound.
pub fn turning_points(clauses: &mut AccelerationProblem, clause: &Formula, _: &mut Solver) -> Option<Step> {
    let step = Step { clause: clause.clone(), by: Reason::TurningPoints };
    let calculus = Calculus::run(clauses.body, clauses.closed_form, std::slice::from_ref(&step))?;
    (clauses.purpose == Purpose::Answer || calculus.locals == clauses.body.locals).then_some(step)
}
