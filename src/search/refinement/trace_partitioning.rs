//! Splits locations by the way that a run has come, as in Rival and Mauborgne, "The Trace Partitioning Abstract Domain".
//!
//! The copies say little by themselves. They keep apart the phases of a loop, so that each can get a convex invariant.

use crate::kernel::its::Location;
use crate::kernel::rules::{Cover, CoverId, Refinement};
use crate::search::derive::postcondition;
use crate::search::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

use super::copies::{self, Departure, Limits};

/// Each copy gets a polyhedron, and each route an image of one. Finding them takes next to no effort.
const LIMITS: Limits = Limits { copies: 150, routes: 700, effort: u64::MAX / 2 };

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum History {
    /// The rule that was taken last.
    LastRule,
    /// That, and which rules have been taken at all.
    RulesTaken,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Past {
    last: CoverId,
    taken: BTreeSet<CoverId>,
}

/// `None` if there would be too many copies.
pub fn refine(
    cover: &Cover,
    locations: &BTreeSet<Location>,
    history: History,
    solver: &mut Solver,
) -> Option<Refinement> {
    let mut postconditions = BTreeMap::new();
    copies::explore(cover, locations, &LIMITS, solver, |Departure::<Past> { from, id, rule, guard }, solver| {
        if from.is_some() && solver.solve(&guard).is_no() {
            return Some(Vec::new());
        }
        let mut taken = from.map(|past| past.taken.clone()).unwrap_or_default();
        if history == History::RulesTaken {
            taken.insert(id);
        }
        let formula = postconditions.entry(id).or_insert_with(|| {
            solver.charge(Work::Eliminate, rule.size());
            postcondition(rule)
        });
        Some(vec![(Past { last: id, taken }, formula.clone())])
    })
}
