//! The user's loops by name and lines, and why those that are left have no answer.

use crate::analysis::{Goal, Outcome, StopReason};
use crate::format::Program;
use crate::kernel::its::RuleId;
use crate::report::loop_forest::LoopForest;
use crate::search::workspace::Obstacle;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The first few tell a user where to look.
const MAX_GAPS: usize = 8;

#[derive(Clone, Serialize)]
pub struct LoopName {
    pub location: String,
    pub lines: BTreeSet<usize>,
}

impl LoopName {
    pub fn of(program: &Program, forest: &LoopForest, index: usize) -> LoopName {
        let own = &forest.loops[index];
        LoopName { location: program.location(own.head).name.clone(), lines: lines_of(program, &own.rules) }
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
}

pub fn lines_of<'a>(program: &Program, rules: impl IntoIterator<Item = &'a RuleId>) -> BTreeSet<usize> {
    rules.into_iter().map(|&id| program.rule(id).line).collect()
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct GapView {
    pub line: usize,
    pub construct: &'static str,
}

/// The first gaps of a C program: the undefined behaviour that was not ruled out, or else the values that are unknown.
pub fn gaps_in_the_way(outcome: &Outcome) -> Vec<GapView> {
    let program = outcome.program();
    let undefined = &program.its.undefined;
    let suspects = outcome.obstacles.iter().filter(|(_, obstacle)| **obstacle == Obstacle::Undefined);
    let suspects: BTreeSet<RuleId> = suspects.flat_map(|(rules, _)| rules).copied().collect();
    let mut of_behaviour = BTreeSet::new();
    let mut of_values = BTreeSet::new();
    for (index, transition) in program.its.numbered_transitions() {
        let mut views = program
            .gaps_of(index)
            .into_iter()
            .filter_map(|gap| Some(GapView { line: gap.line?, construct: gap.kind.description() }));
        if !undefined.contains(&transition.possible.target) {
            of_values.extend(views);
        } else if suspects.contains(&index) {
            of_behaviour.extend(views.next_back());
        }
    }
    if of_behaviour.is_empty() { of_values } else { of_behaviour }.into_iter().take(MAX_GAPS).collect()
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
        } else {
            let reason = reason(outcome, &own.rules, own_obstacles);
            open.push(OpenLoop { name, reason });
        }
    }
    (open, ending)
}

fn reason(outcome: &Outcome, rules: &BTreeSet<RuleId>, obstacles: &[Obstacle]) -> String {
    for &id in rules {
        if let Some(gap) = outcome.program().gaps_of(id).first() {
            return format!(
                "line {} has {}, and no answer may depend on that",
                gap.line.unwrap_or(outcome.program().rule(id).line),
                gap.kind.description()
            );
        }
    }
    let is_undefined = outcome.obstacles.values().any(|obstacle| *obstacle == Obstacle::Undefined);
    let missing = match outcome.goal {
        _ if is_undefined => "a proof about all runs needs undefined behaviour ruled out, and none such was found",
        Goal::Bounds => "no bound on how often it runs, or on what that costs, was found",
        Goal::Safety | Goal::Overflow => "neither a strong enough invariant nor a way through it to an error was found",
        _ if obstacles.contains(&Obstacle::NoWayIn) => "it has a recurrent set, but no way into it was found",
        Goal::Nonterm | Goal::Termination => "neither a ranking function nor an infinite run was found",
        _ if obstacles.contains(&Obstacle::NoAcceleration) => "no formula for many of its iterations was found",
        _ => "no inputs that make it run long were found",
    };
    format!("{missing}{}", if outcome.stop == StopReason::TimeLimit { " in time" } else { "" })
}
