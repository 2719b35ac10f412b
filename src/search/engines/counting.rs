//! Finds upper bounds, and refines the loops that keep them high.
//!
//! The counts and sizes of [`Accounting`] are first sought on the contracted program with simple invariants. Each plan
//! then makes the dearest component more precise, as for termination (Giesl, Lommen, Hark and Meyer, "Improving
//! Automatic Complexity Analysis of Integer Programs"). A plan is kept if the costs of the components fall.

use super::exclusion::{Exclusion, Standing};
use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::rules::upper::{Order, UpperClaim};
use crate::kernel::rules::{Component, Keeps};
use crate::search::infer::Precision::{Guards, Octagons};
use crate::search::infer::Predicates::{Cases, Implied, NextRule, Trends};
use crate::search::infer::Tactic::{Invariants, Refine, Signs};
use crate::search::infer::upper::Accounting;
use crate::search::infer::{Course, Effect, Plan, Planner, Reducer};
use crate::search::smt::Solver;
use crate::search::workspace::{Obstacle, Workspace};
use std::collections::BTreeMap;

const PLANS: &[Plan] = &[
    &[Invariants(Octagons)],
    &[Refine(Implied), Invariants(Guards)],
    &[Refine(Cases), Invariants(Octagons)],
    &[Refine(NextRule), Invariants(Octagons)],
    &[Refine(Trends), Invariants(Octagons)],
    &[Signs, Invariants(Octagons), Refine(Implied), Invariants(Guards)],
];

enum Stage {
    /// Undefined behaviour must be ruled out first.
    Excluding,
    Choosing,
    Refining(Reducer, Course),
    Accounting(Reducer, Box<Accounting>),
}

pub struct Counting<'a> {
    workspace: &'a Workspace<'a>,
    exclusion: Exclusion<'a>,
    stage: Stage,
    /// The plans for the best cover so far, the next last.
    planners: Vec<Planner>,
    /// In that cover, the degree of each of the program's components, the highest first.
    degrees: Option<Vec<usize>>,
    best: Option<Order>,
}

/// A component of a cover.
struct Part {
    degree: usize,
    locations: Component,
    /// The program's component that it comes from.
    origin: Option<usize>,
}

impl Engine for Counting<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Choosing) {
            Stage::Excluding => match self.exclusion.advance(solver) {
                Standing::Excluded(reducer) => {
                    Stage::Refining(*reducer, Course::new(&[Invariants(Guards)], Component::new()))
                }
                Standing::Open => Stage::Excluding,
                Standing::Exhausted => return Progress::Done,
            },
            Stage::Choosing => match self.planners.iter_mut().rev().find_map(Planner::next) {
                Some((reducer, course)) => Stage::Refining(reducer, course),
                None => return Progress::Done,
            },
            Stage::Refining(reducer, course) => refine(reducer, &course, solver),
            Stage::Accounting(reducer, accounting) => self.account(reducer, accounting, solver),
        };
        Progress::Working
    }
}

fn refine(mut reducer: Reducer, course: &Course, solver: &mut Solver) -> Stage {
    let on_cycles = reducer.cover().open_components_within(&course.locations).into_iter().flatten();
    let mut course = course.on(on_cycles.collect());
    match course.advance(&mut reducer, solver) {
        // What would follow is another plan's.
        Effect::Failed(_) if course.done().len() == 1 => Stage::Choosing,
        Effect::Applied | Effect::Failed(_) => Stage::Refining(reducer, course),
        Effect::Finished => Stage::Accounting(reducer.clone(), Box::new(Accounting::new(reducer.cover().clone()))),
    }
}

impl<'a> Counting<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        let exclusion = Exclusion::of_undefined(workspace, Keeps::Costs);
        Counting { workspace, exclusion, stage: Stage::Excluding, planners: Vec::new(), degrees: None, best: None }
    }

    fn account(&mut self, reducer: Reducer, mut accounting: Box<Accounting>, solver: &mut Solver) -> Stage {
        if !accounting.advance(solver) {
            self.submit(&reducer, &accounting);
            if !accounting.start_improving() {
                self.conclude(&reducer, &accounting);
                return Stage::Choosing;
            }
        }
        Stage::Accounting(reducer, accounting)
    }

    fn submit(&mut self, reducer: &Reducer, accounting: &Accounting) {
        let Some(order) = accounting.total_cost().map(|total| total.order()) else { return };
        if self.best.is_some_and(|best| best <= order) {
            return;
        }
        let (reductions, facts) = (reducer.reductions(), accounting.facts().to_vec());
        let upper = UpperClaim::Polynomial { degree: order.rounded_up(), reductions, facts };
        if self.workspace.submit(Claim::Bounds { lower: None, upper }) {
            self.best = Some(order);
        }
    }

    /// Builds on a cover if it is better than all before, even where the total is not.
    ///
    /// With two loops in a row that each get n^2, a plan that brings the first down to n turns the degrees [2, 2] into
    /// [2, 1]. It is kept, and the plans start again on the second loop.
    fn conclude(&mut self, reducer: &Reducer, accounting: &Accounting) {
        let parts = self.parts(reducer, accounting);
        let degrees = degrees_by_origin(&parts);
        if self.degrees.as_ref().is_some_and(|known| *known <= degrees) {
            return;
        }
        tracing::info!(?degrees, "a better cover");
        if self.degrees.is_none() {
            for rules in accounting.uncounted() {
                self.workspace.findings.note_obstacle(rules, Obstacle::NoCount);
            }
        }
        self.planners =
            targets(&parts).into_iter().map(|locations| Planner::new(reducer.clone(), locations, PLANS)).collect();
        self.degrees = Some(degrees);
    }

    fn parts(&self, reducer: &Reducer, accounting: &Accounting) -> Vec<Part> {
        let mut origin_of = BTreeMap::new();
        for (index, component) in self.workspace.program.cyclic_components().into_iter().enumerate() {
            origin_of.extend(component.into_iter().map(|location| (location, index)));
        }
        let origin = |locations: &Component| origin_of.get(&reducer.cover().home(*locations.first()?)).copied();
        accounting
            .degrees()
            .into_iter()
            .map(|(degree, locations)| Part { degree, origin: origin(&locations), locations })
            .collect()
    }
}

/// The degrees above 0, the highest first.
fn degrees_by_origin(parts: &[Part]) -> Vec<usize> {
    let mut highest: BTreeMap<Option<usize>, usize> = BTreeMap::new();
    for part in parts.iter().filter(|part| part.degree > 0) {
        highest.entry(part.origin).and_modify(|degree| *degree = part.degree.max(*degree)).or_insert(part.degree);
    }
    let mut degrees: Vec<usize> = highest.into_values().collect();
    degrees.sort_by(|a, b| b.cmp(a));
    degrees
}

/// What the plans work on, the next last: the first of the dearest loops, and then that with all loops before it.
fn targets(parts: &[Part]) -> Vec<Component> {
    let highest = parts.iter().map(|part| part.degree).max();
    let Some(first) = parts.iter().position(|part| Some(part.degree) == highest) else { return Vec::new() };
    let copies = parts.iter().filter(|part| part.origin == parts[first].origin);
    let dearest: Component = copies.flat_map(|part| part.locations.clone()).collect();
    let before: Component = parts[..first].iter().flat_map(|part| part.locations.clone()).collect();
    let mut targets = vec![&dearest | &before, dearest];
    targets.dedup();
    targets
}
