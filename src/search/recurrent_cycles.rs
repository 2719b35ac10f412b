//! Recurrent sets of one cycle.
//!
//! This is the calculus for non-termination of Frohn and Fuhs, "A Calculus for Modular Loop Acceleration and
//! Non-Termination Proofs". The set starts as the guard. A clause `e >= 0` that does not stay true is kept true by
//! demanding that `e` does not fall, which is a new clause, until all clauses stay true together. Failing that, the
//! set is the fixpoints of the update.

use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::solver::Assertions;
use crate::search::derive::{Derived, restrict};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeSet;

/// How often a difference is taken of a difference.
const MAX_ROUNDS: usize = 5;
/// The solver shows no set of a higher degree to be closed.
const MAX_DEGREE: u32 = 8;

/// What is asked of each round of an infinite run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rounds {
    Any,
    /// It costs at least 1.
    Paid,
}

/// From the states that pass the condition, the rule runs for ever with its locals held fixed.
pub struct RecurrentCycle {
    pub rule: Derived,
    /// Takes no step. Its guard is the set, and its locals are those of the rule.
    pub condition: Rule,
    /// Why each clause stays true.
    pub reasons: Vec<(Formula, &'static str)>,
}

impl RecurrentCycle {
    fn new(rule: &Derived, states: Formula, reasons: Vec<(Formula, &'static str)>) -> RecurrentCycle {
        let condition = Rule { guard: states, locals: rule.locals, ..Rule::skip(rule.source, rule.source) };
        RecurrentCycle { rule: rule.clone(), condition, reasons }
    }
}

/// `variants` are deterministic versions of the cycle.
pub fn recurrent_cycles(
    cycle: &Derived,
    variants: &[Derived],
    rounds: Rounds,
    solver: &mut Solver,
) -> Vec<RecurrentCycle> {
    let mut candidates = Vec::new();
    for rule in variants.iter().filter_map(|variant| restricted_to(rounds, variant)) {
        candidates.extend(of_variant(&rule, solver));
    }
    if let Some(rule) = restricted_to(rounds, cycle) {
        candidates.extend(by_fixpoint(&rule, solver));
    }
    let mut found: Vec<RecurrentCycle> = Vec::new();
    for candidate in candidates {
        if found.iter().all(|old| old.condition != candidate.condition) {
            found.push(candidate);
        }
    }
    found
}

fn restricted_to(rounds: Rounds, rule: &Derived) -> Option<Derived> {
    match rounds {
        Rounds::Any => Some(rule.clone()),
        Rounds::Paid => restrict(rule, &Subst::default(), rule.guard.and(&Formula::ge(&rule.cost, &Poly::int(1)))),
    }
}

fn of_variant(rule: &Derived, solver: &mut Solver) -> Vec<RecurrentCycle> {
    let mut found = Vec::from_iter(by_increase(rule, 0, solver));
    if found.first().is_some_and(|first| first.condition.guard == rule.guard) {
        return found;
    }
    found.extend(by_increase(rule, 2, solver));
    // A term that swings may still rise from one round of two iterations to the next.
    if may_swing(rule)
        && let Some(twice) = rule.chain(rule)
    {
        found.extend(by_increase(&twice, 0, solver));
    }
    found
}

fn may_swing(rule: &Rule) -> bool {
    rule.update.iter().any(|(var, term)| match term.isolate(var) {
        Some((coefficient, _)) => coefficient.is_negative(),
        None => term.any_var(&mut |other| rule.update.get(other).is_some()),
    })
}

/// Starts from the states that allow `1 + lookahead` iterations. A clause that does not stay true must rise.
fn by_increase(rule: &Derived, lookahead: usize, solver: &mut Solver) -> Option<RecurrentCycle> {
    let mut states = rule.guard.clone();
    for _ in 0..lookahead {
        states = rule.guard.and(&states.after(&rule.update)?);
    }
    let mut rising = BTreeSet::new();
    for _ in 0..MAX_ROUNDS {
        let unsteady = clauses_that_may_fail(&states, rule, solver)?;
        if unsteady.is_empty() {
            let reason = |clause: &Formula| if rising.contains(clause) { "eventual-increase" } else { "increase" };
            let reasons = states.clauses().iter().map(|clause| (clause.clone(), reason(clause))).collect();
            return Some(RecurrentCycle::new(rule, states, reasons));
        }
        let mut trends = Vec::new();
        for clause in unsteady {
            let slack = clause.as_atom()?.slack();
            trends.push(Formula::ge(&rule.update.apply(&slack)?, &slack));
            rising.insert(clause);
        }
        let stronger = states.and(&Formula::all(trends));
        if stronger == states {
            return None;
        }
        states = stronger;
    }
    None
}

/// The inequalities that may be false after an iteration. `None` if the set is of no use: it is empty, its degree is
/// too high, or another kind of clause may fail.
fn clauses_that_may_fail(states: &Formula, rule: &Rule, solver: &mut Solver) -> Option<Vec<Formula>> {
    solver.charge(Work::Rewrite, states.size());
    if states.any_atom(&mut |atom| atom.term().degree() > MAX_DEGREE) {
        return None;
    }
    let mut known = Assertions::of(states);
    solver.check(&mut known).model()?;
    let mut unsteady = Vec::new();
    for clause in states.clauses() {
        let next = clause.after(&rule.update)?;
        if states.entails(&next) || solver.check_with(&mut known, &next.negated()).is_no() {
            continue;
        }
        if !clause.as_atom()?.is_inequality() {
            return None;
        }
        unsteady.push(clause);
    }
    Some(unsteady)
}

/// Nothing that the guard depends on changes.
fn by_fixpoint(rule: &Derived, solver: &mut Solver) -> Option<RecurrentCycle> {
    let stays = |var: Var| Formula::equal(&var.into(), &rule.update.image(var));
    let states = rule.guard.and(&Formula::all(rule.flowing_into(rule.guard.vars()).into_iter().map(stays)));
    solver.solve(&states).model()?;
    let reasons = rule.guard.conjuncts().iter().map(|clause| (clause.clone(), "fixpoint")).collect();
    Some(RecurrentCycle::new(rule, states, reasons))
}
