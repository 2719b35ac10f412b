//! Drops from wide guards what they only repeat of the state.
//!
//! Translators of data-flow programs make each wire a state variable, and state its equation on both sides of each step.
//! Where every way into a location establishes such a conjunct, the ways out need not test it. Most variables are then
//! dead: a hundred become ten. The guards only get weaker, so an invariant of the new rules is one of the old.

use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Rule;
use crate::search::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

/// A reader names a formula of about this size by a flag, which then stands in two conjuncts and in the one that uses it.
const MIN_NAMED_SIZE: usize = 20;
const CONJUNCTS_OF_A_NAME: usize = 3;

pub fn without_restated(rules: &[&Rule], solver: &mut Solver) -> Vec<Rule> {
    let unnamed =
        |rule: &&Rule| if rule.guard.is_wide() { rule.with_guard(without_names(rule)) } else { Rule::clone(rule) };
    let mut lean: Vec<Rule> = Vec::new();
    let unnamed: Vec<Rule> = rules.iter().map(unnamed).collect();
    for (&original, rule) in rules.iter().zip(&unnamed) {
        if !rule.guard.is_wide() || !rule.is_loop() {
            lean.push(original.clone());
            continue;
        }
        let is_of_state = |conjunct: &&Formula| !conjunct.any_var(&mut Var::is_local);
        let mut restated: Vec<Formula> = rule.guard.conjuncts().iter().filter(is_of_state).cloned().collect();
        for way_in in unnamed.iter().filter(|other| other.target == rule.source) {
            solver.charge(Work::Substitute, way_in.guard.size());
            restated.retain(|conjunct| {
                conjunct.after(&way_in.update).is_some_and(|after| states(&way_in.guard, &after, solver))
            });
        }
        let kept = rule.guard.conjuncts().iter().filter(|conjunct| !restated.contains(conjunct));
        lean.push(if restated.is_empty() { original.clone() } else { rule.with_guard(Formula::all(kept.cloned())) });
    }
    lean
}

/// Whether a guard has a formula among its conjuncts, or implies it by those that speak of nothing else.
fn states(guard: &Formula, formula: &Formula, solver: &mut Solver) -> bool {
    if formula.conjuncts().iter().all(|part| guard.entails(part)) {
        return true;
    }
    let vars = formula.vars();
    let near = guard.conjuncts().iter().filter(|conjunct| !conjunct.any_var(&mut |var| !vars.contains(&var)));
    solver.implies(&Formula::all(near.cloned()), formula)
}

/// The same guard, with the two cases of each flag that only names a large formula.
fn without_names(rule: &Rule) -> Formula {
    let mut conjuncts = rule.guard.conjuncts().to_vec();
    let mut needed: BTreeSet<Var> = rule.update.iter().flat_map(|(_, term)| term.vars()).collect();
    rule.guard.collect_numbers(&mut needed);
    let mut places: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for (position, conjunct) in conjuncts.iter().enumerate() {
        for flag in conjunct.vars().into_iter().filter(|var| var.is_local() && !needed.contains(var)) {
            places.entry(flag).or_default().push(position);
        }
    }
    let mut replaced = BTreeSet::new();
    for (flag, own) in places.into_iter().filter(|(_, own)| own.len() <= CONJUNCTS_OF_A_NAME) {
        let together = Formula::all(own.iter().map(|&position| conjuncts[position].clone()));
        if together.size() < 2 * MIN_NAMED_SIZE || own.iter().any(|position| replaced.contains(position)) {
            continue;
        }
        if let (Some(unset), Some(set)) = (together.replace(flag, &Poly::int(0)), together.replace(flag, &Poly::int(1)))
        {
            own.iter().for_each(|&position| conjuncts[position] = Formula::constant(true));
            conjuncts[own[0]] = unset.or(&set);
            replaced.extend(own);
        }
    }
    Formula::all(conjuncts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{program, solver};

    #[test]
    fn only_what_every_way_in_establishes_is_dropped() {
        let choices: String = (0..30).map(|bound| format!(" && (u > {bound} || v < {bound})")).collect();
        let guard_of_loop = |start: &str| {
            let text = format!("s(a, b) -> f(u, v) :|: {start}  f(a, b) -> f(u, v) :|: b > a && v > u{choices}");
            let program = program(&text);
            let rules: Vec<&Rule> = program.transitions().map(|transition| &transition.possible).collect();
            without_restated(&rules, &mut solver()).remove(1).guard
        };
        assert!(!guard_of_loop("v > u + 3").any_var(&mut Var::is_state));
        assert!(guard_of_loop("v >= u").any_var(&mut Var::is_state));
    }
}
