//! Slicing: leaves out the updates of variables that no guard, cost, premise or other variable depends on.
//!
//! Both programs then take the same rules with the same choices, at the same cost.

use crate::kernel::arith::Var;
use crate::kernel::flaw::{Checked, Flaw, require};
use crate::kernel::its::{Its, Loss, Subject, Transition};
use std::collections::BTreeSet;

pub const LOSS: Loss = Loss { subjects: &[Subject::SelfLoops], needs: "no variable is dropped" };

pub fn apply(program: &Its, dropped: &BTreeSet<Var>) -> Checked<Its> {
    require(dropped.iter().all(|var| var.is_state()), "only arguments are dropped")?;
    let mut transitions = Vec::new();
    for transition in program.transitions() {
        let sliced = Transition { possible: transition.possible.sliced(dropped), ..transition.clone() };
        if let Some(var) = needed_variables(&sliced).intersection(dropped).next() {
            return Err(Flaw::ReadsDropped(var.plain_name()));
        }
        transitions.push(sliced);
    }
    let sliced =
        Its::new(program.signatures().cloned().collect(), transitions, program.calls().into(), program.start());
    Ok(program.with_graph_of(sliced, |location| location))
}

fn needed_variables(transition: &Transition) -> BTreeSet<Var> {
    let mut needed = transition.possible.reads();
    transition.upper_cost.collect_vars(&mut needed);
    needed.extend(transition.gaps.iter().flat_map(|gap| gap.known_if.vars()));
    for (var, term) in transition.all_premises().flat_map(|premise| &premise.values) {
        needed.insert(*var);
        term.collect_vars(&mut needed);
    }
    needed
}
