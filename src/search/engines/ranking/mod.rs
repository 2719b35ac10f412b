//! Proves that every run ends, by ranking one component of a cover after another.
//!
//! Rules are removed from a copy of the program while the whole of it serves for invariants, as in Brockschmidt, Cook
//! and Fuhs, "Better Termination Proving through Cooperation". A component that resists first gets the tactics that
//! lose nothing. If it still does, plans that refine it are tried on copies of the proof, side by side where there are
//! threads, and the first that succeeds is kept.

mod agenda;
mod tactics;

use super::abstract_interpretation::Unreachability;
use super::{AbstractInterpretation, Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::rules::upper::{Finite, UpperClaim};
use crate::kernel::rules::{Cover, Keeps};
use crate::search::bounds::upper::limits_of_choices;
use crate::search::invariants::summaries;
use crate::search::smt::Solver;
use crate::search::tactics::{PlanCursor, Planner, ReducedCover};
use crate::search::workspace::Workspace;
use agenda::{Agenda, Unranked};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};
use tactics::{PLANS, SAFE};

/// How many components are ranked at once for each further thread.
const BATCH: usize = 8;
/// How long plans that run side by side go on before they are compared.
const EFFORT_OF_A_TURN: u64 = 600_000;

pub struct RankingEngine<'a> {
    workspace: &'a Workspace<'a>,
    undefined_behaviour: AbstractInterpretation<'a>,
    /// The proof so far, which works with the safe tactics.
    proof: Option<Agenda>,
    plans: Option<RunningPlans>,
    has_abandoned: bool,
    /// Whether it has yet to find summaries with cases.
    awaits_cases: bool,
    unranked: Unranked,
    /// The number of stuck components when the other engines were last told about them.
    last_told: Option<usize>,
}

/// The plans at work on one component.
struct RunningPlans {
    planner: Planner,
    running: Vec<Mutex<Agenda>>,
}

impl Engine for RankingEngine<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let Some(mut proof) = self.proof.take() else { return self.begin(solver) };
        let progress = self.work_on(&mut proof, solver);
        self.proof = Some(proof);
        progress
    }
}

impl<'a> RankingEngine<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        RankingEngine {
            workspace,
            undefined_behaviour: AbstractInterpretation::of_undefined(workspace, Keeps::InfiniteRuns),
            proof: None,
            plans: None,
            has_abandoned: false,
            awaits_cases: false,
            unranked: Unranked::default(),
            last_told: None,
        }
    }

    /// It starts from summaries with cases, which are dearer than convex ones and make more rules.
    pub fn with_cases(workspace: &'a Workspace<'a>) -> Self {
        RankingEngine { awaits_cases: true, ..RankingEngine::new(workspace) }
    }

    fn begin(&mut self, solver: &mut Solver) -> Progress {
        if std::mem::take(&mut self.awaits_cases) {
            let program = self.workspace.sliced;
            let cover = Cover::new(program, Keeps::InfiniteRuns);
            let Some(summaries) = summaries::with_cases(&cover, program, solver) else { return Progress::Done };
            self.undefined_behaviour.start_from(ReducedCover::with_summaries(summaries, cover, solver));
        }
        match self.undefined_behaviour.advance(solver) {
            Unreachability::Proved(reduced) => {
                let everywhere = PlanCursor::new(SAFE, reduced.locations_since(0));
                self.proof = Some(Agenda::new(*reduced, &everywhere, self.unranked.clone()));
            }
            Unreachability::Open => {}
            Unreachability::Exhausted => return Progress::Done,
        }
        Progress::Working
    }

    fn work_on(&mut self, proof: &mut Agenda, solver: &mut Solver) -> Progress {
        if !proof.is_finished() {
            let stuck_before = proof.stuck.len();
            proof.advance(1 + BATCH * (rayon::current_num_threads() - 1), self.workspace, solver);
            if proof.stuck.len() > stuck_before || (proof.is_finished() && !proof.stuck.is_empty()) {
                self.tell_open_rules(proof);
            }
        } else if let Some(plans) = self.plans.take() {
            self.plans = self.give_turns(plans, proof, solver);
        } else if let Some(smallest) = (0..proof.stuck.len()).min_by_key(|&index| proof.stuck[index].len()) {
            self.tell_open_rules(proof);
            let planner = Planner::new(proof.reduced.clone(), proof.stuck.remove(smallest), PLANS);
            self.plans = Some(RunningPlans { planner, running: Vec::new() });
        } else if self.has_abandoned {
            self.tell_open_rules(proof);
            return Progress::Done;
        } else {
            self.submit(proof);
            return Progress::Done;
        }
        Progress::Working
    }

    fn submit(&self, proof: &Agenda) {
        let Workspace { program, findings, objective, .. } = self.workspace;
        let submit = |claim| self.workspace.submit(claim);
        if submit(Claim::Termination(proof.reduced.reductions()))
            && objective.limits_choices
            && findings.upper_bound().is_none()
            && let Some(limits) = limits_of_choices(program)
        {
            submit(Claim::Bounds {
                lower: None,
                upper: UpperClaim::Finite(Finite { reductions: proof.reduced.reductions(), limits }),
            });
        }
    }

    /// Gives each running plan a turn. `None` once one has succeeded, or all have failed.
    fn give_turns(&mut self, mut plans: RunningPlans, proof: &mut Agenda, solver: &mut Solver) -> Option<RunningPlans> {
        let threads = rayon::current_num_threads();
        while plans.running.len() < threads
            && let Some((reduced, cursor)) = plans.planner.next()
        {
            plans.running.push(Mutex::new(Agenda::new(reduced, &cursor, self.unranked.clone())));
        }
        if plans.running.is_empty() {
            self.has_abandoned = true;
            return None;
        }
        let turn = if plans.running.len() > 1 { EFFORT_OF_A_TURN } else { 0 };
        self.workspace.in_parallel(&plans.running, solver, |agenda, solver| {
            let mut agenda = agenda.lock().unwrap_or_else(PoisonError::into_inner);
            let limit = solver.effort() + turn;
            while !agenda.is_finished() && agenda.stuck.is_empty() && solver.effort() <= limit && !solver.is_late() {
                agenda.advance(1, self.workspace, solver);
            }
        });
        for agenda in std::mem::take(&mut plans.running) {
            let agenda = agenda.into_inner().unwrap_or_else(PoisonError::into_inner);
            if agenda.stuck.is_empty() && agenda.is_finished() {
                tracing::info!("a plan has succeeded");
                proof.reduced = agenda.reduced;
                return None;
            }
            if agenda.stuck.is_empty() {
                plans.running.push(Mutex::new(agenda));
            }
        }
        Some(plans)
    }

    /// Tells the other engines which of the program's rules some run may take, and which it may take for ever.
    fn tell_open_rules(&mut self, proof: &Agenda) {
        // This takes a pass over the cover, so with many stuck components it waits for their number to halve or double.
        let stuck = proof.stuck.len();
        if stuck > BATCH && self.last_told.is_some_and(|told| stuck < 2 * told && told < 2 * stuck) {
            return;
        }
        self.last_told = Some(stuck);
        let cover = proof.reduced.cover();
        let possible = cover.rules().flat_map(|(_, r)| r.origins.keys().copied()).collect();
        let mut recurring = BTreeSet::new();
        for component in cover.open_components() {
            let open = cover.open_rules(&component).into_iter().filter_map(|(id, _)| cover.get(id));
            recurring.extend(open.flat_map(|r| r.origins.keys()));
        }
        self.workspace.narrow(&possible, recurring);
    }
}
