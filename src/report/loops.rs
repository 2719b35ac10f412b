//! The user's loops by name and lines, and why those that are left have no answer.

use super::gaps::FirstGap;
use crate::analysis::{Goal, Outcome, StopReason};
use crate::format::Program;
use crate::kernel::its::RuleId;
use crate::report::loop_forest::LoopForest;
use crate::search::workspace::Obstacle;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Serialize)]
pub struct LoopName {
    pub location: String,
    #[serde(skip)]
    pub head_line: Option<usize>,
    pub lines: BTreeSet<usize>,
}

impl LoopName {
    pub fn of(program: &Program, forest: &LoopForest, index: usize) -> LoopName {
        let own = &forest.loops[index];
        let head = program.location(own.head);
        LoopName { location: head.name.clone(), head_line: head.line(), lines: lines_of(program, &own.rules) }
    }
}

impl std::fmt::Display for LoopName {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "at {} ({})", self.location, super::page::lines(&self.lines))
    }
}

#[derive(Serialize)]
pub struct OpenLoop {
    #[serde(flatten)]
    pub name: LoopName,
    pub reason: String,
    /// What a user can do about a gap.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<&'static str>,
}

pub fn lines_of<'a>(program: &Program, rules: impl IntoIterator<Item = &'a RuleId>) -> BTreeSet<usize> {
    rules.into_iter().map(|&id| program.rule(id).line).collect()
}

/// For a `MAYBE`: the loops that are left, and those that no run stays in.
pub fn open_and_ending(outcome: &Outcome) -> (Vec<OpenLoop>, Vec<LoopName>) {
    let program = outcome.program();
    let forest = LoopForest::of(&outcome.program().its);
    let mut obstacles: BTreeMap<usize, Vec<Obstacle>> = BTreeMap::new();
    for (rules, obstacle) in &outcome.obstacles {
        if let Some(index) = forest.loop_of(rules) {
            obstacles.entry(index).or_default().push(*obstacle);
        }
    }
    let is_about_ending = matches!(outcome.goal, Goal::Nonterm | Goal::Termination);
    let has_uncounted = outcome.obstacles.values().any(|obstacle| *obstacle == Obstacle::NoCount);
    let mut open = Vec::new();
    let mut ending = Vec::new();
    for (index, own) in forest.loops.iter().enumerate() {
        let name = LoopName::of(program, &forest, index);
        let own_obstacles = obstacles.get(&index).map_or(&[][..], Vec::as_slice);
        if has_uncounted && !own_obstacles.contains(&Obstacle::NoCount) {
            continue;
        }
        if is_about_ending && outcome.recurring.as_ref().is_some_and(|recurring| own.rules.is_disjoint(recurring)) {
            ending.push(name);
        } else if let Some(FirstGap { reason, help }) = FirstGap::of(program, &own.rules) {
            open.push(OpenLoop { name, reason, help: Some(help) });
        } else {
            open.push(OpenLoop { name, reason: reason(outcome, own_obstacles), help: None });
        }
    }
    (open, ending)
}

fn reason(outcome: &Outcome, obstacles: &[Obstacle]) -> String {
    let is_undefined = outcome.obstacles.values().any(|obstacle| *obstacle == Obstacle::Undefined);
    let missing = match outcome.goal {
        _ if is_undefined => "undefined behaviour was not ruled out",
        Goal::Bounds => "no bound on how often it runs, or on what that costs, was found",
        Goal::Safety | Goal::Overflow => "neither a strong enough invariant nor a way through it to an error was found",
        _ if obstacles.contains(&Obstacle::NoWayIn) => {
            "it never ends from some states, but neither a run into them nor a proof that there is none was found"
        }
        Goal::Nonterm | Goal::Termination => "neither a ranking function nor an infinite run was found",
        _ if obstacles.contains(&Obstacle::NoAcceleration) => "no formula for many of its iterations was found",
        _ => "no inputs that make it run long were found",
    };
    format!("{missing}{}", if outcome.stop == StopReason::TimeLimit { " in time" } else { "" })
}
