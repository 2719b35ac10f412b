//! Chooses what to slice away: the variables that nothing depends on, anywhere in the program.

use crate::kernel::arith::Var;
use crate::kernel::its::Its;
use std::collections::{BTreeMap, BTreeSet};

/// The state variables that never flow into a guard or a cost.
pub fn irrelevant_variables(program: &Its) -> BTreeSet<Var> {
    let mut needed = Vec::new();
    let mut flowing_into: BTreeMap<Var, BTreeSet<Var>> = BTreeMap::new();
    for transition in program.transitions() {
        let rule = &transition.possible;
        needed.extend(rule.guard.vars());
        needed.extend(rule.cost.vars());
        needed.extend(transition.upper_cost.vars());
        needed.extend(transition.gaps.iter().flat_map(|gap| gap.known_if.vars()));
        for (var, term) in transition.all_premises().flat_map(|back| &back.values) {
            needed.push(*var);
            needed.extend(term.vars());
        }
        for (var, term) in rule.update.iter() {
            term.collect_vars(flowing_into.entry(var).or_default());
        }
    }
    let mut irrelevant: BTreeSet<Var> = (0..program.dimension()).map(Var::state).collect();
    while let Some(var) = needed.pop() {
        if irrelevant.remove(&var) {
            needed.extend(flowing_into.remove(&var).unwrap_or_default());
        }
    }
    irrelevant
}
