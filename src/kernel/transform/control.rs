//! Turns the values of control variables into locations, by partial evaluation.
//!
//! A mode is a location with the known values of its control variables. Each reachable mode becomes a location, and
//! gets the rules of its own with these values put in. The variables themselves stay, so both programs have the same
//! runs, costs and errors. Only a step that the mode alone decides is merged into the one before it.
//!
//! In `for (;;) { k = input(); if (s == 0 && k) s = 1; if (s == 1 && !k) s = 2; … }`, the mode `s = 0` tests `k` once and
//! passes all other `if`s. So a machine with a row of hundreds of tests keeps only a few rules for each state.

use super::mode::{Candidate, Control, Evaluator, ForcedStep, Mode};
use crate::kernel::arith::Formula;
use crate::kernel::flaw::{Checked, require, sized};
use crate::kernel::its::{Its, Location, Loss, RuleId, Subject, Transition};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A self-loop may become a cycle through several modes.
pub const LOSS: Loss = Loss {
    subjects: &[Subject::SelfLoops],
    needs: "an acceleration is of the program's own loops, without control variables",
};

/// More rules than this would be too much for the engines, and for the checker's memory.
const MAX_RULES: usize = 100_000;
/// The terms that they may have together.
const MAX_SIZE: usize = 10_000_000;
/// How many guards are evaluated, which takes some tenths of a second.
const MAX_TESTS: usize = 8_000_000;

/// The way back.
#[derive(Debug)]
pub struct ModeGraph {
    control: Control,
    /// What each location stands for.
    pub modes: Vec<Mode>,
    /// What each rule stands for.
    pub paths: Vec<MergedPath>,
    /// The modes that rules lead into and that are passed without a choice, each with the location where that ends.
    passed: Vec<(Mode, Location)>,
}

/// A rule, and the forced steps after it.
#[derive(Clone, Copy, Debug)]
pub struct MergedPath {
    pub first: RuleId,
    /// The last of the forced steps, if no rule goes on from there.
    pub into_dead_end: Option<RuleId>,
}

struct Exploration<'a> {
    evaluator: Evaluator<'a>,
    graph: ModeGraph,
    locations: FxHashMap<Mode, Location>,
    transitions: Vec<Transition>,
    size: usize,
}

pub fn apply(program: &Its, control: &Control) -> Checked<(Its, ModeGraph)> {
    require(control.values().flatten().all(|var| var.is_state()), "the control variables are arguments")?;
    require(!program.has_premises(), "a program with control variables has no calls and no non-linear clauses")?;
    let mut exploration = Exploration {
        evaluator: Evaluator::new(program, control),
        graph: ModeGraph { control: control.clone(), modes: Vec::new(), paths: Vec::new(), passed: Vec::new() },
        locations: FxHashMap::default(),
        transitions: Vec::new(),
        size: 0,
    };
    let start = exploration.location(Mode { location: program.start(), values: Vec::new() });
    let mut next = start;
    while let Some(mode) = exploration.graph.modes.get(next.0).cloned() {
        for candidate in exploration.evaluator.candidates(&mode) {
            exploration.add_rule(candidate, &mode, next)?;
            require(exploration.is_within_limits(), "the control variables have few enough values")?;
        }
        next.0 += 1;
    }
    let Exploration { graph, transitions, .. } = exploration;
    let signatures = graph.modes.iter().map(|mode| program.signature(mode.location).clone()).collect();
    let explored = Its::new(signatures, transitions, Vec::new(), start);
    Ok((program.with_graph_of(explored, |location| graph.modes[location.0].location), graph))
}

impl Exploration<'_> {
    fn is_within_limits(&self) -> bool {
        self.transitions.len() <= MAX_RULES && self.size <= MAX_SIZE && self.evaluator.tests <= MAX_TESTS
    }

    fn location(&mut self, mode: Mode) -> Location {
        *self.locations.entry(mode).or_insert_with_key(|mode| {
            self.graph.modes.push(mode.clone());
            Location(self.graph.modes.len() - 1)
        })
    }

    fn add_rule(&mut self, old: Candidate, mode: &Mode, source: Location) -> Checked {
        let mut new = sized(old.transition.substitute(&mode.image()))?;
        new.gaps.retain(|gap| !gap.known_if.is_true());
        new.fork = new.fork.map(|fork| self.positions_of_fork(fork.len()));

        let arrival = self.evaluator.mode_after(mode, &new.possible.update, new.possible.target);
        let mut target = arrival.clone();
        let mut path = MergedPath { first: old.id, into_dead_end: None };
        while let Some(step) = self.evaluator.forced_step(&target).filter(|_| new.fork.is_none()) {
            append(&mut new, &step);
            path.into_dead_end = self.evaluator.is_dead_end(step.target.location).then_some(step.id);
            target = step.target;
        }
        let has_passed = target != arrival;
        new.possible.source = source;
        new.possible.target = self.location(target);
        if has_passed {
            self.graph.passed.push((arrival, new.possible.target));
        }
        self.size += old.transition.possible.size() + new.possible.size() + mode.values.len();
        self.transitions.push(new);
        self.graph.paths.push(path);
        Ok(())
    }

    /// For the next rule. The targets of one rule share its guard, so they all come, and in a row.
    fn positions_of_fork(&self, targets: usize) -> Range<usize> {
        let here = self.transitions.len();
        let open = self.transitions.last().and_then(|last| last.fork.clone());
        open.filter(|open| open.contains(&here)).unwrap_or(here..here + targets)
    }
}

fn append(transition: &mut Transition, step: &ForcedStep) {
    let rule = &mut transition.possible;
    if !step.update.is_empty() {
        // Of two assignments to a variable, the first in this list counts.
        let assignments = step.update.iter().chain(rule.update.iter());
        rule.update = assignments.map(|(var, term)| (var, term.clone())).collect();
    }
    if !step.transition.possible.cost.is_zero() {
        rule.cost = &rule.cost + &step.transition.possible.cost;
    }
    if !step.transition.upper_cost.is_zero() {
        transition.upper_cost = &transition.upper_cost + &step.transition.upper_cost;
    }
}

impl ModeGraph {
    /// Each location gets the union of its modes. That is true of the locations that are never passed, such as the heads
    /// of loops.
    pub fn invariants_of_heads(&self, before: &Its, invariants: &[Formula]) -> Vec<Formula> {
        self.cases(before, invariants).into_iter().map(Formula::any).collect()
    }

    /// A mode that is passed gets what the end of its way needs.
    pub(super) fn invariants(&self, before: &Its, invariants: &[Formula]) -> Option<Vec<Formula>> {
        let mut cases = self.cases(before, invariants);
        let mut evaluator = Evaluator::new(before, &self.control);
        for (first, end) in &self.passed {
            let mut mode = first.clone();
            let mut steps = Vec::new();
            while let Some(step) = evaluator.forced_step(&mode) {
                steps.push((std::mem::replace(&mut mode, step.target), step.update));
            }
            let mut needed = invariants[end.0].clone();
            for (mode, update) in steps.into_iter().rev() {
                needed = needed.after(&update)?;
                cases[mode.location.0].push(mode.formula().and(&needed));
            }
        }
        Some(cases.into_iter().map(Formula::any).collect())
    }

    fn cases(&self, before: &Its, invariants: &[Formula]) -> Vec<Vec<Formula>> {
        let mut cases = vec![Vec::new(); before.location_count()];
        for (mode, invariant) in self.modes.iter().zip(invariants) {
            cases[mode.location.0].push(mode.formula().and(invariant));
        }
        cases
    }
}
