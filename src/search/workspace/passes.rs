//! The ways past the calls that are certain to be passed, if all that matters is the cost.

use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::Its;
use crate::kernel::rules::Passing;
use crate::kernel::solver::Deadline;
use crate::search::derive::Derived;
use crate::search::smt::Solver;
use std::collections::BTreeSet;

/// Each takes a question for each location of its callee, here and in the checker.
const MAX_PASSES: usize = 12;

pub fn find(program: &Its, deadline: &Deadline) -> Vec<Derived> {
    let passing = Passing::new(program);
    let mut solver = Solver::new(deadline);
    let candidates = program.rule_ids().filter_map(|skip| Some((skip, passing.conditions(skip)?)));
    let mut found = Vec::new();
    for (skip, conditions) in candidates.take(MAX_PASSES) {
        if !conditions.iter().any(Formula::is_false) && conditions.iter().all(|own| always_holds(own, &mut solver)) {
            found.extend(Derived::pass(program, skip));
        }
    }
    found
}

/// In every state, for some values of the locals.
fn always_holds(enabled: &Formula, solver: &mut Solver) -> bool {
    let choices: BTreeSet<Var> = enabled.vars().into_iter().filter(|var| var.is_local()).collect();
    let anywhere = Formula::constant(true);
    if choices.is_empty() {
        solver.implies(&anywhere, enabled)
    } else {
        solver.implies_some(&anywhere, enabled, &choices)
    }
}
