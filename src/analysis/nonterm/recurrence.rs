//! Recurrent sets of one cycle, by the calculus with increase, eventual increase and fixpoints as its techniques.

use crate::arith::{Formula, Poly, Subst};
use crate::its::Rule;
use crate::proof::Derived;
use crate::simplify::restrict;
use crate::smt::{Assertions, Solver};
use std::collections::BTreeSet;

/// How often a difference is taken of a difference.
const MAX_ROUNDS: usize = 5;
const MAX_DEGREE: u32 = 8;

/// From the states that pass the condition, the rule runs for ever with its locals held fixed.
pub struct Recurrence {
    pub rule: Derived,
    /// Takes no step. Its guard is the set, and its locals are those of the rule.
    pub condition: Rule,
    pub reasons: Vec<(Formula, &'static str)>,
}

impl Recurrence {
    fn new(rule: &Derived, states: Formula, reasons: Vec<(Formula, &'static str)>) -> Recurrence {
        let condition = Rule { guard: states, locals: rule.locals, ..Rule::skip(rule.source, rule.source) };
        Recurrence { rule: rule.clone(), condition, reasons }
    }
}

/// `variants` are deterministic versions of the cycle. With `costly`, each iteration must cost at least 1.
pub fn recurrences(cycle: &Derived, variants: &[Derived], costly: bool, solver: &mut Solver) -> Vec<Recurrence> {
    let paying = |rule: &Derived| match costly {
        true => restrict(rule, &Subst::default(), rule.guard.and(&Formula::ge(&rule.cost, &Poly::int(1)))),
        false => Some(rule.clone()),
    };
    let mut found: Vec<Recurrence> = Vec::new();
    let mut add = |new: Option<Recurrence>| {
        found.extend(new.filter(|new| found.iter().all(|old| old.condition != new.condition)))
    };
    for rule in variants.iter().filter_map(paying) {
        let first = by_increase(&rule, 0, solver);
        let is_whole_guard = first.as_ref().is_some_and(|r| r.condition.guard == rule.guard);
        add(first);
        if !is_whole_guard {
            add(by_increase(&rule, 2, solver));
            // A term that swings may still rise from one round of two iterations to the next.
            if rule.update.iter().any(|(var, term)| {
                term.isolate(var).map_or(term.any_var(&mut |v| rule.update.get(v).is_some()), |(c, _)| c.is_negative())
            }) {
                add(rule.chain(&rule).and_then(|twice| by_increase(&twice, 0, solver)));
            }
        }
    }
    add(paying(cycle).and_then(|rule| by_fixpoint(&rule, solver)));
    found
}

/// Starts from the states that allow `1 + lookahead` iterations. A clause that does not stay true must rise.
fn by_increase(rule: &Derived, lookahead: usize, solver: &mut Solver) -> Option<Recurrence> {
    let mut states =
        (0..lookahead).try_fold(rule.guard.clone(), |later, _| Some(rule.guard.and(&later.after(&rule.update)?)))?;
    let mut rising = BTreeSet::new();
    for _ in 0..MAX_ROUNDS {
        solver.charge(60 * states.size());
        if states.any_atom(&mut |atom| atom.term().degree() > MAX_DEGREE) {
            return None;
        }
        let mut known = Assertions::of(&states);
        solver.check(&mut known).model()?;
        let mut trends = Vec::new();
        for clause in states.clauses() {
            let next = clause.after(&rule.update)?;
            if !states.entails(&next) && !solver.check_with(&mut known, &next.negated()).is_no() {
                let e = clause.as_atom().filter(|atom| atom.is_inequality())?.slack();
                trends.push(Formula::ge(&rule.update.apply(&e)?, &e));
                rising.insert(clause);
            }
        }
        if trends.is_empty() {
            let reason = |clause: Formula| {
                (clause.clone(), if rising.contains(&clause) { "eventual-increase" } else { "increase" })
            };
            return Some(Recurrence::new(rule, states.clone(), states.clauses().into_iter().map(reason).collect()));
        }
        states = Some(states.and(&Formula::all(trends))).filter(|stronger| *stronger != states)?;
    }
    None
}

/// Nothing that the guard depends on changes.
fn by_fixpoint(rule: &Derived, solver: &mut Solver) -> Option<Recurrence> {
    let (mut open, mut relevant) = (Vec::from_iter(rule.guard.vars()), BTreeSet::new());
    while let Some(var) = open.pop() {
        if relevant.insert(var) {
            open.extend(rule.update.image(var).vars());
        }
    }
    let states =
        rule.guard.and(&Formula::all(relevant.iter().map(|&var| Formula::equal(&var.into(), &rule.update.image(var)))));
    solver.solve(&states).model()?;
    Some(Recurrence::new(
        rule,
        states,
        rule.guard.conjuncts().iter().map(|clause| (clause.clone(), "fixpoint")).collect(),
    ))
}
