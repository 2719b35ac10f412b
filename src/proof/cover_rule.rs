//! A rule of a cover.

use crate::arith::{Formula, Var};
use crate::its::{Location, Rule, RuleId};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The number of a rule in a cover: first the entry, then the program's, then new ones in the order in which they arise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CoverId(pub usize);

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
