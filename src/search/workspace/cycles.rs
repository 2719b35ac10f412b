//! Analyzes a cycle: makes it deterministic in a few ways, and looks for their recurrent sets and accelerations.

use super::loop_cache::CycleAnalysis;
use super::{Objective, Obstacle, Workspace};
use crate::kernel::arith::{Formula, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Derivation, Restriction};
use crate::search::accel::{
    accelerate_for_search, accelerate_relation, interpolated, longest_variant, repeating_model, variants,
};
use crate::search::derive::{Derived, chain_all, project, restrict, without_redundancy};
use crate::search::recurrent_cycles::{RecurrentCycle, recurrent_cycles};
use crate::search::smt::{Solver, Work};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// An analysis chains a cycle with itself, which for a heavier one is too long a step.
const MAX_LOOP_WEIGHT: usize = 2_000;
/// Bounds the memory. A sequence that is forgotten only costs chaining again.
const MAX_CACHED_SEQUENCES: usize = 5_000;
/// Accelerations of accelerations would go on for ever, and no program nests loops this deep.
const MAX_LOOP_DEPTH: usize = 32;

/// `None` if the cycle is too large to be worth it.
pub fn analyze(workspace: &Workspace, cycle: &Derived, solver: &mut Solver) -> Option<Arc<CycleAnalysis>> {
    solver.charge(Work::Rewrite, cycle.size());
    let rule = workspace.network().drop_unneeded_locals(cycle)?;
    if weight(&rule) > MAX_LOOP_WEIGHT + workspace.network().allowance(&rule) || rule.loop_depth() >= MAX_LOOP_DEPTH {
        return None;
    }
    if let Some(known) = workspace.loops.analysis_of(&rule) {
        return Some(known);
    }
    let variants = deterministic_variants(&rule, workspace.objective, solver);
    let analysis =
        Arc::new(CycleAnalysis { rule, variants, recurrent: OnceLock::new(), accelerations: OnceLock::new() });
    workspace.loops.remember(&analysis);
    Some(analysis)
}

pub fn recurrent<'s>(
    workspace: &Workspace,
    analysis: &'s CycleAnalysis,
    solver: &mut Solver,
) -> &'s [Arc<RecurrentCycle>] {
    analysis.recurrent.get_or_init(|| find_recurrent(workspace, analysis, solver))
}

pub fn accelerations<'s>(workspace: &Workspace, analysis: &'s CycleAnalysis, solver: &mut Solver) -> &'s [Derived] {
    analysis.accelerations.get_or_init(|| find_accelerations(workspace, analysis, solver))
}

fn find_recurrent(workspace: &Workspace, analysis: &CycleAnalysis, solver: &mut Solver) -> Vec<Arc<RecurrentCycle>> {
    let head = analysis.rule.source;
    let is_settled = workspace.findings.terminates() || workspace.pruning().settled.contains(&head);
    if analysis.variants.is_empty() || is_settled || workspace.objective.seeks_errors() {
        return Vec::new();
    }
    let found = recurrent_cycles(&analysis.rule, &analysis.variants, workspace.objective.rounds, solver);
    let found: Vec<_> = found.into_iter().map(Arc::new).collect();
    if let Some(first) = found.first() {
        tracing::debug!(rules = ?analysis.rule.origins(), set = ?first.condition.guard, "recurrent");
        workspace.findings.note_obstacle(analysis.rule.origins(), Obstacle::NoWayIn);
    }
    for cycle in &found {
        workspace.loops.learn_recurrent(cycle);
    }
    found
}

fn find_accelerations(workspace: &Workspace, analysis: &CycleAnalysis, solver: &mut Solver) -> Vec<Derived> {
    let CycleAnalysis { rule, variants, .. } = analysis;
    if variants.is_empty() {
        return Vec::new();
    }
    // With the counts of its inner loops fixed, a nest is a plain cycle. Building on those would never end.
    let is_nest = rule.loop_depth() > 1 && rule.cost.any_var(&mut Var::is_local);
    let mut found: Vec<Derived> = Vec::new();
    for variant in variants.iter().filter(|variant| !is_nest || variant.cost.as_constant().is_none()) {
        if let Some(new) = accelerate_for_search(variant, workspace.techniques, solver)
            && found.iter().all(|old| **old != *new)
        {
            found.push(new);
        }
    }
    if found.is_empty() {
        found.extend(accelerate_relation(rule, workspace.techniques, solver));
    }
    if found.is_empty() && rule.loop_depth() == 0 {
        workspace.findings.note_obstacle(rule.origins(), Obstacle::NoAcceleration);
    }
    for new in &found {
        tracing::debug!(rules = ?new.origins(), guard = ?new.guard, update = ?new.update, cost = ?new.cost, "accelerated");
        workspace.loops.learn_acceleration(new);
    }
    found
}

/// The size of a rule, doubled for each degree above the first, as chaining multiplies its terms out.
fn weight(rule: &Rule) -> usize {
    let mut degree = rule.update.iter().map(|(_, term)| term.degree()).max().unwrap_or(1);
    rule.guard.for_each_atom(&mut |atom| degree = degree.max(atom.term().degree()));
    rule.size() << (degree.clamp(1, 7) - 1)
}

fn deterministic_variants(rule: &Derived, objective: Objective, solver: &mut Solver) -> Vec<Derived> {
    let model = repeating_model(rule, solver);
    // The rule is chained with itself a few times, and rewritten once more for each of its locals.
    solver.charge(Work::Direction, weight(rule) * (10 + 3 * rule.locals));
    let mut restrictions = Vec::new();
    restrictions.extend(interpolated(rule, solver).map(|to| (rule.clone(), to)));
    if let Some(iterations) = model {
        for rule in [rule.clone()].into_iter().chain(with_next_guard(rule)) {
            restrictions.extend(variants(&rule, &iterations[1]).into_iter().map(|to| (rule.clone(), to)));
        }
        if objective.prices_paths
            && let Some(nest) = with_room_for_next_round(rule)
        {
            restrictions.extend(longest_variant(&nest, &iterations[0]).map(|to| (nest, to)));
        }
    }
    let mut found = Vec::new();
    for (rule, to) in restrictions {
        if let Some(variant) = Derived::new(Derivation::Restrict { rule, to }) {
            found.extend(restrict(&variant, &Subst::default(), without_redundancy(&variant.guard, solver)));
        }
    }
    found
}

/// Adds what the next round asks of a choice that the guard leaves free, so that the choice has bounds to take.
fn with_next_guard(rule: &Derived) -> Option<Derived> {
    let is_free = |var: Var| var.is_local() && !rule.guard.mentions(var);
    let relates = |c: &&Formula| c.any_var(&mut { is_free }) && c.any_var(&mut Var::is_state);
    let demands = Formula::all(next_guard(rule)?.conjuncts().iter().filter(relates).cloned());
    if demands.is_true() { None } else { strengthened(rule, &demands) }
}

/// A nest whose inner loops stop early enough for the next round to start. `None` if the rule is no nest.
fn with_room_for_next_round(rule: &Derived) -> Option<Derived> {
    if !rule.cost.any_var(&mut Var::is_local) || !rule.guard.is_linear() {
        return None;
    }
    let next = next_guard(rule)?;
    let demands = next.conjuncts().iter().filter(|conjunct| conjunct.any_var(&mut Var::is_local));
    strengthened(rule, &Formula::all(demands.cloned()))
}

/// What the next round asks of this one.
fn next_guard(rule: &Rule) -> Option<Formula> {
    project(&rule.guard, &Var::is_local).after(&rule.update)
}

fn strengthened(rule: &Derived, demands: &Formula) -> Option<Derived> {
    let to = Restriction { terms: Subst::default(), guard: rule.guard.and(demands), locals: rule.locals };
    Derived::new(Derivation::Restrict { rule: rule.clone(), to })
}

/// One engine's map from sequences of rules to their analyses, which saves chaining them again.
#[derive(Default)]
pub struct SequenceCache(FxHashMap<Vec<usize>, CachedSequence>);

struct CachedSequence {
    /// The key is made of their identities, which must not be reused.
    _rules: Vec<Derived>,
    analysis: Option<Arc<CycleAnalysis>>,
}

impl SequenceCache {
    pub fn analyze(
        &mut self,
        rules: &[Derived],
        workspace: &Workspace,
        solver: &mut Solver,
    ) -> Option<Arc<CycleAnalysis>> {
        if self.0.len() > MAX_CACHED_SEQUENCES {
            self.0.clear();
        }
        let cached = self.0.entry(rules.iter().map(Derived::identity).collect()).or_insert_with(|| CachedSequence {
            _rules: rules.to_vec(),
            analysis: chain_all(rules).and_then(|cycle| analyze(workspace, &cycle, solver)),
        });
        cached.analysis.clone()
    }
}
