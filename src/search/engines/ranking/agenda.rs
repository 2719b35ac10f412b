//! The components that one line of attack has yet to rank, and how many of its tactics each has had.

use crate::kernel::its::Rule;
use crate::kernel::rules::{Component, CoverId, Ranking, Reduction};
use crate::search::derive::{with_equations_applied, without_redundancy};
use crate::search::ranking;
use crate::search::smt::{Solver, Work};
use crate::search::tactics::{PlanCursor, ReducedCover, Tactic, TacticResult};
use crate::search::workspace::Workspace;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, PoisonError};

/// Synthesis for more rules than this is paid for a step ahead, which gives the other engines their turn first.
const MAX_UNANNOUNCED_RULES: usize = 150;

struct Task {
    /// On one component. It goes on from that of the component that this one was a part of.
    cursor: PlanCursor,
    is_announced: bool,
}

enum Verdict {
    Ranked(Ranking),
    Unranked,
    Announced,
    /// The rules have changed, and the component is none any more.
    FellApart,
}

/// The hashes of the ranking problems that have no solution, shared by all agendas of an engine.
pub type Unranked = Arc<Mutex<FxHashSet<u64>>>;

pub struct Agenda {
    pub reduced: ReducedCover,
    /// The next is last.
    tasks: Vec<Task>,
    /// The components that are left after all tactics.
    pub stuck: Vec<Component>,
    unranked: Unranked,
}

impl Agenda {
    pub fn new(reduced: ReducedCover, cursor: &PlanCursor, unranked: Unranked) -> Agenda {
        let mut agenda = Agenda { reduced, tasks: Vec::new(), stuck: Vec::new(), unranked };
        agenda.add_tasks(cursor);
        agenda
    }

    pub fn is_finished(&self) -> bool {
        self.tasks.is_empty()
    }

    fn add_tasks(&mut self, cursor: &PlanCursor) {
        for component in self.reduced.cover().open_components_within(&cursor.locations).into_iter().rev() {
            self.tasks.push(Task { cursor: cursor.on(component), is_announced: false });
        }
    }

    /// Ranks up to `width` components in parallel, and tries the next tactic on those that resist.
    pub fn advance(&mut self, width: usize, workspace: &Workspace, solver: &mut Solver) {
        let batch = self.tasks.split_off(self.tasks.len().saturating_sub(width));
        let verdicts = workspace.in_parallel(&batch, solver, |task, solver| self.rank(task, solver));
        let mut resisting = Vec::new();
        for (task, verdict) in batch.into_iter().zip(verdicts) {
            match verdict {
                Verdict::Ranked(ranking) => {
                    self.reduced.apply(Reduction::Rank(ranking));
                    self.add_tasks(&task.cursor);
                }
                Verdict::FellApart => self.add_tasks(&task.cursor),
                Verdict::Announced => self.tasks.push(Task { is_announced: true, ..task }),
                Verdict::Unranked => resisting.push(task),
            }
        }
        // A tactic can change the rules of other components, so all rankings have been applied first.
        for task in resisting {
            self.try_next_tactic(task.cursor, solver);
        }
    }

    fn rank(&self, task: &Task, solver: &mut Solver) -> Verdict {
        let cover = self.reduced.cover();
        let rules = cover.open_rules(&task.cursor.locations);
        solver.charge(Work::Edge, 4 * rules.len());
        if cover.open_components_within(&task.cursor.locations) != [task.cursor.locations.clone()] {
            return Verdict::FellApart;
        }
        let rules: Vec<(CoverId, Rule)> = rules.into_iter().map(|(id, rule)| (id, rule.clone())).collect();
        if let Some(ranking) = self.unless_known_to_fail(0, &rules, || ranking::guess(&rules, solver)) {
            return ranked(ranking, &rules, solver);
        }
        if rules.len() > MAX_UNANNOUNCED_RULES && !task.is_announced {
            solver.charge(Work::Z3Question, rules.len());
            return Verdict::Announced;
        }
        let allowed =
            task.cursor.done().iter().filter_map(|t| if let Tactic::Multiphase(n) = t { Some(*n) } else { None });
        for phases in [1].into_iter().chain(allowed.max()) {
            if let Some(ranking) = self.unless_known_to_fail(phases, &rules, || synthesize(&rules, phases, solver)) {
                tracing::debug!(phases, rules = rules.len(), functions = ?ranking.functions, "ranking");
                return ranked(ranking, &rules, solver);
            }
        }
        Verdict::Unranked
    }

    fn unless_known_to_fail(
        &self,
        phases: usize,
        rules: &[(CoverId, Rule)],
        find: impl FnOnce() -> Option<Ranking>,
    ) -> Option<Ranking> {
        let problem = FxBuildHasher.hash_one((phases, rules));
        let unranked = || self.unranked.lock().unwrap_or_else(PoisonError::into_inner);
        if unranked().contains(&problem) {
            return None;
        }
        let found = find();
        if found.is_none() {
            unranked().insert(problem);
        }
        found
    }

    fn try_next_tactic(&mut self, mut cursor: PlanCursor, solver: &mut Solver) {
        match cursor.advance(&mut self.reduced, solver) {
            // Without products, the rest of such a plan is another's.
            TacticResult::Finished | TacticResult::Failed(Tactic::Signs) => self.stuck.push(cursor.locations),
            TacticResult::Applied | TacticResult::Failed(_) => self.add_tasks(&cursor),
        }
    }
}

/// In the program's own terms, if that is easy.
fn ranked(found: Ranking, rules: &[(CoverId, Rule)], solver: &mut Solver) -> Verdict {
    Verdict::Ranked(ranking::without_type_ranges(&found, rules, solver).unwrap_or(found))
}

fn synthesize(rules: &[(CoverId, Rule)], phases: usize, solver: &mut Solver) -> Option<Ranking> {
    let mut lean = Vec::new();
    for (id, rule) in rules {
        lean.push((*id, rule.with_guard(without_redundancy(&with_equations_applied(&rule.guard), solver))));
    }
    ranking::synthesize(&lean, phases, solver)
}
