//! Real ways past calls, by unfolding. A way through a procedure may use the returns that earlier rounds have found,
//! so each round allows one more level of recursion.

use super::{Derived, tidy};
use crate::its::{Location, Program, RuleId};
use crate::proof::{Derivation, Returning};
use crate::smt::Assertions;
use std::collections::BTreeMap;

/// Each round allows one more level of recursion, and multiplies the paths.
const ROUNDS: usize = 5;
/// Each run becomes a rule at every call of the procedure.
const MAX_RUNS_OF_A_PROCEDURE: usize = 6;
/// A larger run would make the rules of all its callers too large to chain.
const MAX_RUN_SIZE: usize = 300;
/// How many rules are chained in all, and in one search of a procedure.
const MAX_JOINS: usize = 2_500;
/// One procedure with many paths must leave some of the joins to the others.
const MAX_JOINS_OF_A_SEARCH: usize = 200;

struct Unfolding {
    /// The rules that stay in their procedure, by their sources.
    outgoing: BTreeMap<Location, Vec<Derived>>,
    joins_left: usize,
}

/// `originals` are the program's rules, in their order.
pub fn real_returns(program: &Program, originals: &[Derived]) -> Vec<Derived> {
    let mut unfolding = Unfolding { outgoing: BTreeMap::new(), joins_left: MAX_JOINS };
    let mut calls: BTreeMap<(Location, Location), Vec<RuleId>> = BTreeMap::new();
    for (index, rule) in program.rule_ids().zip(originals) {
        match program.transition(index.next()).and_then(|next| next.returns.as_ref()) {
            Some(back) => calls.entry((rule.target, back.exit)).or_default().push(index),
            None if rule.guard.is_false() => {}
            None => unfolding.outgoing.entry(rule.source).or_default().push(rule.clone()),
        }
    }
    let mut found = Vec::new();
    let mut runs_so_far: BTreeMap<Location, Vec<Derived>> = BTreeMap::new();
    for (&(entry, exit), callers) in calls.iter().rev().cycle().take(ROUNDS * calls.len()) {
        let known = runs_so_far.entry(entry).or_default();
        for run in unfolding.runs(entry, exit) {
            if known.len() >= MAX_RUNS_OF_A_PROCEDURE || known.iter().any(|old| **old == *run) {
                continue;
            }
            for back in callers.iter().filter_map(|&index| returning(program, index, &originals[index.0], &run)) {
                unfolding.outgoing.entry(back.source).or_default().push(back.clone());
                found.push(back);
            }
            known.push(run);
        }
    }
    found
}

fn returning(program: &Program, index: RuleId, call: &Derived, run: &Derived) -> Option<Derived> {
    let back = Returning::new(call.clone(), run.clone(), program.transition(index.next())?)?;
    feasible(&Derived::new(Derivation::Return(back))?)
}

fn feasible(rule: &Derived) -> Option<Derived> {
    tidy(rule, &|_| true).filter(|rule| rule.size() <= MAX_RUN_SIZE && Assertions::of(&rule.guard).may_be_satisfiable())
}

impl Unfolding {
    /// Feasible paths without a cycle, depth first.
    fn runs(&mut self, entry: Location, exit: Location) -> Vec<Derived> {
        let from = |location| self.outgoing.get(&location).into_iter().flatten();
        let mut pending: Vec<(Derived, Vec<Location>)> = from(entry).map(|rule| (rule.clone(), vec![entry])).collect();
        let (mut runs, mut joins) = (Vec::new(), 0);
        while joins < self.joins_left.min(MAX_JOINS_OF_A_SEARCH)
            && let Some((path, mut visited)) = pending.pop()
        {
            if path.target == exit {
                runs.push(path);
                continue;
            }
            visited.push(path.target);
            for rule in from(path.target).filter(|rule| !visited.contains(&rule.target)) {
                joins += 1;
                pending.extend(path.chain(rule).and_then(|longer| Some((feasible(&longer)?, visited.clone()))));
            }
        }
        self.joins_left = self.joins_left.saturating_sub(joins);
        runs
    }
}
