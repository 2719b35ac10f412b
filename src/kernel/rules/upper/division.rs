//! A measure for recursion that divides its input.
//!
//! Each location has a size `s` and some work `w`, which are not negative after any rule. The targets of a rule share both.
//! A rule may also add `s` to the work, if no target gets more than two thirds of `s`. Then `w + 2*s*log(2*s)` is a
//! potential, since the logarithm of each share is lower by more than a half.
//!
//! In a merge sort, `s` is the length that is still to be sorted, and `w` the rounds that the merges so far still need.

use super::Growth;
use crate::kernel::arith::{Formula, Num, Poly};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::Trend;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The choices among the cases of a rule's other targets. Each is a conjunct of the demand.
const MAX_COMBINATIONS: usize = 64;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Share {
    pub size: Poly,
    pub work: Poly,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Division(pub BTreeMap<Location, Share>);

/// How the targets of a rule share its size.
#[derive(Clone, Copy, PartialEq)]
pub enum Split {
    Any,
    /// Each gets at most two thirds. The rule may then add its size to the work.
    Balanced,
}

impl Division {
    /// It is nothing outside the region.
    fn after(&self, rule: &Rule) -> Option<Share> {
        let Some(Share { size, work }) = self.0.get(&rule.target) else { return Some(Share::default()) };
        Some(Share { size: rule.update.apply(size)?, work: rule.update.apply(work)? })
    }

    /// Terms that must not be negative, if just these targets of one rule are taken.
    pub fn slacks(&self, targets: &[&Rule], used: &Poly, split: Split) -> Option<Vec<Poly>> {
        let divides = split == Split::Balanced;
        let before = self.0.get(&targets.first()?.source)?;
        let mut size_left = before.size.clone();
        let mut work_left = &before.work - used;
        let mut slacks = Vec::new();
        for target in targets {
            let Share { size, work } = self.after(target)?;
            size_left = &size_left - &size;
            work_left = &work_left - &work;
            slacks.extend(divides.then(|| &before.size.scale(&2.into()) - &size.scale(&3.into())));
            slacks.extend([size, work]);
        }
        slacks.extend([size_left, if divides { &work_left + &before.size } else { work_left }]);
        Some(slacks)
    }

    /// `others` has the cases of each other target.
    pub(super) fn demand(&self, rule: &Rule, others: &[Vec<&Rule>], trend: Trend) -> Option<Formula> {
        let used = Poly::int((trend == Trend::Falls).into());
        let mut demands = Vec::new();
        for targets in combinations(rule, others)? {
            let holds =
                |split| Some(Formula::all(self.slacks(&targets, &used, split)?.iter().map(Formula::non_negative)));
            let are_taken = Formula::all(targets[1..].iter().map(|other| other.guard.clone()));
            demands.push(Formula::any([are_taken.negated(), holds(Split::Any)?, holds(Split::Balanced)?]));
        }
        Some(Formula::all(demands))
    }

    pub(super) fn supply(&self, target: Location, size_of: &mut dyn FnMut(&Poly) -> Option<Growth>) -> Option<Growth> {
        let share = self.0.get(&target)?;
        let size = size_of(&share.size)?;
        let work = size_of(&share.work)?;
        let levels = size.logarithm().plus(&Growth::constant(&Num::ONE));
        Some(size.times(&levels)?.scaled(&2.into()).plus(&work))
    }
}

/// A rule, with one case or none of each other target.
pub fn combinations<'r>(rule: &'r Rule, others: &[Vec<&'r Rule>]) -> Option<Vec<Vec<&'r Rule>>> {
    let mut all = vec![vec![rule]];
    for cases in others {
        if all.len() * (cases.len() + 1) > MAX_COMBINATIONS {
            return None;
        }
        for without in all.clone() {
            all.extend(cases.iter().map(|&case| [&without[..], &[case]].concat()));
        }
    }
    Some(all)
}
