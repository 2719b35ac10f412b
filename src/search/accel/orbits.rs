//! Finds the stages of a loop whose cases come round with a period.
//!
//! The tests that select a case are closed under the update: if `a` gets the value of `b`, a test of `a` brings one of
//! `b`. Each way to decide all tests is a stage. It must decide the next stage too.

use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Restriction, Stage};
use crate::search::smt::Solver;
use std::collections::BTreeSet;

/// Each further test doubles the cases of the formula.
const MAX_TESTS: usize = 4;

/// The stages that a run goes through from one of them.
pub struct Lasso {
    pub stem: Vec<Stage>,
    pub cycle: Vec<Stage>,
}

/// One for each stage. `None` if the loop has no cases, or if they depend on more than the stage.
pub fn lassos(rule: &Rule, solver: &mut Solver) -> Option<Vec<Lasso>> {
    let mut cubes = vec![Formula::constant(true)];
    for test in tests(rule)? {
        cubes = cubes.iter().flat_map(|cube| [cube.and(&test), cube.and(&test.negated())]).collect();
        cubes.retain(|cube| !cube.is_false());
    }
    let stages: Vec<Stage> = cubes.into_iter().map(|states| stage(rule, states)).collect();
    let successors = (0..stages.len()).map(|index| successor(index, &stages, rule, solver));
    let successors = successors.collect::<Option<Vec<usize>>>()?;
    Some((0..stages.len()).map(|start| lasso(start, &stages, &successors)).collect())
}

fn tests(rule: &Rule) -> Option<BTreeSet<Formula>> {
    let mut pending: Vec<Formula> = Vec::new();
    for choice in rule.guard.conjuncts().iter().filter(|conjunct| conjunct.as_atom().is_none()) {
        choice.for_each_atom(&mut |atom| pending.push(atom.clone().into()));
    }
    let mut tests = BTreeSet::new();
    while let Some(test) = pending.pop() {
        let is_of_state = test.as_atom().is_some() && !test.any_var(&mut Var::is_local);
        if is_of_state && tests.insert(test.clone().min(test.negated())) {
            pending.push(test.after(&rule.update)?);
        }
        if tests.len() > MAX_TESTS {
            return None;
        }
    }
    (!tests.is_empty()).then_some(tests)
}

fn stage(rule: &Rule, states: Formula) -> Stage {
    let decided = rule.guard.map_atoms(&|atom| {
        let test = Formula::from(atom.clone());
        Some(
            [true, false]
                .into_iter()
                .zip([test.clone(), test.negated()])
                .find(|(_, side)| states.entails(side))
                .map_or(test, |(truth, _)| Formula::constant(truth)),
        )
    });
    let (solved, terms) = rule.with_guard(decided.as_ref().unwrap_or(&rule.guard).and(&states)).solve_equations();
    let guard = Formula::all(solved.guard.conjuncts().iter().filter(|conjunct| !states.entails(conjunct)).cloned());
    Stage { states, step: Restriction { terms, guard, locals: rule.locals } }
}

/// A stage in which the loop cannot run leads to itself.
fn successor(index: usize, stages: &[Stage], rule: &Rule, solver: &mut Solver) -> Option<usize> {
    let step = stages[index].step.apply(rule)?;
    let premise = stages[index].states.and(&step.guard);
    let mut candidates = std::iter::once(index).chain(0..stages.len());
    candidates.find(|&next| stages[next].states.after(&step.update).is_some_and(|goal| solver.implies(&premise, &goal)))
}

fn lasso(start: usize, stages: &[Stage], successors: &[usize]) -> Lasso {
    let mut path = vec![start];
    loop {
        let next = successors[path[path.len() - 1]];
        if let Some(first_of_cycle) = path.iter().position(|&index| index == next) {
            let mut stem: Vec<Stage> = path.iter().map(|&index| stages[index].clone()).collect();
            let cycle = stem.split_off(first_of_cycle);
            return Lasso { stem, cycle };
        }
        path.push(next);
    }
}
