//! Abstract interpretation (Cousot and Cousot) that shows some locations unreachable, by ever stronger invariants.
//!
//! The first tactics lose nothing, so their invariants are kept, and shared with the other engines. Each plan after
//! them splits the locations in another way. A proof of termination or of a bound starts with this too, since
//! undefined behaviour is a location that loops.

use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::rules::{Component, Cover, Keeps};
use crate::search::invariants::Precision::{Congruences, Octagons, Polyhedra, Polynomials};
use crate::search::refinement::History::{LastRule, RulesTaken};
use crate::search::refinement::Predicates::{Cases, Constants, NextRule, Residues};
use crate::search::smt::Solver;
use crate::search::tactics::Tactic::{Chain, DecodeFlags, Invariants, Partition, Refine};
use crate::search::tactics::{Plan, PlanCursor, Planner, ReducedCover, TacticResult};
use crate::search::workspace::{Obstacle, Workspace};

const FIRST: Plan =
    &[DecodeFlags, Invariants(Polyhedra), Invariants(Congruences), Invariants(Octagons), Invariants(Polyhedra)];

const PLANS: &[Plan] = &[
    &[Invariants(Polynomials)],
    &[Chain, Partition(LastRule), Invariants(Polyhedra), Invariants(Congruences)],
    &[Chain, Refine(NextRule), Invariants(Congruences), Invariants(Polyhedra), Invariants(Polynomials)],
    &[Chain, Partition(RulesTaken), Invariants(Congruences), Invariants(Polyhedra)],
    &[
        Chain,
        Refine(Cases),
        Invariants(Congruences),
        Invariants(Octagons),
        Partition(LastRule),
        Invariants(Congruences),
    ],
    &[Refine(Constants), Invariants(Congruences)],
    &[Refine(Residues), Invariants(Congruences), Partition(LastRule), Invariants(Congruences)],
];

pub enum Unreachability {
    /// In this cover, no rule leads to the targets.
    Proved(Box<ReducedCover>),
    Open,
    Exhausted,
}

pub struct AbstractInterpretation<'a> {
    workspace: &'a Workspace<'a>,
    keeps: Keeps,
    targets: Component,
    /// The plan under way. There is none before the first step.
    current: Option<(ReducedCover, PlanCursor)>,
    /// There is none until the first tactics are through.
    planner: Option<Planner>,
}

impl Engine for AbstractInterpretation<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        match self.advance(solver) {
            Unreachability::Open => return Progress::Working,
            Unreachability::Proved(reduced) => drop(self.workspace.submit(Claim::Safe(reduced.reductions()))),
            Unreachability::Exhausted => {}
        }
        Progress::Done
    }
}

impl<'a> AbstractInterpretation<'a> {
    pub fn of_errors(workspace: &'a Workspace<'a>) -> Self {
        AbstractInterpretation {
            targets: workspace.program.errors.clone(),
            ..AbstractInterpretation::of_undefined(workspace, Keeps::Errors)
        }
    }

    pub fn of_undefined(workspace: &'a Workspace<'a>, keeps: Keeps) -> Self {
        AbstractInterpretation {
            workspace,
            keeps,
            targets: workspace.program.undefined.clone(),
            current: None,
            planner: None,
        }
    }

    /// Starts from a cover that the caller has made.
    pub fn start_from(&mut self, reduced: ReducedCover) {
        self.current = Some((reduced, PlanCursor::new(FIRST, Component::new())));
    }

    /// Tries one more tactic.
    pub fn advance(&mut self, solver: &mut Solver) -> Unreachability {
        let (mut reduced, mut cursor) = self.current.take().unwrap_or_else(|| self.start(solver));
        let cover = reduced.cover();
        cursor.locations = cover.graph().leading_to(self.targets.iter().copied());
        if !cursor.locations.remove(&cover.entry()) {
            return Unreachability::Proved(Box::new(reduced));
        }
        cursor.locations.retain(|location| !self.targets.contains(location));
        // The plans go through the cases of each rule.
        if self.planner.is_some() && cover.rules().any(|(_, r)| r.rule.guard.is_wide()) {
            return Unreachability::Exhausted;
        }
        self.current = match cursor.advance(&mut reduced, solver) {
            TacticResult::Applied | TacticResult::Failed(Chain) => Some((reduced, cursor)),
            TacticResult::Failed(_) | TacticResult::Finished => self.next_plan(reduced),
        };
        if self.current.is_some() { Unreachability::Open } else { Unreachability::Exhausted }
    }

    fn start(&self, solver: &mut Solver) -> (ReducedCover, PlanCursor) {
        let program = self.workspace.sliced;
        let reduced = match self.keeps {
            Keeps::Errors => self.workspace.error_cover(solver),
            keeps => ReducedCover::new(Cover::new(program, keeps), solver),
        };
        (reduced, PlanCursor::new(FIRST, Component::new()))
    }

    fn next_plan(&mut self, reduced: ReducedCover) -> Option<(ReducedCover, PlanCursor)> {
        if self.planner.is_none() {
            let undefined = self.workspace.program.undefined.clone();
            for (_, r) in undefined.into_iter().flat_map(|location| reduced.cover().incoming(location)) {
                self.workspace.findings.note_obstacle(r.origin_set(), Obstacle::Undefined);
            }
            if self.keeps == Keeps::Errors {
                self.workspace.strengthen_error_cover(reduced.clone());
            }
        }
        self.planner.get_or_insert_with(|| Planner::new(reduced, Component::new(), PLANS)).next()
    }
}
