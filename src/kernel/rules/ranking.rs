//! Multiphase ranking functions, and what they demand of a rule.

use super::CoverId;
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::its::{Location, Rule};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a rule must do to a measure: a ranking function, a shadow or a potential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trend {
    Falls,
    DoesNotRise,
}

/// A multiphase ranking function for one component.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ranking {
    /// For each location, a term for each phase. One that is missing is 0.
    pub functions: Vec<(Location, Vec<Poly>)>,
    pub removed: Vec<CoverId>,
}

/// The terms of a multiphase function, by location.
pub struct Phases<'a> {
    terms: BTreeMap<Location, &'a [Poly]>,
    pub count: usize,
}

impl<'a> Phases<'a> {
    /// The first entry for a location counts.
    pub fn new(functions: &'a [(Location, Vec<Poly>)]) -> Self {
        let terms = functions.iter().rev().map(|(location, terms)| (*location, &terms[..])).collect();
        Phases { terms, count: functions.iter().map(|(_, terms)| terms.len()).max().unwrap_or(0).max(1) }
    }

    pub fn at(&self, location: Location) -> &'a [Poly] {
        self.terms.get(&location).copied().unwrap_or_default()
    }

    /// What a rule must guarantee. One that stays raises no phase. A removed one lowers the first phase, lowers each
    /// later one once the phase before is negative, and is taken only while the last is not negative. It may raise a
    /// later phase until then.
    pub fn demand(&self, rule: &Rule, trend: Trend) -> Option<Formula> {
        let before = self.at(rule.source);
        let after = self.at(rule.target);
        let mut conditions = Vec::new();
        let mut previous = Poly::int(0);
        for phase in 0..self.count {
            let now = before.get(phase).cloned().unwrap_or_default();
            let fall = &now - &rule.update.apply(&after.get(phase).cloned().unwrap_or_default())?;
            conditions.push(Formula::non_negative(&if trend == Trend::Falls {
                (&fall + &previous).plus(-1)
            } else {
                fall
            }));
            previous = now;
        }
        if trend == Trend::Falls {
            conditions.push(Formula::non_negative(&previous));
        }
        Some(Formula::all(conditions))
    }
}
