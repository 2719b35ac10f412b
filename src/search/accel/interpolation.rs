//! A linear term for a local that only non-linear atoms pin down, such as the count of an inner loop in two phases.
//!
//! The guard is solved for the local in a few states, and a plane is laid through the solutions. If the local is
//! such a function of the state, putting the plane in its place leaves a guard that is linear.

use crate::kernel::arith::{Formula, Model, Num, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::Restriction;
use crate::search::derive::restriction;
use crate::search::smt::Solver;

/// The samples grow with the power of this number.
const MAX_VARIABLES: usize = 3;
/// A higher degree needs more samples, and gives terms that no later step can use.
const MAX_DEGREE: u32 = 2;
/// Far enough from 0 for small cases not to matter, and a multiple of the usual denominators.
const DISTANCE: i64 = 12;

pub fn interpolated(rule: &Rule, solver: &mut Solver) -> Option<Restriction> {
    let non_linear = Formula::all(rule.guard.conjuncts().iter().filter(|c| !c.is_linear()).cloned());
    let (locals, state): (Vec<Var>, Vec<Var>) = non_linear.vars().into_iter().partition(|var| var.is_local());
    let [local] = locals[..] else { return None };
    let is_squared = |term: &Poly| term.by_powers_of(local).is_some_and(|powers| powers.len() > 2);
    let is_too_hard = non_linear.any_atom(&mut |atom| atom.term().degree() > MAX_DEGREE);
    if state.len() > MAX_VARIABLES || is_too_hard || !non_linear.any_atom(&mut |atom| is_squared(atom.term())) {
        return None;
    }

    let model = solver.solve(&rule.guard).model()?;
    let outwards = |var: Var| Num::from(if model.get(var).is_negative() { -DISTANCE } else { DISTANCE });
    let mut base = model.clone();
    for &var in &state {
        base.set(var, &model.get(var) + &outwards(var));
    }
    let at_base = value_in(&base, local, &rule.guard, solver)?;
    let mut plane = Poly::from(at_base.clone());
    for &var in &state {
        let mut moved = base.clone();
        moved.set(var, &base.get(var) + &outwards(var));
        let slope = &(&value_in(&moved, local, &rule.guard, solver)? - &at_base) / &outwards(var);
        plane = &plane + &(&Poly::from(var) - &base.get(var).into()).scale(&slope);
    }
    let term = plane.div_floor(&Num::ONE)?;
    let guard = rule.guard.replace(local, &term)?;
    solver.solve(&guard).model()?;
    restriction(rule, &Subst::from_iter([(local, term)]), guard)
}

fn value_in(state: &Model, local: Var, guard: &Formula, solver: &mut Solver) -> Option<Num> {
    let own = Formula::all(guard.conjuncts().iter().filter(|conjunct| conjunct.mentions(local)).cloned());
    let over_locals = own.substitute(&|var| var.is_state().then(|| state.get(var).into()))?;
    Some(solver.solve(&over_locals).model()?.get(local))
}
