//! Conditional metering functions, synthesized by Farkas' lemma.

use super::monotonic::alone;
use super::problem::{AccelerationProblem, Purpose};
use super::repeating_model;
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::rules::{Reason, Step};
use crate::kernel::solver::Assertions;
use crate::search::derive::Farkas;
use crate::search::smt::Solver;

/// An invariant clause becomes the condition under which the metering function counts at all.
pub fn condition(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    alone(clauses, clause, Reason::MeteringCondition, solver)
}

/// `m` falls by at most 1 in each iteration and is positive only where the clause holds, so the clause lasts `m` iterations.
pub fn metering(clauses: &mut AccelerationProblem, clause: &Formula, solver: &mut Solver) -> Option<Step> {
    if clauses.purpose == Purpose::Search || !clause.is_linear() {
        return None;
    }
    let update = &clauses.body.update;
    let holds = clauses.handled.and(clause);
    let fails = clauses.handled.and(&clause.negated());
    // A function that promises a second iteration somewhere is of some use.
    let sample = repeating_model(clauses.body, solver)?.remove(0);

    let mut farkas = Farkas::default();
    // The function is `f/scale`, which keeps the constraints homogeneous.
    let f = farkas.template(holds.vars());
    let scale = farkas.unknown();
    let mut constraints = vec![Formula::positive(&scale)];
    constraints
        .push(Formula::gt(&f.substitute(&|v| (v.is_state() || v.is_local()).then(|| sample.get(v).into()))?, &scale));
    constraints.push(farkas.non_negative(&holds, &(&(&scale + &update.apply(&f)?) - &f)));
    constraints.extend(fails.cases(8).iter().map(|case| farkas.non_negative(case, &-&f)));
    let solution = solver.solve_rational(&constraints)?;
    let found = Farkas::instance(&f, &solution)?.divide(&solution.eval(&scale)?);

    // Any solution will do for the solver. Stretch it as far as the conditions allow.
    let whole = found.scale(&found.denominator());
    let excess = solver.upper_bound(&mut Assertions::of(&fails), &whole).map(Poly::from).unwrap_or_default();
    let fall = solver.upper_bound(&mut Assertions::of(&holds), &(&whole - &update.apply(&whole)?));
    let stretched = fall.filter(|fall| fall.is_positive()).map(|fall| (&whole - &excess).divide(&fall));
    stretched
        .into_iter()
        .chain([found])
        .find_map(|m| clauses.admit(Step { clause: clause.clone(), by: Reason::Metering(m) }, solver))
}
