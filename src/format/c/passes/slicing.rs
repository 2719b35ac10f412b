//! Drops the tests that decide nothing about the loops, and with them the variables that only they read.
//!
//! In `for (i = 0; i < n; i++) if (a[i] > max) max = a[i];` both ways of the `if` meet again before `i++`, so only `i < n`
//! stays. It starts with no test at all, and takes back those whose ways part before the next *landmark*: a loop, a call, an
//! end, or a step that sets a variable which is read by now.
//!
//! The result has all runs of the program, whichever tests are taken back. No witness passes a test that was dropped.

use super::limits::Excess;
use super::liveness::{Live, live_variables};
use crate::format::c::flow::{END, Flow, START, Step, StepKind};
use crate::format::scope::Focus;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::{Graph, Location};
use std::collections::{BTreeMap, BTreeSet};

/// Each round follows one more link from a test to the tests that guard its variables.
const MAX_ROUNDS: usize = 8;
/// The same for a slice that must be complete. If these do not suffice, it takes all tests back.
const MAX_ROUNDS_FOR_COSTS: usize = 32;

pub fn keep_what_loops_read(flow: &mut Flow) -> Result<(), Excess> {
    let mut slice = Slice::without_tests(flow, Costs::Varying);
    slice.take_back_needed_tests(flow, MAX_ROUNDS)?;
    Ok(())
}

/// Keeps each test that a bound may rest on, if it was proved of [`keep_what_loops_read`].
///
/// That slice is made after constants have settled some tests. So this one also keeps those that decide only a constant
/// cost, and each assumption that the focus could keep.
pub fn keep_what_costs_read(flow: &mut Flow) -> Result<(), Excess> {
    let mut slice = Slice::without_tests(flow, Costs::All);
    let may_be_assumed = |step: &Step, guard: &Formula| {
        let is_alone = slice.ways[step.rule.source.0].len() == 1;
        if is_about_memory(guard, flow) { flow.focus() == Focus::Slice } else { is_alone }
    };
    let assumptions = slice.tests_where(flow, may_be_assumed);
    slice.take_back(&assumptions, flow);
    if !slice.take_back_needed_tests(flow, MAX_ROUNDS_FOR_COSTS)? {
        let all = slice.tests_where(flow, |_, _| true);
        slice.take_back(&all, flow);
    }
    Ok(())
}

/// Those that make a step a landmark.
#[derive(Clone, Copy, PartialEq)]
enum Costs {
    Varying,
    All,
}

struct Slice {
    /// The tests, by the positions of their steps.
    dropped: BTreeMap<usize, Formula>,
    /// It has a point before its successors, but for loops.
    order: Vec<Location>,
    /// For each point, the steps from it.
    ways: Vec<Vec<usize>>,
    costs: Costs,
}

impl Slice {
    fn without_tests(flow: &mut Flow, costs: Costs) -> Slice {
        let mut dropped: BTreeMap<usize, Formula> = BTreeMap::new();
        for (index, step) in flow.steps.iter_mut().enumerate() {
            for gap in &mut step.gaps {
                gap.known_if = Formula::constant(false);
            }
            if matches!(step.kind, StepKind::Branch) && !step.rule.guard.is_true() {
                *step = step.clone().known_if(Formula::constant(false), GapKind::Construct);
                dropped.insert(index, std::mem::replace(&mut step.rule.guard, Formula::constant(true)));
            }
        }
        let order = Graph::new(flow.steps.iter().map(|step| step.rule.edge())).reverse_postorder(START);
        let mut ways = flow.steps_by(|rule| rule.source);
        for (point, own) in ways.iter_mut().enumerate().filter(|(_, own)| own.len() > 1) {
            // A run may stop wherever it has paid, which is no decision.
            let stops = |index: &usize| {
                flow.steps[*index].rule.edge() == (Location(point), END) && !dropped.contains_key(index)
            };
            own.retain(|index| !stops(index));
        }
        Slice { dropped, order, ways, costs }
    }

    /// Returns whether a round was left in which no further test was needed.
    fn take_back_needed_tests(&mut self, flow: &mut Flow, rounds: usize) -> Result<bool, Excess> {
        for _ in 0..rounds {
            let live = live_variables(flow)?;
            let round = Round { flow, ways: &self.ways, live: &live, landmarks: landmarks(flow, self, &live) };
            let needed = self.tests_where(flow, |step, guard| round.needs(step, guard));
            if needed.is_empty() {
                return Ok(true);
            }
            self.take_back(&needed, flow);
        }
        Ok(false)
    }

    /// Of those that are still dropped.
    fn tests_where(&self, flow: &Flow, is_wanted: impl Fn(&Step, &Formula) -> bool) -> Vec<usize> {
        let wanted = self.dropped.iter().filter(|(index, guard)| is_wanted(&flow.steps[**index], guard));
        wanted.map(|(index, _)| *index).collect()
    }

    fn take_back(&mut self, tests: &[usize], flow: &mut Flow) {
        for (index, guard) in tests.iter().filter_map(|index| self.dropped.remove_entry(index)) {
            flow.steps[index].rule.guard = guard;
        }
    }
}

/// What is known once some tests have been taken back.
struct Round<'a> {
    flow: &'a Flow,
    /// For each point, the steps from it.
    ways: &'a [Vec<usize>],
    live: &'a Live,
    landmarks: Landmarks,
}

impl Round<'_> {
    /// Whether a step must get back its test.
    fn needs(&self, step: &Step, guard: &Formula) -> bool {
        let (source, target) = step.rule.edge();
        if self.landmarks.decides[source.0] {
            return true;
        }
        let is_assumption = self.ways[source.0].len() == 1;
        is_assumption && (limits_a_counter(guard, &self.live[target.0], self.flow) || self.guards_a_load(step))
    }

    /// The index of a load matters as soon as its result does, since the load stops a run that leaves the array.
    fn guards_a_load(&self, step: &Step) -> bool {
        let Some(next) = self.landmarks.next[step.rule.target.0] else { return false };
        let is_its_load = |own: &Step| own.line == step.line && !own.gaps.is_empty() && matters(own, self.live);
        self.flow.focus() == Focus::Slice && self.ways[next.0].iter().any(|&index| is_its_load(&self.flow.steps[index]))
    }
}

/// For a lone test, which is an assumption. One that reads a global or an object says that an index lies in its array.
fn limits_a_counter(guard: &Formula, live: &BTreeSet<Var>, flow: &Flow) -> bool {
    let read: Vec<Var> = guard.vars().into_iter().filter(|var| var.is_state()).collect();
    let is_wanted = flow.focus() == Focus::Slice || !is_about_memory(guard, flow);
    is_wanted && read.iter().any(|var| live.contains(var) && !flow.variables[var.index()].is_global)
}

fn is_about_memory(guard: &Formula, flow: &Flow) -> bool {
    let mut read = guard.vars().into_iter().filter(|var| var.is_state());
    read.any(|var| flow.variables[var.index()].is_global || flow.variables[var.index()].is_object)
}

/// For each point.
struct Landmarks {
    next: Vec<Option<Location>>,
    /// Whether its ways lead to different ones.
    decides: Vec<bool>,
}

fn landmarks(flow: &Flow, slice: &Slice, live: &Live) -> Landmarks {
    let Slice { order, ways, costs, .. } = slice;
    let mut is_head = vec![false; flow.points.len()];
    let mut next_landmark: Vec<Option<Location>> = vec![None; flow.points.len()];
    let mut decides = vec![false; flow.points.len()];
    for &point in order.iter().rev() {
        let steps = || ways[point.0].iter().map(|&index| &flow.steps[index]);
        let mut landmarks = Vec::new();
        for target in steps().map(|step| step.rule.target) {
            is_head[target.0] |= next_landmark[target.0].is_none();
            landmarks.push(next_landmark[target.0].unwrap_or(target));
        }
        let acts = steps().any(|step| matters(step, live) || (*costs == Costs::All && !step.rule.cost.is_zero()));
        let parts = landmarks.windows(2).any(|pair| pair[0] != pair[1]);
        decides[point.0] = parts || (acts && landmarks.len() > 1);
        let is_landmark = parts || acts || is_head[point.0];
        next_landmark[point.0] = Some(landmarks.first().copied().filter(|_| !is_landmark).unwrap_or(point));
    }
    Landmarks { next: next_landmark, decides }
}

fn matters(step: &Step, live: &Live) -> bool {
    matches!(step.kind, StepKind::Enter | StepKind::Skip(_))
        || step.rule.cost.as_constant().is_none()
        || step.rule.update.iter().any(|(var, _)| live[step.rule.target.0].contains(&var))
}
