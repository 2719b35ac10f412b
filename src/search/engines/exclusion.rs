//! Shows that no run reaches some locations, by invariants that get stronger step by step.
//!
//! The first tactics lose nothing, so their invariants are kept, and shared with the other engines. Each plan after
//! them splits the locations in another way. A proof of termination or of a bound starts with this too, since
//! undefined behaviour is a location that loops.

use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::rules::{Component, Cover, Keeps};
use crate::search::infer::History::{LastRule, RulesTaken};
use crate::search::infer::Precision::{Congruences, Octagons, Polyhedra, Polynomials};
use crate::search::infer::Predicates::{Cases, Constants, NextRule, Residues};
use crate::search::infer::Tactic::{Chain, DecodeFlags, Invariants, Recall, Refine};
use crate::search::infer::{Course, Effect, Plan, Planner, Reducer};
use crate::search::smt::Solver;
use crate::search::workspace::{Obstacle, Workspace};

const FIRST: Plan =
    &[DecodeFlags, Invariants(Polyhedra), Invariants(Congruences), Invariants(Octagons), Invariants(Polyhedra)];

const PLANS: &[Plan] = &[
    &[Invariants(Polynomials)],
    &[Chain, Recall(LastRule), Invariants(Polyhedra), Invariants(Congruences)],
    &[Chain, Refine(NextRule), Invariants(Congruences), Invariants(Polyhedra), Invariants(Polynomials)],
    &[Chain, Recall(RulesTaken), Invariants(Congruences), Invariants(Polyhedra)],
    &[Chain, Refine(Cases), Invariants(Congruences), Invariants(Octagons), Recall(LastRule), Invariants(Congruences)],
    &[Refine(Constants), Invariants(Congruences)],
    &[Refine(Residues), Invariants(Congruences), Recall(LastRule), Invariants(Congruences)],
];

pub enum Standing {
    /// In this cover, no rule leads to the targets.
    Excluded(Box<Reducer>),
    Open,
    Exhausted,
}

pub struct Exclusion<'a> {
    workspace: &'a Workspace<'a>,
    keeps: Keeps,
    targets: Component,
    /// The plan under way. There is none before the first step.
    current: Option<(Reducer, Course)>,
    /// There is none until the first tactics are through.
    planner: Option<Planner>,
}

impl Engine for Exclusion<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        match self.advance(solver) {
            Standing::Open => return Progress::Working,
            Standing::Excluded(reducer) => drop(self.workspace.submit(Claim::Safe(reducer.reductions()))),
            Standing::Exhausted => {}
        }
        Progress::Done
    }
}

impl<'a> Exclusion<'a> {
    pub fn of_errors(workspace: &'a Workspace<'a>) -> Self {
        Exclusion { targets: workspace.program.errors.clone(), ..Exclusion::of_undefined(workspace, Keeps::Errors) }
    }

    pub fn of_undefined(workspace: &'a Workspace<'a>, keeps: Keeps) -> Self {
        Exclusion { workspace, keeps, targets: workspace.program.undefined.clone(), current: None, planner: None }
    }

    /// Starts from a cover that the caller has made.
    pub fn start_from(&mut self, reducer: Reducer) {
        self.current = Some((reducer, Course::new(FIRST, Component::new())));
    }

    /// Tries one more tactic.
    pub fn advance(&mut self, solver: &mut Solver) -> Standing {
        let (mut reducer, mut course) = self.current.take().unwrap_or_else(|| self.start(solver));
        let cover = reducer.cover();
        course.locations = cover.graph().leading_to(self.targets.iter().copied());
        if !course.locations.remove(&cover.entry()) {
            return Standing::Excluded(Box::new(reducer));
        }
        course.locations.retain(|location| !self.targets.contains(location));
        // The plans go through the cases of each rule.
        if self.planner.is_some() && cover.rules().any(|(_, r)| r.rule.guard.is_wide()) {
            return Standing::Exhausted;
        }
        self.current = match course.advance(&mut reducer, solver) {
            Effect::Applied | Effect::Failed(Chain) => Some((reducer, course)),
            Effect::Failed(_) | Effect::Finished => self.next_plan(reducer),
        };
        if self.current.is_some() { Standing::Open } else { Standing::Exhausted }
    }

    fn start(&self, solver: &mut Solver) -> (Reducer, Course) {
        let program = self.workspace.sliced;
        let reducer = match self.keeps {
            Keeps::Errors => self.workspace.error_cover(solver),
            keeps => Reducer::new(Cover::new(program, keeps), solver),
        };
        (reducer, Course::new(FIRST, Component::new()))
    }

    fn next_plan(&mut self, reducer: Reducer) -> Option<(Reducer, Course)> {
        if self.planner.is_none() {
            let undefined = self.workspace.program.undefined.clone();
            for (_, r) in undefined.into_iter().flat_map(|location| reducer.cover().incoming(location)) {
                self.workspace.findings.note_obstacle(r.origin_set(), Obstacle::Undefined);
            }
            if self.keeps == Keeps::Errors {
                self.workspace.strengthen_error_cover(reducer.clone());
            }
        }
        self.planner.get_or_insert_with(|| Planner::new(reducer, Component::new(), PLANS)).next()
    }
}
