//! Replaces some locations by the copies that runs can reach. Each kind of refinement says what tells copies apart.
//!
//! It starts with the rules that enter the locations. Each rule is followed from each copy of its source, and a copy
//! that is new brings its own rules onto the list.

use crate::kernel::arith::Formula;
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::{Component, Cover, CoverId, Refinement};
use crate::search::smt::Solver;
use std::collections::BTreeMap;

pub struct Limits {
    pub copies: usize,
    pub routes: usize,
    pub effort: u64,
}

/// A rule that is being followed, from a copy with its key or from outside.
pub struct Departure<'a, K> {
    pub from: Option<&'a K>,
    pub id: CoverId,
    pub rule: &'a Rule,
    /// The rule's, with the formula of the copy.
    pub guard: Formula,
}

/// `arrivals` gives the copies that a departure leads to, each as a key and its formula. `None` if that fails, or if a
/// limit is passed.
pub fn explore<K: Ord + Clone>(
    cover: &Cover,
    locations: &Component,
    limits: &Limits,
    solver: &mut Solver,
    mut arrivals: impl FnMut(Departure<K>, &mut Solver) -> Option<Vec<(K, Formula)>>,
) -> Option<Refinement> {
    let mut pending: Vec<(Option<usize>, CoverId)> =
        entering(cover, locations).into_keys().map(|id| (None, id)).collect();
    let mut refinement = Refinement { copies: Vec::new(), routes: Vec::new() };
    let mut keys = Vec::new();
    let mut numbers = BTreeMap::<(Location, K), usize>::new();
    let mut route_count = 0;
    let last_effort = solver.effort() + limits.effort;
    while let Some((from, id)) = pending.pop() {
        let rule = &cover.get(id)?.rule;
        let guard = match from.map(|from| &refinement.copies[from]) {
            Some((_, formula)) => rule.guard.and(formula),
            None => rule.guard.clone(),
        };
        let mut targets = Vec::new();
        for (key, formula) in arrivals(Departure { from: from.map(|from| &keys[from]), id, rule, guard }, solver)? {
            let copy = *numbers.entry((rule.target, key.clone())).or_insert(keys.len());
            if copy == keys.len() {
                keys.push(key);
                refinement.copies.push((rule.target, formula));
                let onward = cover.outgoing(rule.target).filter(|(_, r)| locations.contains(&r.rule.target));
                pending.extend(onward.map(|(id, _)| (Some(copy), id)));
            }
            targets.push(copy);
        }
        route_count += targets.len();
        if !targets.is_empty() {
            refinement.routes.push((from, id, targets));
        }
        if keys.len() > limits.copies
            || route_count > limits.routes
            || solver.effort() > last_effort
            || solver.is_late()
        {
            return None;
        }
    }
    // A location that is never reached still needs a copy, or its rules would stay as they are.
    let reached: Component = numbers.keys().map(|(location, _)| *location).collect();
    refinement.copies.extend(locations.difference(&reached).map(|location| (*location, Formula::constant(false))));
    Some(refinement)
}

/// The rules into some locations from the others.
pub fn entering<'a>(cover: &'a Cover, locations: &Component) -> BTreeMap<CoverId, &'a Rule> {
    let arriving = locations.iter().flat_map(|&location| cover.incoming(location));
    arriving.filter(|(_, r)| !locations.contains(&r.rule.source)).map(|(id, r)| (id, &r.rule)).collect()
}
