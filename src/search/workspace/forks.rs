//! Lower bounds for rules with several targets, whose costs add up.
//!
//! The engines follow one target. This teaches them two more kinds of rule: one that goes on at a target and
//! pays for a long run from another, and one for the tree that grows when two targets both come back while a measure
//! lasts (Frohn, Naaf, Brockschmidt and Giesl, "Inferring Lower Runtime Bounds for Integer Programs").

use super::{Workspace, cycles};
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::{Location, Rule, RuleId};
use crate::kernel::rules::{Beside, Branching, Derivation, Passing};
use crate::kernel::solver::Assertions;
use crate::search::derive::{BoundSide, Derived, greatest_inductive, postcondition, settle_locals};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeSet;

/// Each path is tried as a side run and as a way back.
const MAX_PATHS: usize = 24;
/// Enough to enter a loop, run it and leave it. The paths multiply with each step.
const MAX_PATH_LENGTH: usize = 3;
/// Each is a further rule for the searches, and the dearest come first.
const MAX_SIDE_RUNS: usize = 2;
/// A model in which the measure is this large is past the base cases.
const LARGE: i64 = 20;

/// Each takes a question for each location of its callee, here and in the checker.
const MAX_PASSES: usize = 12;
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

/// The ways past the calls that are certain to be passed, if all that matters is the cost.
pub(super) fn passes<'w>(workspace: &'w Workspace) -> &'w [Derived] {
    let program = workspace.sliced;
    if !workspace.objective.prices_paths || !program.has_calls() {
        return &[];
    }
    workspace.passes.get_or_init(|| {
        let (passing, mut solver) = (Passing::new(program), Solver::new(workspace.deadline));
        let mut always_holds = |enabled: &Formula| {
            let choices: BTreeSet<Var> = enabled.vars().into_iter().filter(|var| var.is_local()).collect();
            let anywhere = Formula::constant(true);
            if choices.is_empty() {
                solver.implies(&anywhere, enabled)
            } else {
                solver.implies_some(&anywhere, enabled, &choices)
            }
        };
        let blind = program.rule_ids().filter_map(|skip| Some((skip, passing.conditions(skip)?))).take(MAX_PASSES);
        let certain = blind.filter(|(_, conditions)| {
            !conditions.iter().any(Formula::is_false) && conditions.iter().all(&mut always_holds)
        });
        certain.filter_map(|(skip, _)| Derived::pass(program, skip)).collect()
    })
}

fn find_rules(workspace: &Workspace, solver: &mut Solver) -> Vec<Derived> {
    let program = workspace.sliced;
    let (calls, limit) = (ForkSearch { workspace }, solver.effort() + MAX_EFFORT);
    let certain = |index: RuleId| {
        let pass = passes(workspace).iter().find(|pass| pass.origins().contains(&index)).cloned();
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
                if let Some(tree) = tree(&calls, [first_back.clone(), second_back.clone()], solver) {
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

/// A tree in which both calls come back while some measure lasts.
///
/// For `f(x) -> Com_2(f(x - 1), f(x - 2)) :|: x > 1`, the guard's atom gives the measure `x - 1`. It falls by at most 2,
/// so the tree is full down to the depth `(x - 1)/2`. Where the two calls get the halves of `x`, it falls by more than any
/// number. But their measures add up to about `x`, so the tree has at least some fraction of `x` nodes.
fn tree(calls: &[Derived; 2], returns: [Option<Derived>; 2], solver: &mut Solver) -> Option<Derived> {
    let rounds =
        Branching::<Derived>::rounds(calls.each_ref().map(|call| &**call), returns.each_ref().map(Option::as_deref))?;
    let (terms, guard) = choices_far_from_base_cases(&rounds, solver)?;
    let settled = [rounds[0].instantiate(&terms)?, rounds[1].instantiate(&terms)?];
    // A call's arguments have been computed before it, so how they relate shows only after a round.
    let guard = guard.and(&common_postcondition(&rounds, solver));
    let mut slacks: Vec<Poly> = guard.inequalities().map(|atom| atom.slack()).collect();
    slacks.retain(|slack| {
        !slack.any_var(&mut Var::is_local) && solver.upper_bound(&mut Assertions::of(&guard), slack).is_none()
    });
    for (is_shared, margin) in [(false, 1), (true, -LARGE)] {
        for measure in slacks.iter().map(|slack| slack.plus(margin)) {
            let falls = Branching::<Derived>::falls(&measure, &settled, is_shared)?;
            // A measure that is divided falls by more than any number.
            if !is_shared
                && settled.iter().any(|round| round.update.iter().any(|(_, term)| term.functions().next().is_some()))
            {
                break;
            }
            let mut candidates = guard.clauses();
            if is_shared {
                candidates.retain(Formula::is_linear);
            } else {
                // Each other slack that can be large may have to outlast the measure.
                candidates.extend(slacks.iter().map(|slack| Formula::ge(&slack.plus(1), &measure)));
            }
            let states = states_kept_by(&settled, candidates, &measure, solver);
            let premise = states.and(&Formula::positive(&measure));
            tracing::debug!(?measure, ?states, ?falls, "a measure for a tree");
            let Some(step) = largest(&falls, &premise, solver) else { continue };
            let (calls, returns, terms) = (calls.clone(), returns.clone(), terms.clone());
            let tree = Branching { calls, returns, terms, states, measure, step, is_shared };
            if !solver.solve(&premise).is_no() && solver.implies(&premise, &tree.demand(&rounds)?) {
                return Derived::new(Derivation::Branching(tree));
            }
        }
    }
    None
}

fn common_postcondition(rounds: &[Rule; 2], solver: &mut Solver) -> Formula {
    let after_second = postcondition(&rounds[1]);
    Formula::all(postcondition(&rounds[0]).clauses().into_iter().filter(|clause| solver.implies(&after_second, clause)))
}

/// Terms for the locals, and the case of the guards under them.
fn choices_far_from_base_cases(rounds: &[Rule; 2], solver: &mut Solver) -> Option<(Subst, Formula)> {
    let guard = rounds[0].guard.and(&rounds[1].guard);
    let roomy = Formula::all(guard.inequalities().map(|atom| Formula::ge(&atom.slack(), &Poly::int(LARGE))));
    let model = solver.solve(&guard.and(&roomy)).model().or_else(|| solver.solve(&guard).model())?;
    let terms = settle_locals(&guard, (0..rounds[1].locals).rev(), BoundSide::Upper, model.clone())?;
    let case = guard.implicant(&model)?.after(&terms)?;
    Some((terms, case))
}

/// The candidates that stay true while the measure lasts.
fn states_kept_by(rounds: &[Rule; 2], candidates: Vec<Formula>, measure: &Poly, solver: &mut Solver) -> Formula {
    Formula::all(greatest_inductive(candidates, |all, candidate| {
        let premise = all.and(&Formula::positive(measure));
        rounds.iter().all(|round| candidate.after(&round.update).is_some_and(|next| solver.implies(&premise, &next)))
    }))
}

/// A positive number that none of the terms exceeds.
fn largest(terms: &[Poly], premise: &Formula, solver: &mut Solver) -> Option<Num> {
    let mut largest = Num::ONE;
    for term in terms {
        largest = largest.max(solver.upper_bound(&mut Assertions::of(premise), term)?);
    }
    Some(largest)
}
