//! Ranking functions of the form `k*e + c`, where `e >= 0` is an atom of a guard and only `c` depends on the location.
//!
//! Most loops are ranked so, even some non-linear ones. The constants are longest paths in the graph whose edges weigh
//! as much as their rules can raise `e`. They let a rule that tests `e` profit from another that lowers it.

use super::candidates::candidates;
use super::complete;
use super::wrapping::rounds_to_goal;
use crate::kernel::arith::{Num, Poly};
use crate::kernel::its::{Graph, Location, Rule};
use crate::kernel::rules::{CoverId, Ranking};
use crate::kernel::solver::Assertions;
use crate::search::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

/// Each guess takes a linear program for each rule. After this many, synthesis is cheaper.
const MAX_GUESSES: usize = 12;

pub fn guess(rules: &[(CoverId, Rule)], solver: &mut Solver) -> Option<Ranking> {
    let plain: Vec<&Rule> = rules.iter().map(|(_, rule)| rule).collect();
    for term in candidates(&plain).iter().take(MAX_GUESSES) {
        let Some(levels) = Levels::of(term, &plain, solver) else { continue };
        let plain_term = levels.offsets.keys().map(|&location| (location, vec![term.clone()])).collect();
        if levels.offsets.values().all(Num::is_zero)
            && let Some(ranking) = complete(plain_term, rules, solver)
        {
            return Some(ranking);
        }
        let functions = levels.functions(term).into_iter().map(|(location, function)| (location, vec![function]));
        if levels.offsets.len() > 1
            && let Some(ranking) = complete(functions.collect(), rules, solver)
        {
            return Some(ranking);
        }
    }
    rounds_to_goal(rules, solver)
}

/// Constants under which no rule raises a term.
pub struct Levels {
    offsets: BTreeMap<Location, Num>,
    /// The rules that may keep the term with its offset as it is.
    level_edges: Vec<(Location, Location)>,
}

impl Levels {
    /// `None` if some cycle may raise the term.
    pub fn of(term: &Poly, rules: &[&Rule], solver: &mut Solver) -> Option<Levels> {
        let mut rises = Vec::new();
        for rule in rules {
            solver.charge(Work::Substitute, term.size());
            let change = &rule.update.apply(term)? - term;
            let rise = match change.as_constant() {
                Some(rise) => rise,
                None => solver.upper_bound(&mut Assertions::of(&rule.guard), &change)?,
            };
            if rule.is_loop() && rise.is_positive() {
                return None;
            }
            rises.push(rise);
        }
        let offsets = longest_paths(rules, &rises, solver)?;
        let is_level = |(rule, rise): &(&&Rule, &Num)| &offsets[&rule.target] + rise == offsets[&rule.source];
        let level_edges = rules.iter().zip(&rises).filter(is_level).map(|(rule, _)| rule.edge()).collect();
        Some(Levels { offsets, level_edges })
    }

    /// Functions that every rule lowers, unless it lies on a cycle that keeps the term as it is.
    pub fn functions(&self, term: &Poly) -> BTreeMap<Location, Poly> {
        let heights = Graph::new(self.level_edges.iter().copied()).heights();
        let scale = Num::from(heights.values().max().map_or(1, |highest| *highest as i64 + 1));
        let function = |(location, offset): (&Location, &Num)| {
            let height = heights.get(location).copied().unwrap_or(0);
            (*location, (term + &offset.clone().into()).scale(&scale).plus(height as i64))
        };
        self.offsets.iter().map(function).collect()
    }
}

/// For each location, the heaviest path from it, by Bellman and Ford. `None` if a cycle has a positive weight.
fn longest_paths(rules: &[&Rule], weights: &[Num], solver: &mut Solver) -> Option<BTreeMap<Location, Num>> {
    let locations: BTreeSet<Location> = rules.iter().flat_map(|rule| [rule.source, rule.target]).collect();
    let mut longest: BTreeMap<Location, Num> = locations.into_iter().map(|location| (location, Num::ZERO)).collect();
    let heaviest_without_cycle =
        weights.iter().filter(|weight| weight.is_positive()).fold(Num::ZERO, |sum, w| &sum + w);
    for _ in 0..=longest.len() {
        solver.charge(Work::Evaluate, rules.len());
        let mut has_changed = false;
        for (rule, weight) in rules.iter().zip(weights).rev() {
            let through = &longest[&rule.target] + weight;
            if through > heaviest_without_cycle {
                return None;
            }
            if through > longest[&rule.source] {
                longest.insert(rule.source, through);
                has_changed = true;
            }
        }
        if !has_changed {
            return Some(longest);
        }
    }
    None
}
