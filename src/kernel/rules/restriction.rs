//! A rule with fewer choices.

use super::prover::Prover;
use crate::kernel::arith::{Formula, Subst};
use crate::kernel::flaw::{Checked, require, sized};
use crate::kernel::its::Rule;
use serde::{Deserialize, Serialize};

/// No derived rule is larger, so that doubling a chain again and again cannot exhaust the memory.
pub(super) const MAX_RULE_SIZE: usize = 1_000_000;

/// Terms for some locals, and a guard that implies the old one under them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Restriction {
    pub terms: Subst,
    pub guard: Formula,
    /// How many locals the new rule has. Its guard and the terms speak of these.
    pub locals: usize,
}

impl Restriction {
    pub fn apply(&self, rule: &Rule) -> Option<Rule> {
        let effects = rule.with_guard(Formula::constant(true)).instantiate(&self.terms)?;
        Some(Rule { guard: self.guard.clone(), locals: self.locals, ..effects })
    }

    pub(super) fn check(&self, rule: &Rule, prover: &mut Prover) -> Checked<Rule> {
        prover.require_integer_choices(&self.terms)?;
        require(self.locals <= MAX_RULE_SIZE, "the number of locals is within the limit")?;
        let restricted = sized(self.apply(rule))?;
        let old_guard = sized(rule.guard.after(&self.terms))?;
        prover.require_in_scope(restricted.reads(), self.locals)?;
        prover.prove("the new guard implies the old one", &self.guard, &old_guard)?;
        Ok(restricted)
    }
}

/// That `restricted` can take the step that `rule` takes. Any locals of it get the values of those of `rule`.
pub fn same_step(rule: &Rule, restricted: &Rule) -> Formula {
    let updated = rule.update.iter().chain(restricted.update.iter());
    let agree = updated.map(|(var, _)| Formula::equal(&rule.update.image(var), &restricted.update.image(var)));
    restricted.guard.and(&Formula::all(agree))
}
