//! Ranking functions for a component, one for each location.
//!
//! A function that no rule raises removes the rules that lower it while it is bounded, and the rest is ranked anew.
//! That gives a lexicographic proof (Alias, Darte, Feautrier and Gonnord, "Multi-dimensional Rankings, Program
//! Termination, and Complexity Bounds of Flowchart Programs"). Functions are first guessed, and then synthesized.

mod candidates;
mod guesses;
pub mod shadows;
mod synthesis;
mod type_ranges;
mod wrapping;

pub use candidates::candidates;
pub use guesses::{Levels, guess};
pub use synthesis::{SynthesisOptions, functions, relevant_variables, synthesize};
pub use type_ranges::without_type_ranges;

use crate::kernel::arith::{Num, Poly};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::{CoverId, Phases, Ranking, Trend};
use crate::kernel::solver::Assertions;
use crate::search::smt::{Solver, Work};

/// The ranking with all the rules that these functions remove, if the other rules do not raise them.
fn complete(
    mut functions: Vec<(Location, Vec<Poly>)>,
    rules: &[(CoverId, Rule)],
    solver: &mut Solver,
) -> Option<Ranking> {
    // Raising the last phase everywhere makes it non-negative for each rule that bounds it at all.
    let mut lift = Num::ZERO;
    let phases = Phases::new(&functions);
    for (_, rule) in rules {
        if let Some(last) = phases.at(rule.source).last()
            && let Some(depth) = solver.upper_bound(&mut Assertions::of(&rule.guard), &-last)
        {
            lift = lift.max(depth);
        }
    }
    for last in functions.iter_mut().filter_map(|(_, terms)| terms.last_mut()) {
        *last = &*last + &lift.clone().into();
    }

    let phases = Phases::new(&functions);
    let mut removed = Vec::new();
    for (id, rule) in rules {
        solver.charge(Work::Substitute, rule.size());
        if solver.implies(&rule.guard, &phases.demand(rule, Trend::Falls)?) {
            removed.push(*id);
        } else if !solver.implies(&rule.guard, &phases.demand(rule, Trend::DoesNotRise)?) {
            return None;
        }
    }
    if removed.is_empty() { None } else { Some(Ranking { functions, removed }) }
}
