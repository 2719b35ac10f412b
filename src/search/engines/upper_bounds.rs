//! Finds upper bounds, and refines the loops that keep them high.
//!
//! The counts and sizes of [`BoundAnalysis`] are first sought on the contracted program with simple invariants. Each
//! plan then makes the dearest component more precise, as for termination (Giesl, Lommen, Hark and Meyer,
//! "Improving Automatic Complexity Analysis of Integer Programs"). A plan is kept if the costs of the components
//! fall.

use super::abstract_interpretation::{AbstractInterpretation, Unreachability};
use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::rules::upper::{Order, UpperClaim};
use crate::kernel::rules::{Component, Keeps};
use crate::search::bounds::upper::BoundAnalysis;
use crate::search::invariants::Precision::{Guards, Octagons};
use crate::search::refinement::Predicates::{Cases, Implied, NextRule, Trends};
use crate::search::smt::Solver;
use crate::search::tactics::Tactic::{Invariants, Refine, Signs};
use crate::search::tactics::{Plan, PlanCursor, Planner, ReducedCover, TacticResult};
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

enum BoundsStage {
    /// Undefined behaviour must be ruled out first.
    ExcludingUndefined,
    Choosing,
    Refining(ReducedCover, PlanCursor),
    Analyzing(ReducedCover, Box<BoundAnalysis>),
}

pub struct UpperBounds<'a> {
    workspace: &'a Workspace<'a>,
    undefined_behaviour: AbstractInterpretation<'a>,
    stage: BoundsStage,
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

impl Engine for UpperBounds<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        self.stage = match std::mem::replace(&mut self.stage, BoundsStage::Choosing) {
            BoundsStage::ExcludingUndefined => match self.undefined_behaviour.advance(solver) {
                Unreachability::Proved(reduced) => {
                    BoundsStage::Refining(*reduced, PlanCursor::new(&[Invariants(Guards)], Component::new()))
                }
                Unreachability::Open => BoundsStage::ExcludingUndefined,
                Unreachability::Exhausted => return Progress::Done,
            },
            BoundsStage::Choosing => match self.planners.iter_mut().rev().find_map(Planner::next) {
                Some((reduced, cursor)) => BoundsStage::Refining(reduced, cursor),
                None => return Progress::Done,
            },
            BoundsStage::Refining(reduced, cursor) => refine(reduced, &cursor, solver),
            BoundsStage::Analyzing(reduced, analysis) => self.analyze(reduced, analysis, solver),
        };
        Progress::Working
    }
}

fn refine(mut reduced: ReducedCover, cursor: &PlanCursor, solver: &mut Solver) -> BoundsStage {
    let on_cycles = reduced.cover().open_components_within(&cursor.locations).into_iter().flatten();
    let mut cursor = cursor.on(on_cycles.collect());
    match cursor.advance(&mut reduced, solver) {
        // What would follow is another plan's.
        TacticResult::Failed(_) if cursor.done().len() == 1 => BoundsStage::Choosing,
        TacticResult::Applied | TacticResult::Failed(_) => BoundsStage::Refining(reduced, cursor),
        TacticResult::Finished => {
            BoundsStage::Analyzing(reduced.clone(), Box::new(BoundAnalysis::new(reduced.cover().clone())))
        }
    }
}

impl<'a> UpperBounds<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        let undefined_behaviour = AbstractInterpretation::of_undefined(workspace, Keeps::Costs);
        UpperBounds {
            workspace,
            undefined_behaviour,
            stage: BoundsStage::ExcludingUndefined,
            planners: Vec::new(),
            degrees: None,
            best: None,
        }
    }

    fn analyze(&mut self, reduced: ReducedCover, mut analysis: Box<BoundAnalysis>, solver: &mut Solver) -> BoundsStage {
        if !analysis.advance(solver) {
            self.submit(&reduced, &analysis);
            if !analysis.start_improving() {
                self.conclude(&reduced, &analysis);
                return BoundsStage::Choosing;
            }
        }
        BoundsStage::Analyzing(reduced, analysis)
    }

    fn submit(&mut self, reduced: &ReducedCover, analysis: &BoundAnalysis) {
        let Some(order) = analysis.total_cost().map(|total| total.order()) else { return };
        if self.best.is_some_and(|best| best <= order) {
            return;
        }
        let reductions = reduced.reductions();
        let facts = analysis.facts().to_vec();
        let upper = UpperClaim::Polynomial { degree: order.rounded_up(), reductions, facts };
        if self.workspace.submit(Claim::Bounds { lower: None, upper }) {
            self.best = Some(order);
        }
    }

    /// Builds on a cover if it is better than all before, even where the total is not.
    ///
    /// With two loops in a row that each get n^2, a plan that brings the first down to n turns the degrees [2, 2] into
    /// [2, 1]. It is kept, and the plans start again on the second loop.
    fn conclude(&mut self, reduced: &ReducedCover, analysis: &BoundAnalysis) {
        let parts = self.parts(reduced, analysis);
        let degrees = degrees_by_origin(&parts);
        if self.degrees.as_ref().is_some_and(|known| *known <= degrees) {
            return;
        }
        tracing::info!(?degrees, "a better cover");
        if self.degrees.is_none() {
            for rules in analysis.uncounted() {
                self.workspace.findings.note_obstacle(rules, Obstacle::NoCount);
            }
        }
        self.planners =
            targets(&parts).into_iter().map(|locations| Planner::new(reduced.clone(), locations, PLANS)).collect();
        self.degrees = Some(degrees);
    }

    fn parts(&self, reduced: &ReducedCover, analysis: &BoundAnalysis) -> Vec<Part> {
        let mut origin_of = BTreeMap::new();
        for (index, component) in self.workspace.program.cyclic_components().into_iter().enumerate() {
            origin_of.extend(component.into_iter().map(|location| (location, index)));
        }
        let origin = |locations: &Component| origin_of.get(&reduced.cover().home(*locations.first()?)).copied();
        analysis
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
