//! The facts that bound how large terms get.

use super::{Growth, Ledger, Place};
use crate::kernel::arith::{Formula, Num, Poly};
use crate::kernel::flaw::{Checked, Flaw, require, sized};
use crate::kernel::its::Location;
use crate::kernel::rules::CoverId;
use crate::kernel::rules::prover::Prover;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Whenever the rule is taken, the term is at most the sum of some others, whose sizes are known.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub rule: CoverId,
    pub term: Poly,
    pub at_most: Vec<Poly>,
}

impl Comparison {
    pub(super) fn check(&self, ledger: &Ledger, prover: &mut Prover) -> Checked {
        let rule = &ledger.cover().get(self.rule).ok_or(Flaw::Dangling)?.rule;
        prover.require_in_scope(self.at_most.iter().chain([&self.term]).flat_map(Poly::vars), rule.locals)?;
        let sum = Poly::sum(self.at_most.iter().cloned());
        prover.prove("the term is at most the sum", &rule.guard, &Formula::ge(&sum, &self.term))
    }

    pub(super) fn bound(&self, ledger: &Ledger) -> Option<Growth> {
        let add = |sum: Growth, part: &Poly| Some(sum.plus(&ledger.size(Place::During(self.rule), part)?));
        self.at_most.iter().try_fold(Growth::default(), add)
    }
}

/// One bound for some terms at their locations. Each rule into such a location either carries the value over from
/// these terms, or resets it to something whose size is known.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Size {
    pub terms: Vec<(Location, Poly)>,
    pub carries: Vec<Carry>,
}

/// After the rule, the term at position `to` is at most a combination of terms before it, plus an increment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Carry {
    pub rule: CoverId,
    pub to: usize,
    /// Positions of terms, each with a factor, which is a number.
    pub from: Vec<(usize, Poly)>,
    pub increment: Poly,
}

impl Carry {
    /// The sum of the factors. `None` if one is no number, or is negative.
    fn factor(&self) -> Option<Num> {
        let add =
            |sum: Num, (_, factor): &(usize, Poly)| Some(&sum + &factor.as_constant().filter(|f| !f.is_negative())?);
        self.from.iter().try_fold(Num::ZERO, add)
    }
}

impl Size {
    pub(super) fn check(&self, ledger: &Ledger, prover: &mut Prover) -> Checked {
        let cover = ledger.cover();
        prover.require_in_scope(self.terms.iter().flat_map(|(_, term)| term.vars()), 0)?;
        require(self.terms.iter().all(|(location, _)| *location != cover.entry()), "no term is at the entry")?;
        for carry in &self.carries {
            let rule = &cover.get(carry.rule).ok_or(Flaw::Dangling)?.rule;
            let term_at = |position: usize, location: Location| match self.terms.get(position) {
                Some((own, term)) if *own == location => Ok(term),
                _ => Err(Flaw::Disconnected),
            };
            prover.require_in_scope(carry.increment.vars(), rule.locals)?;
            require(carry.factor().is_some(), "each factor is a number that is not negative")?;
            let mut at_most = carry.increment.clone();
            for (position, factor) in &carry.from {
                at_most = &at_most + &(factor * term_at(*position, rule.source)?);
            }
            let after = sized(rule.update.apply(term_at(carry.to, rule.target)?))?;
            prover.prove("the rule carries the term over", &rule.guard, &Formula::ge(&at_most, &after))?;
        }
        Ok(())
    }

    /// Since its last reset, a value has seen only rules that carry, so only such a stretch counts.
    pub fn bound(&self, ledger: &Ledger) -> Option<Growth> {
        let carrying: BTreeSet<CoverId> = self.carries.iter().map(|carry| carry.rule).collect();
        let mut increments: BTreeMap<CoverId, Growth> = BTreeMap::new();
        let mut factors: BTreeMap<CoverId, Num> = BTreeMap::new();
        for carry in &self.carries {
            let increment = increments.entry(carry.rule).or_default();
            *increment = increment.join(&ledger.size(Place::During(carry.rule), &carry.increment)?);
            let factor = factors.entry(carry.rule).or_insert(Num::ONE);
            *factor = carry.factor()?.max(factor.clone());
        }
        let mut bound = self.largest_reset(ledger)?;
        for (rule, increment) in increments.iter().filter(|(_, increment)| !increment.is_zero()) {
            bound = bound.plus(&ledger.count_among(*rule, &carrying)?.times(increment)?);
        }
        for (rule, factor) in factors.iter().filter(|(_, factor)| !factor.is_one()) {
            if !bound.is_zero() {
                bound = bound.times(&ledger.count_among(*rule, &carrying)?.as_exponent_of(factor)?)?;
            }
        }
        Some(bound)
    }

    fn largest_reset(&self, ledger: &Ledger) -> Option<Growth> {
        let carried: BTreeSet<(CoverId, usize)> = self.carries.iter().map(|carry| (carry.rule, carry.to)).collect();
        let mut largest = Growth::default();
        for (position, (location, term)) in self.terms.iter().enumerate() {
            for (id, r) in ledger.cover().incoming(*location).filter(|(id, _)| !carried.contains(&(*id, position))) {
                largest = largest.join(&ledger.size(Place::During(id), &r.rule.update.apply(term)?)?);
            }
        }
        Some(largest)
    }
}
