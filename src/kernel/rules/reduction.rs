//! The steps from one cover to the next.

use super::{ClosedForm, CoverId, Ranking, Shadow};
use crate::kernel::arith::Formula;
use crate::kernel::its::Location;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reduction {
    /// Replaces a rule by copies with these guards, one of which holds whenever the old one does. With none, it goes.
    Split {
        rule: CoverId,
        guards: Vec<Formula>,
    },
    /// Chains each rule into a location with each rule out of it.
    Bypass(Location),
    /// Adds an invariant of each listed location to the guards of its rules.
    Invariants(Vec<(Location, Formula)>),
    /// As the first reduction: invariants, of which those at exits are added to the ways past calls as well.
    Summaries(Vec<(Location, Formula)>),
    Refine(Refinement),
    Rank(Ranking),
    /// A loop that is a component of its own ends, as its closed form leaves the guard in the long run.
    /// Stored certificates have it. The search writes `Shadow`.
    Outgrow {
        rule: CoverId,
        period: usize,
        closed_form: ClosedForm,
    },
    /// Some rules of a component step a loop that ends, and the others leave it alone.
    Shadow {
        shadow: Shadow,
        removed: Vec<CoverId>,
    },
}

/// Replaces some locations by copies, each for the states that satisfy its formula.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refinement {
    pub copies: Vec<(Location, Formula)>,
    /// The copy that a rule starts from, if its source has copies; the rule; and the copies that it can lead to.
    pub routes: Vec<(Option<usize>, CoverId, Vec<usize>)>,
}

/// The invariant of each location.
pub fn conjoined(invariants: &[(Location, Formula)]) -> BTreeMap<Location, Formula> {
    let mut all = BTreeMap::new();
    for (location, formula) in invariants {
        all.entry(*location).and_modify(|known: &mut Formula| *known = known.and(formula)).or_insert(formula.clone());
    }
    all
}
