//! Lower bounds for rules with several targets, whose costs add up.
//!
//! The engines follow one target. This teaches them two more kinds of rule: one that goes on at a target and
//! pays for a long run from another, and one for the tree that grows when two targets both come back while a measure
//! lasts (Frohn, Naaf, Brockschmidt and Giesl, "Inferring Lower Runtime Bounds for Integer Programs").

use super::{Workspace, call_trees, cycles};
use crate::kernel::its::{Location, RuleId};
use crate::kernel::rules::{Beside, Derivation};
use crate::search::derive::Derived;
use crate::search::smt::{Solver, Work};

/// Each path is tried as a side run and as a way back.
const MAX_PATHS: usize = 24;
/// Enough to enter a loop, run it and leave it. The paths multiply with each step.
const MAX_PATH_LENGTH: usize = 3;
/// Each is a further rule for the searches, and the dearest come first.
const MAX_SIDE_RUNS: usize = 2;

/// Under a second, for which all searches for runs wait.
const MAX_EFFORT: u64 = 20_000_000;

struct ForkSearch<'a, 'w> {
    workspace: &'w Workspace<'a>,
}

/// Further rules beside the network's, which pay for several targets at once.
pub fn rules<'w>(workspace: &'w Workspace, solver: &mut Solver) -> &'w [Derived] {
    if workspace.objective.prices_paths {
        workspace.fork_rules.get_or_init(|| find_rules(workspace, solver))
    } else {
        &[]
    }
}

fn find_rules(workspace: &Workspace, solver: &mut Solver) -> Vec<Derived> {
    let program = workspace.sliced;
    let calls = ForkSearch { workspace };
    let limit = solver.effort() + MAX_EFFORT;
    let certain = |index: RuleId| {
        let pass = workspace.passes().iter().find(|pass| pass.origins().contains(&index)).cloned();
        pass.or_else(|| Derived::original(program, index)).filter(|call| !call.guard.is_false())
    };
    let mut found = Vec::new();
    for index in program.rule_ids() {
        for other in program.siblings(index).take(MAX_PATH_LENGTH) {
            let (Some(call), Some(other_call)) = (certain(index), certain(other)) else { continue };
            if solver.is_late() || solver.effort() > limit {
                return found;
            }
            found.extend(calls.with_side_runs(&call, &other_call, solver));
            if index < other {
                found.extend(calls.find_tree([call, other_call], solver));
            }
        }
    }
    found
}

impl ForkSearch<'_, '_> {
    /// Short paths from a location, on which loops may be accelerated.
    fn paths_from(&self, location: Location, solver: &mut Solver) -> Vec<Derived> {
        let mut paths = self.moves_from(location, solver);
        let mut extended = 0;
        for _ in 1..MAX_PATH_LENGTH {
            for index in std::mem::replace(&mut extended, paths.len())..extended {
                for next in self.moves_from(paths[index].target, solver) {
                    solver.charge(Work::Rewrite, next.size());
                    if paths.len() < MAX_PATHS
                        && let Some(path) = paths[index].chain(&next)
                        && solver.solve(&path.guard).model().is_some()
                    {
                        paths.push(path);
                    }
                }
            }
        }
        paths
    }

    fn moves_from(&self, location: Location, solver: &mut Solver) -> Vec<Derived> {
        let rules = self.workspace.network().from(location);
        for rule in rules.iter().filter(|rule| rule.is_loop()) {
            self.accelerate(rule, solver);
        }
        let learned = self.workspace.loops.learned_at(location);
        learned.accelerations.iter().chain(rules).take(MAX_PATHS).cloned().collect()
    }

    fn accelerate(&self, rule: &Derived, solver: &mut Solver) {
        if let Some(analysis) = cycles::analyze(self.workspace, rule, solver) {
            cycles::accelerations(self.workspace, &analysis, solver);
        }
    }

    fn with_side_runs(&self, call: &Derived, other_call: &Derived, solver: &mut Solver) -> Vec<Derived> {
        let mut runs = self.paths_from(other_call.target, solver);
        runs.retain(|run| run.cost.as_constant().is_none());
        runs.sort_by_key(|run| (std::cmp::Reverse(run.cost.degree()), run.size()));
        let mut found = Vec::new();
        for run in runs.into_iter().take(MAX_SIDE_RUNS) {
            let beside = Beside { call: call.clone(), other_call: other_call.clone(), run };
            let Some(rule) = Derived::new(Derivation::Beside(beside)) else { continue };
            if rule.is_loop() {
                self.accelerate(&rule, solver);
            }
            found.push(rule);
        }
        found
    }

    fn find_tree(&self, calls: [Derived; 2], solver: &mut Solver) -> Option<Derived> {
        let [first, second] = calls.each_ref().map(|call| self.ways_back(call, solver));
        for first_back in &first {
            for second_back in &second {
                if let Some(tree) = call_trees::find(&calls, [first_back.clone(), second_back.clone()], solver) {
                    return Some(tree);
                }
            }
        }
        None
    }

    fn ways_back(&self, call: &Derived, solver: &mut Solver) -> Vec<Option<Derived>> {
        if call.is_loop() {
            return vec![None];
        }
        let paths = self.paths_from(call.target, solver).into_iter();
        paths
            .filter(|path| path.target == call.source && path.loop_depth() == 0)
            .take(MAX_PATH_LENGTH)
            .map(Some)
            .collect()
    }
}
