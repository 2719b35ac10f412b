//! The facts that bound how often rules are taken.
//!
//! A measure is given for the locations of a region. Each counted rule uses up some of it. A rule that resets it
//! brings a fresh supply, as must each rule that enters the region, and all other rules leave it as it is. So the
//! counted rules are taken at most as often as all supplies together allow.
//!
//! Take `for (i = 0; i < n; i++) for (j = i; j > 0; j--);`, and the inner loop as the region, with the measure `j`:
//!
//! | rule                | it is     | premise                                          |
//! | ------------------- | --------- | ------------------------------------------------ |
//! | `j := i`            | a reset   | none, but it needs a count, and a size for `i`   |
//! | `j > 0, j := j - 1` | counted   | `j >= 1` before it, and `j` falls by at least 1  |
//! | `j <= 0, i++`       | not named | none, since it leaves the region                 |
//!
//! With the count n for the reset and the size n for `i`, the counted rule is taken at most n * n times.

use super::ledger::Stretch;
use super::{Division, Growth, Ledger, Place, threshold};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::flaw::{Checked, Flaw, require, require_integer, sized};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::prover::Prover;
use crate::kernel::rules::{Component, Cover, CoverId, CoverRule, Phases, Shadow, Trend};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// An integer term for each location, read as 0 where it is negative or missing. It is at least 1 before a counted
    /// rule, which lowers it by 1. It must cover the sum over all targets of a rule. With the term 1, it counts the flow.
    Potential(BTreeMap<Location, Poly>),
    /// A multiphase ranking function.
    Phases(Vec<(Location, Vec<Poly>)>),
    Shadow {
        region: Component,
        shadow: Shadow,
    },
    Division(Division),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Count {
    pub measure: Measure,
    pub counted: Vec<CoverId>,
    pub resets: BTreeSet<CoverId>,
    /// For a potential: the most that each of these rules adds to it.
    pub increments: BTreeMap<CoverId, Poly>,
}

impl Measure {
    pub fn region(&self) -> Component {
        match self {
            Measure::Potential(terms) => terms.keys().copied().collect(),
            Measure::Phases(functions) => functions.iter().map(|(location, _)| *location).collect(),
            Measure::Shadow { region, .. } => region.clone(),
            Measure::Division(division) => division.0.keys().copied().collect(),
        }
    }

    fn check_terms(&self, prover: &mut Prover) -> Checked {
        let terms: Vec<&Poly> = match self {
            Measure::Potential(terms) => terms.values().collect(),
            Measure::Division(division) => division.0.values().flat_map(|share| [&share.size, &share.work]).collect(),
            Measure::Phases(functions) => {
                return prover
                    .require_in_scope(functions.iter().flat_map(|(_, phases)| phases).flat_map(Poly::vars), 0);
            }
            Measure::Shadow { shadow, .. } => return shadow.check(prover),
        };
        prover.require_in_scope(terms.iter().flat_map(|term| term.vars()), 0)?;
        // The share of another target is a variable of the solver's, which cannot equal a fraction.
        terms.into_iter().try_for_each(require_integer)
    }

    /// How many counted steps the measure allows after a rule has set it.
    pub fn supply(
        &self,
        id: CoverId,
        rule: &Rule,
        size: &mut dyn FnMut(Place, &Poly) -> Option<Growth>,
    ) -> Option<Growth> {
        let mut size_after = |term: &Poly| size(Place::During(id), &rule.update.apply(term)?);
        match self {
            Measure::Potential(terms) => size_after(terms.get(&rule.target)?),
            // After k steps the last of d phases is at most M*(C(k,0) + ... + C(k,d-1)) - C(k,d), if all started at
            // most at M. That is negative once k is above d*d*M + 2*d (Ben-Amram and Genaim).
            Measure::Phases(functions) => {
                let phases = Phases::new(functions);
                let mut largest = Growth::default();
                for term in phases.at(rule.target) {
                    largest = largest.join(&size_after(term)?);
                }
                let count = phases.count as i64;
                Some(largest.scaled(&(count * count).into()).plus(&Growth::constant(&(2 * count + 1).into())))
            }
            Measure::Shadow { shadow, .. } => threshold::steps(shadow, &mut size_after),
            Measure::Division(division) => division.supply(rule.target, &mut size_after),
        }
    }

    /// Whether the targets of one rule can share it.
    pub fn is_divisible(&self) -> bool {
        matches!(self, Measure::Potential(_) | Measure::Division(_))
    }
}

impl Count {
    /// What a rule from the region that is no reset must guarantee.
    pub fn demand(&self, cover: &Cover, id: CoverId, r: &CoverRule, trend: Trend) -> Option<Formula> {
        match &self.measure {
            Measure::Potential(terms) => self.demand_of_potential(terms, cover, id, r, trend),
            Measure::Phases(functions) => Phases::new(functions).demand(&r.rule, trend),
            Measure::Shadow { shadow, .. } => shadow.demand(&r.rule, trend),
            Measure::Division(division) => division.demand(&r.rule, &self.other_targets(cover, r), trend),
        }
    }

    /// The cases of each other target of a rule, but for those that bring a supply of their own.
    pub fn other_targets<'c>(&self, cover: &'c Cover, r: &CoverRule) -> Vec<Vec<&'c Rule>> {
        let own = |cases: Vec<(CoverId, &'c Rule)>| {
            cases.into_iter().filter(|(id, _)| !self.resets.contains(id)).map(|(_, case)| case).collect()
        };
        cover.siblings(r).into_iter().map(own).collect()
    }

    fn demand_of_potential(
        &self,
        terms: &BTreeMap<Location, Poly>,
        cover: &Cover,
        id: CoverId,
        r: &CoverRule,
        trend: Trend,
    ) -> Option<Formula> {
        let zero = Poly::int(0);
        let after = |rule: &Rule| terms.get(&rule.target).map_or(Some(zero.clone()), |term| rule.update.apply(term));
        // Each other target gets a variable for its share, which is 0 or its potential.
        let mut shares = zero.clone();
        let mut is_share = Formula::constant(true);
        for (index, cases) in cover.siblings(r).into_iter().enumerate() {
            let share = Poly::from(Var::post(index));
            let mut options = vec![Formula::equal(&share, &zero)];
            for (_, case) in cases.iter().filter(|(sibling, _)| !self.resets.contains(sibling)) {
                options.push(case.guard.and(&Formula::equal(&share, &after(case)?)));
            }
            is_share = is_share.and(&Formula::any(options));
            shares = &shares + &share;
        }
        let before = terms.get(&r.rule.source)?;
        let increment = self.increments.get(&id).unwrap_or(&zero);
        let mut covered = Vec::new();
        for total in [&shares + &after(&r.rule)?, shares] {
            // The increment is read as 0 where it is negative, too.
            let excess = [&total - increment, total];
            let fits = |budget: &Poly| Formula::any(excess.iter().map(|needed| Formula::ge(budget, needed)));
            covered.push(if trend == Trend::Falls { fits(&before.plus(-1)) } else { fits(before).or(&fits(&zero)) });
        }
        if trend == Trend::Falls {
            covered.push(Formula::ge(before, &Poly::int(1)));
        }
        Some(is_share.negated().or(&Formula::all(covered)))
    }

    pub(super) fn check(&self, ledger: &Ledger, prover: &mut Prover) -> Checked {
        let cover = ledger.cover();
        let region = self.measure.region();
        let counted: BTreeSet<CoverId> = self.counted.iter().copied().collect();
        self.measure.check_terms(prover)?;
        require(!region.contains(&cover.entry()), "the entry is outside the region")?;
        let is_potential = matches!(self.measure, Measure::Potential(_));
        require(is_potential || self.increments.is_empty(), "only a potential has increments")?;
        require(counted.is_disjoint(&self.resets), "no counted rule is a reset")?;

        let arriving = region.iter().flat_map(|&location| cover.incoming(location)).map(|(id, _)| id);
        let concerned: BTreeSet<CoverId> = arriving.chain(counted.iter().copied()).collect();
        for &id in concerned.difference(&self.resets) {
            let rule = cover.get(id).ok_or(Flaw::Dangling)?;
            require(region.contains(&rule.rule.source), "each rule into the region is a reset")?;
            let other_targets = cover.siblings(rule).concat();
            let counts_twice = counted.contains(&id) && other_targets.iter().any(|(other, _)| counted.contains(other));
            require(!counts_twice, "one target of a rule is counted at a time")?;
            if !self.measure.is_divisible() {
                self.check_one_target_stays(&rule.rule, &other_targets, &region)?;
            }
            let trend = if counted.contains(&id) { Trend::Falls } else { Trend::DoesNotRise };
            self.check_trend(cover, id, rule, trend, prover)?;
        }
        Ok(())
    }

    /// For a measure that cannot be shared: the rule stays in the region, and no other target of it does.
    fn check_one_target_stays(&self, rule: &Rule, others: &[(CoverId, &Rule)], region: &Component) -> Checked {
        let other_stays = others.iter().any(|(id, other)| region.contains(&other.target) && !self.resets.contains(id));
        require(region.contains(&rule.target) && !other_stays, "each rule has one target in the region")
    }

    fn check_trend(&self, cover: &Cover, id: CoverId, rule: &CoverRule, trend: Trend, prover: &mut Prover) -> Checked {
        prover.require_in_scope(self.increments.get(&id).map(Poly::vars).unwrap_or_default(), rule.rule.locals)?;
        let claim = match trend {
            Trend::Falls => "a counted rule uses up the measure",
            Trend::DoesNotRise => "no rule raises the measure",
        };
        prover.prove(claim, &rule.rule.guard, &sized(self.demand(cover, id, rule, trend))?)
    }

    /// The bound for a whole run, and for a stretch of it without a reset or an increment.
    pub(super) fn bounds(&self, ledger: &Ledger) -> Option<(Growth, Stretch)> {
        let mut supplies = Vec::new();
        let mut largest = Growth::default();
        for &id in &self.resets {
            let supply =
                self.measure.supply(id, &ledger.cover().get(id)?.rule, &mut |place, term| ledger.size(place, term))?;
            largest = largest.join(&supply);
            supplies.push((id, supply));
        }
        let size = |(&id, term)| Some((id, ledger.size(Place::During(id), term)?));
        let added = ledger.weighted_sum(self.increments.iter().map(size).collect::<Option<Vec<_>>>()?)?;
        let breaks = self.resets.iter().chain(self.increments.keys()).copied().collect();
        Some((ledger.weighted_sum(supplies)?.plus(&added), Stretch { bound: largest.plus(&added), breaks }))
    }

    pub fn bound(&self, ledger: &Ledger) -> Option<Growth> {
        self.bounds(ledger).map(|(total, _)| total)
    }

    /// Whether it says only that a region is left no more often than it is entered.
    pub fn is_flow(&self) -> bool {
        matches!(&self.measure, Measure::Potential(terms) if terms.values().all(|term| term.as_constant() == Some(Num::ONE)))
    }
}
