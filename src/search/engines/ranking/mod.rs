//! Proves that every run ends, by ranking one component of a cover after another.
//!
//! Rules are removed from a copy of the program while the whole of it serves for invariants, as in Brockschmidt, Cook
//! and Fuhs, "Better Termination Proving through Cooperation". A component that resists first gets the tactics that
//! lose nothing. If it still does, plans that refine it are tried on copies of the proof, side by side where there are
//! threads, and the first that succeeds is kept.

mod agenda;
mod tactics;

use super::exclusion::Standing;
use super::{Engine, Exclusion, Progress};
use crate::kernel::Claim;
use crate::kernel::rules::upper::{Finite, UpperClaim};
use crate::kernel::rules::{Cover, Keeps};
use crate::search::infer::upper::limits_of_choices;
use crate::search::infer::{Course, Planner, Reducer, summaries};
use crate::search::smt::Solver;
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
    exclusion: Exclusion<'a>,
    /// The proof so far, which works with the safe tactics.
    proof: Option<Agenda>,
    siege: Option<Siege>,
    has_abandoned: bool,
    /// Whether it has yet to find summaries with cases.
    awaits_cases: bool,
    unranked: Unranked,
    /// The number of stuck components when the other engines were last told about them.
    last_told: Option<usize>,
}

/// The plans at work on one component.
struct Siege {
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
            exclusion: Exclusion::of_undefined(workspace, Keeps::InfiniteRuns),
            proof: None,
            siege: None,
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
            self.exclusion.start_from(Reducer::knowing(summaries, cover, solver));
        }
        match self.exclusion.advance(solver) {
            Standing::Excluded(reducer) => {
                let everywhere = Course::new(SAFE, reducer.locations_since(0));
                self.proof = Some(Agenda::new(*reducer, &everywhere, self.unranked.clone()));
            }
            Standing::Open => {}
            Standing::Exhausted => return Progress::Done,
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
        } else if let Some(siege) = self.siege.take() {
            self.siege = self.press(siege, proof, solver);
        } else if let Some(smallest) = (0..proof.stuck.len()).min_by_key(|&index| proof.stuck[index].len()) {
            self.tell_open_rules(proof);
            let planner = Planner::new(proof.reducer.clone(), proof.stuck.remove(smallest), PLANS);
            self.siege = Some(Siege { planner, running: Vec::new() });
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
        let Workspace { program, findings, aim, .. } = self.workspace;
        let submit = |claim| self.workspace.submit(claim);
        if submit(Claim::Termination(proof.reducer.reductions()))
            && aim.limits_choices
            && findings.upper_bound().is_none()
            && let Some(limits) = limits_of_choices(program)
        {
            submit(Claim::Bounds {
                lower: None,
                upper: UpperClaim::Finite(Finite { reductions: proof.reducer.reductions(), limits }),
            });
        }
    }

    /// Gives each running plan a turn. `None` once one has succeeded, or all have failed.
    fn press(&mut self, mut siege: Siege, proof: &mut Agenda, solver: &mut Solver) -> Option<Siege> {
        let threads = rayon::current_num_threads();
        while siege.running.len() < threads
            && let Some((reducer, course)) = siege.planner.next()
        {
            siege.running.push(Mutex::new(Agenda::new(reducer, &course, self.unranked.clone())));
        }
        if siege.running.is_empty() {
            self.has_abandoned = true;
            return None;
        }
        let turn = if siege.running.len() > 1 { EFFORT_OF_A_TURN } else { 0 };
        self.workspace.in_parallel(&siege.running, solver, |agenda, solver| {
            let mut agenda = agenda.lock().unwrap_or_else(PoisonError::into_inner);
            let limit = solver.effort() + turn;
            while !agenda.is_finished() && agenda.stuck.is_empty() && solver.effort() <= limit && !solver.is_late() {
                agenda.advance(1, self.workspace, solver);
            }
        });
        for agenda in std::mem::take(&mut siege.running) {
            let agenda = agenda.into_inner().unwrap_or_else(PoisonError::into_inner);
            if agenda.stuck.is_empty() && agenda.is_finished() {
                tracing::info!("a plan has succeeded");
                proof.reducer = agenda.reducer;
                return None;
            }
            if agenda.stuck.is_empty() {
                siege.running.push(Mutex::new(agenda));
            }
        }
        Some(siege)
    }

    /// Tells the other engines which of the program's rules some run may take, and which it may take for ever.
    fn tell_open_rules(&mut self, proof: &Agenda) {
        // This takes a pass over the cover, so with many stuck components it waits for their number to halve or double.
        let stuck = proof.stuck.len();
        if stuck > BATCH && self.last_told.is_some_and(|told| stuck < 2 * told && told < 2 * stuck) {
            return;
        }
        self.last_told = Some(stuck);
        let cover = proof.reducer.cover();
        let possible = cover.rules().flat_map(|(_, r)| r.origins.keys().copied()).collect();
        let mut recurring = BTreeSet::new();
        for component in cover.open_components() {
            let open = cover.open_rules(&component).into_iter().filter_map(|(id, _)| cover.get(id));
            recurring.extend(open.flat_map(|r| r.origins.keys()));
        }
        self.workspace.narrow(&possible, recurring);
    }
}
