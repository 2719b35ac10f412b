//! Splits locations by the way that a run has come, as in Rival and Mauborgne, "The Trace Partitioning Abstract Domain".
//!
//! The copies say little by themselves. They keep apart the phases of a loop, so that each can get a convex invariant.

use crate::derive::postcondition;
use crate::its::Location;
use crate::proof::{Cover, Refinement};
use crate::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

const MAX_COPIES: usize = 150;
const MAX_ROUTES: usize = 700;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum History {
    /// The rule that was taken last.
    LastRule,
    /// That, and which rules have been taken at all.
    RulesTaken,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Past {
    last: usize,
    taken: BTreeSet<usize>,
}

/// `None` if there would be too many copies.
pub fn refine(
    cover: &Cover,
    locations: &BTreeSet<Location>,
    history: History,
    solver: &mut Solver,
) -> Option<Refinement> {
    let arriving = locations.iter().flat_map(|&location| cover.incoming(location));
    let entering = arriving.filter(|(_, r)| !locations.contains(&r.rule.source));
    let mut pending: Vec<(Option<usize>, usize)> = entering.map(|(id, _)| (None, id)).collect();
    let mut refinement = Refinement { copies: Vec::new(), routes: Vec::new() };
    let mut pasts: Vec<Past> = Vec::new();
    let mut numbers: BTreeMap<Past, usize> = BTreeMap::new();
    while let Some((from, id)) = pending.pop() {
        let rule = &cover.get(id)?.rule;
        let mut past = Past { last: id, taken: BTreeSet::new() };
        if let Some(from) = from {
            if solver.solve(&rule.guard.and(&refinement.copies[from].1)).is_no() {
                continue;
            }
            past.taken.clone_from(&pasts[from].taken);
        }
        if history == History::RulesTaken {
            past.taken.insert(id);
        }
        let copy = *numbers.entry(past.clone()).or_insert(pasts.len());
        if copy == pasts.len() {
            solver.charge(Work::Eliminate, rule.size());
            pasts.push(past);
            refinement.copies.push((rule.target, postcondition(rule)));
            let onward = cover.outgoing(rule.target).filter(|(_, r)| locations.contains(&r.rule.target));
            pending.extend(onward.map(|(id, _)| (Some(copy), id)));
        }
        refinement.routes.push((from, id, vec![copy]));
        if pasts.len() > MAX_COPIES || refinement.routes.len() > MAX_ROUTES || solver.is_late() {
            return None;
        }
    }
    Some(refinement)
}
