//! Turns the states of Spacer's refutation into facts, by deriving them again one after another.

use super::table::{Attempt, Found, Table};
use crate::kernel::arith::Formula;
use crate::kernel::its::{Its, Rule, State};
use crate::kernel::rules::Inference;
use crate::search::smt::{RefutationStep, Solver};

/// Z3 may leave a premise out of its proof. It is then sought among this many facts.
const MAX_RECENT_FACTS: usize = 200;

/// The facts up to an error. `None` if the steps lead through a gap, or one is missing.
pub fn derive_again(program: &Its, steps: &[RefutationStep], solver: &mut Solver) -> Option<Vec<Inference>> {
    let mut table = Table::new(program);
    let mut facts: Vec<Option<usize>> = Vec::new();
    for step in steps {
        let offered: Vec<usize> = step.from.iter().filter_map(|&earlier| facts[earlier]).collect();
        let all: Vec<usize> = (0..table.facts.len()).rev().take(MAX_RECENT_FACTS).collect();
        let mut derive = |among: &[usize]| derive_one(&mut table, program, Some(&step.state), among, solver);
        facts.push(derive(&offered).or_else(|| derive(&all)));
    }
    let all: Vec<usize> = (0..table.facts.len()).rev().collect();
    derive_one(&mut table, program, None, &all, solver).map(|error| table.derivation_of(error))
}

/// A state, or else an error, in one step from some facts.
fn derive_one(
    table: &mut Table,
    program: &Its,
    wanted: Option<&State>,
    among: &[usize],
    solver: &mut Solver,
) -> Option<usize> {
    for from in among.iter().copied().map(Some).chain([None]) {
        let source = from.map_or(program.start(), |from| table.facts[from].state.location);
        for (rule, transition) in
            program.rule_ids().zip(program.transitions()).filter(|(_, transition)| transition.possible.source == source)
        {
            let Rule { target, update, .. } = &transition.possible;
            let demand = match wanted {
                Some(state) if state.location == *target => table.is_state(state, &|var| update.image(var)),
                None if program.errors.contains(target) => Formula::constant(true),
                _ => continue,
            };
            if let Found::Fact(fact) =
                table.try_rule(Attempt { from, rule }, &demand, &|fact| among.contains(&fact), solver)
            {
                return Some(fact);
            }
        }
    }
    None
}
