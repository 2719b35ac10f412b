//! How many rounds of the user's loops the rules of a cover stand for.
//!
//! A round ends with a rule of the loop into its head. A chained rule may hold several rounds, and a run that stops at
//! a bypassed location has made some that no rule of the cover accounts for.

use crate::format::Program;
use crate::kernel::arith::Num;
use crate::kernel::rules::upper::{Growth, Ledger};
use crate::kernel::rules::{Cover, CoverRule, Reduction};
use crate::report::loop_forest::LoopForest;
use std::collections::BTreeMap;

/// A number of rounds for each loop.
type Counts = BTreeMap<usize, Num>;

pub struct Rounds<'a> {
    program: &'a Program,
    forest: &'a LoopForest,
    /// For each location of the cover, the most rounds that a branch can make after its counterpart has stopped there.
    tails: Vec<Counts>,
}

impl<'a> Rounds<'a> {
    pub fn new(program: &'a Program, forest: &'a LoopForest, cover: &Cover) -> Self {
        Rounds { program, forest, tails: vec![Counts::new(); cover.location_count()] }
    }

    fn of_rule(&self, r: &CoverRule) -> Counts {
        let mut counts = Counts::new();
        for (&origin, &times) in &r.origins {
            if let Some(index) = self.forest.loop_of_rule(origin)
                && self
                    .program
                    .its
                    .transition(origin)
                    .is_some_and(|t| t.possible.target == self.forest.loops[index].head)
            {
                let count = counts.entry(index).or_insert(Num::ZERO);
                *count = &*count + &num_bigint::BigInt::from(times).into();
            }
        }
        counts
    }

    /// Takes note of a reduction, before it is carried out.
    pub fn note(&mut self, reduction: &Reduction, cover: &Cover) {
        if let Reduction::Refine(refinement) = reduction {
            for (old, _) in &refinement.copies {
                self.tails.push(self.tails[old.0].clone());
            }
        }
        let Reduction::Bypass(location) = reduction else { return };
        for (_, r) in cover.incoming(*location) {
            let mut lost = self.of_rule(r);
            for (&index, later) in &self.tails[location.0] {
                let count = lost.entry(index).or_insert(Num::ZERO);
                *count = &*count + later;
            }
            keep_highest(&mut self.tails[r.rule.source.0], &lost);
        }
    }

    /// For each loop, a bound on its rounds in any run, if the rules that hold them have counts.
    pub fn bounds(&self, ledger: &Ledger) -> Vec<Option<Growth>> {
        let mut longest_tails = Counts::new();
        for tail in &self.tails {
            keep_highest(&mut longest_tails, tail);
        }
        let mut weights = vec![Vec::new(); self.forest.loops.len()];
        for (id, r) in ledger.cover().rules() {
            let mut counts = self.of_rule(r);
            // Each branch has a tail of its own.
            for (&index, tail) in longest_tails.iter().filter(|_| r.fork.is_some()) {
                let count = counts.entry(index).or_insert(Num::ZERO);
                *count = &*count + tail;
            }
            for (index, count) in counts {
                weights[index].push((id, Growth::constant(&count)));
            }
        }
        let tail = |index: usize| longest_tails.get(&index).map(Growth::constant).unwrap_or_default();
        weights.into_iter().enumerate().map(|(index, own)| Some(ledger.weighted_sum(own)?.plus(&tail(index)))).collect()
    }
}

fn keep_highest(highest: &mut Counts, other: &Counts) {
    for (&index, count) in other {
        let known = highest.entry(index).or_insert(Num::ZERO);
        *known = count.clone().max(known.clone());
    }
}
