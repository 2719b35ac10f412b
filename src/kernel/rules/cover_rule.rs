//! A rule of a cover.

use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::{Location, Rule, RuleId};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};

/// Names a rule of a cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CoverId {
    /// The rule from the entry to the program's start. It is stored as `"entry"`.
    #[default]
    Entry,
    /// The program's rules have their own numbers. New ones follow, in the order in which they arise.
    Rule(usize),
}

impl CoverId {
    /// How many rules come before it.
    pub fn position(self) -> usize {
        match self {
            CoverId::Entry => 0,
            CoverId::Rule(number) => number + 1,
        }
    }

    pub fn next(self) -> CoverId {
        CoverId::Rule(self.position())
    }
}

impl Serialize for CoverId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            CoverId::Entry => serializer.serialize_str("entry"),
            CoverId::Rule(number) => number.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for CoverId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<CoverId, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected the number of a rule, or `entry`")]
        enum Stored {
            Number(usize),
            /// As the key of a map, a number is a text too.
            Text(String),
        }
        match Stored::deserialize(deserializer)? {
            Stored::Number(number) => Ok(CoverId::Rule(number)),
            Stored::Text(text) if text == "entry" => Ok(CoverId::Entry),
            Stored::Text(text) => text.parse().map(CoverId::Rule).map_err(serde::de::Error::custom),
        }
    }
}

#[derive(Clone, Debug)]
pub struct CoverRule {
    pub rule: Rule,
    /// No run uses it infinitely often. It still counts for invariants.
    pub is_finite: bool,
    /// The program's rules that it is made of, each with how often it takes it.
    pub origins: BTreeMap<RuleId, u64>,
    /// Where costs are kept: the same for all targets of one rule, which share their locals.
    pub fork: Option<usize>,
}

impl CoverRule {
    pub fn plain(rule: Rule) -> CoverRule {
        CoverRule { rule, is_finite: false, origins: BTreeMap::new(), fork: None }
    }

    pub fn reads(&self) -> BTreeSet<Var> {
        self.rule.reads()
    }

    pub fn origin_set(&self) -> BTreeSet<RuleId> {
        self.origins.keys().copied().collect()
    }

    pub fn with_guard(&self, guard: Formula) -> CoverRule {
        CoverRule { rule: self.rule.with_guard(guard), ..self.clone() }
    }

    pub fn with_equations_solved(&self) -> CoverRule {
        CoverRule { rule: self.rule.solve_equations().0, ..self.clone() }
    }

    /// The guard, with what some invariants add to it.
    pub fn guard_under(&self, invariants: &BTreeMap<Location, Formula>) -> Option<Formula> {
        Some(invariants.get(&self.rule.source).map_or(self.rule.guard.clone(), |known| self.rule.guard.and(known)))
    }

    /// `None` if a term passes the size limits.
    pub fn then(&self, next: &CoverRule) -> Option<CoverRule> {
        let (rule, _) = self.rule.then(&next.rule)?.solve_equations();
        let mut origins = self.origins.clone();
        for (&origin, &times) in &next.origins {
            let total = origins.entry(origin).or_default();
            *total = total.checked_add(times)?;
        }
        Some(CoverRule { rule, is_finite: self.is_finite || next.is_finite, origins, fork: None })
    }
}
