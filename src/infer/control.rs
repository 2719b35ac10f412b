//! Turns the flags of a location into control flow: a copy for each combination of them that runs can reach.
//!
//! Front ends for model checkers encode the program counter in Booleans, and the whole program in one wide rule. With
//! the flags fixed before and after, that rule falls apart into the few statements that it stands for.

use crate::arith::{Formula, Var};
use crate::its::{Flags, Location, Rule};
use crate::proof::{Cover, Refinement};
use crate::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

const MAX_FLAGS: usize = 16;
const MAX_COPIES: usize = 300;
const MAX_SUCCESSORS: usize = 12;
const MAX_EFFORT: u64 = 40_000_000;

/// The locations with flags that a wide rule leaves, and their flags.
pub fn encoded_locations(cover: &Cover) -> BTreeMap<Location, Vec<Var>> {
    let rules: Vec<&Rule> = cover.rules().map(|(_, r)| &r.rule).collect();
    let flags = Flags::new(&rules);
    let mut found = BTreeMap::new();
    for rule in rules.iter().filter(|rule| !cover.is_pinned(rule.source) && rule.guard.is_wide()) {
        let own: Vec<Var> = flags.liveness.at(rule.source).filter(|&var| flags.is_flag(rule.source, var)).collect();
        if (1..=MAX_FLAGS).contains(&own.len()) {
            found.insert(rule.source, own);
        }
    }
    found
}

/// `None` if the flags are too free to be a program counter.
pub fn decode(cover: &Cover, flags: &BTreeMap<Location, Vec<Var>>, solver: &mut Solver) -> Option<Refinement> {
    let arriving = flags.keys().flat_map(|&location| cover.incoming(location));
    let entering = arriving.filter(|(_, r)| !flags.contains_key(&r.rule.source));
    let mut pending: Vec<(Option<usize>, usize)> = entering.map(|(id, _)| (None, id)).collect();
    let mut refinement = Refinement { copies: Vec::new(), routes: Vec::new() };
    let mut numbers: BTreeMap<(Location, Formula), usize> = BTreeMap::new();
    let limit = solver.effort() + MAX_EFFORT;
    while let Some((from, id)) = pending.pop() {
        let rule = &cover.get(id)?.rule;
        solver.charge(Work::Substitute, rule.guard.size());
        let guard = from.map_or(rule.guard.clone(), |from| rule.guard.and(&refinement.copies[from].1));
        let mut targets = Vec::new();
        for cube in successors(guard, rule, &flags[&rule.target], solver)? {
            let copy = *numbers.entry((rule.target, cube.clone())).or_insert(refinement.copies.len());
            if copy == refinement.copies.len() {
                refinement.copies.push((rule.target, cube));
                let onward = cover.outgoing(rule.target).filter(|(_, r)| flags.contains_key(&r.rule.target));
                pending.extend(onward.map(|(id, _)| (Some(copy), id)));
            }
            targets.push(copy);
        }
        refinement.routes.push((from, id, targets));
        if refinement.copies.len() > MAX_COPIES || solver.effort() > limit {
            return None;
        }
    }
    let reached: BTreeSet<Location> = numbers.keys().map(|(location, _)| *location).collect();
    (reached.len() == flags.len()).then_some(refinement)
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
