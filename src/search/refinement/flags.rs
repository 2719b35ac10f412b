//! Turns the flags of a location into control flow: a copy for each combination of them that runs can reach.
//!
//! Front ends for model checkers encode the program counter in Booleans, and the whole program in one wide rule. With
//! the flags fixed before and after, that rule falls apart into the few statements that it stands for.

use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::{Cover, Refinement};
use crate::search::smt::{Flags, Solver, Work};
use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::copies::{self, Departure, Limits};

/// A program counter needs few Booleans. More of them are data, whose combinations are too many.
const MAX_FLAGS: usize = 16;
/// A statement has few successors. A rule with more has flags that are inputs.
const MAX_SUCCESSORS: usize = 12;
/// Each route takes a question about a wide rule, so this is about a second.
const LIMITS: Limits = Limits { copies: 300, routes: usize::MAX, effort: 40_000_000 };

/// A value of a program counter selects one statement of many, so the guard shrinks at least by this factor.
const MIN_SHRINKING: usize = 3;

/// The locations with a wide loop whose flags look like a program counter, and these flags.
pub fn encoded_locations(rules: &[&Rule]) -> BTreeMap<Location, Vec<Var>> {
    let mut found = BTreeMap::new();
    let flags = LazyCell::new(|| Flags::new(rules));
    for rule in rules.iter().filter(|rule| rule.is_loop() && rule.guard.is_wide()) {
        let own: Vec<Var> = flags.liveness.at(rule.source).filter(|&var| flags.is_flag(rule.source, var)).collect();
        let all_clear = Formula::all(own.iter().map(|&flag| Formula::positive(&flag.into()).negated()));
        let first_statement = rule.guard.and(&all_clear);
        if own.len() <= MAX_FLAGS
            && !first_statement.is_false()
            && MIN_SHRINKING * first_statement.size() <= rule.guard.size()
        {
            found.insert(rule.source, own);
        }
    }
    found
}

/// `None` if the flags are too free to be a program counter.
pub fn decode(cover: &Cover, flags: &BTreeMap<Location, Vec<Var>>, solver: &mut Solver) -> Option<Refinement> {
    copies::explore(
        cover,
        &flags.keys().copied().collect(),
        &LIMITS,
        solver,
        |Departure { rule, guard, .. }, solver| {
            solver.charge(Work::Substitute, rule.guard.size());
            let cubes = successors(guard, rule, &flags[&rule.target], solver)?;
            Some(cubes.into_iter().map(|cube| (cube.clone(), cube)).collect())
        },
    )
}

/// The values that the flags can have after a rule, one model after another.
fn successors(mut guard: Formula, rule: &Rule, flags: &[Var], solver: &mut Solver) -> Option<Vec<Formula>> {
    let mut cubes = Vec::new();
    loop {
        let outcome = solver.solve(&guard);
        if outcome.is_no() {
            return Some(cubes);
        }
        let model = outcome.model().filter(|_| cubes.len() < MAX_SUCCESSORS)?;
        let mut literals = Vec::new();
        for &flag in flags {
            let is_set = Formula::positive(&flag.into());
            literals.push(if model.eval(&rule.update.image(flag))?.is_positive() { is_set } else { is_set.negated() });
        }
        let cube = Formula::all(literals);
        guard = guard.and(&cube.after(&rule.update)?.negated());
        cubes.push(cube);
    }
}
