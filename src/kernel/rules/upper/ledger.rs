//! What the facts so far say: how large terms get, and how often rules are taken.

use super::Growth;
use crate::kernel::arith::{Factor, FunctionKind, Monomial, Num, Poly, Var};
use crate::kernel::its::Location;
use crate::kernel::rules::{Cover, CoverId};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Where a term is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    At(Location),
    /// Whenever this rule is taken. The term reads the state before it, and its locals.
    During(CoverId),
}

/// A bound on how often the rules that share it are taken, all together.
#[derive(Clone, Debug)]
pub struct Tally {
    pub bound: Growth,
    /// Tells it from all others.
    pub id: usize,
    /// The position of the fact that gives it. There is none for a rule on no cycle.
    pub fact: Option<usize>,
}

/// A bound on how often a rule is taken in a stretch of a run that has none of the `breaks`.
#[derive(Clone)]
pub(super) struct Stretch {
    pub bound: Growth,
    pub breaks: BTreeSet<CoverId>,
}

#[derive(Clone)]
pub struct Ledger {
    cover: Cover,
    /// By the place, and the [`direction`] of the term.
    sizes: FxHashMap<(Place, Poly), Growth>,
    tallies: FxHashMap<CoverId, Tally>,
    stretches: FxHashMap<CoverId, Vec<Arc<Stretch>>>,
    pub(super) fact_count: usize,
    /// Whether its bounds are also kept in terms of the inputs. A search does not need that.
    pub names_inputs: bool,
}

/// A term without its constant, as a positive number times a term with coprime integer coefficients.
pub fn direction(term: &Poly) -> (Num, Poly) {
    let varying = Poly::from_terms(term.variable_terms().to_vec());
    let denominator = varying.denominator();
    let divisor = varying.terms().iter().fold(Num::ZERO, |gcd, (_, c)| gcd.gcd(&(c * &denominator)));
    if divisor.is_zero() {
        return (Num::ONE, varying);
    }
    let unit = &divisor / &denominator;
    (unit.clone(), varying.divide(&unit))
}

fn best(options: impl IntoIterator<Item = Option<Growth>>) -> Option<Growth> {
    options.into_iter().flatten().min_by_key(Growth::quality)
}

impl Ledger {
    /// It starts with the rules on no cycle, which are taken once unless a rule with several targets comes before.
    pub fn new(cover: Cover) -> Ledger {
        let graph = cover.graph();
        let mut component_of = BTreeMap::new();
        for (index, component) in graph.cyclic_components().into_iter().enumerate() {
            component_of.extend(component.into_iter().map(|location| (location, index)));
        }
        let after_fork =
            graph.reachable_from(cover.rules().filter(|(_, r)| r.fork.is_some()).map(|(_, r)| r.rule.target));
        let mut tallies = FxHashMap::default();
        for (id, r) in cover.rules() {
            let (source, target) = r.rule.edge();
            let is_on_cycle = component_of.get(&source).is_some_and(|own| component_of.get(&target) == Some(own));
            if !is_on_cycle && !after_fork.contains(&source) {
                tallies.insert(id, Tally { bound: Growth::constant(&Num::ONE), id: id.position(), fact: None });
            }
        }
        Ledger {
            cover,
            sizes: FxHashMap::default(),
            tallies,
            stretches: FxHashMap::default(),
            fact_count: 0,
            names_inputs: false,
        }
    }

    pub fn cover(&self) -> &Cover {
        &self.cover
    }

    pub fn tally(&self, rule: CoverId) -> Option<&Tally> {
        self.tallies.get(&rule)
    }

    /// A bound that the term never exceeds there. It is never negative.
    pub fn size(&self, place: Place, term: &Poly) -> Option<Growth> {
        let varying = best([self.size_as_a_whole(place, term), self.size_by_summands(place, term)])?;
        Some(varying.plus(&Growth::constant(&term.constant_part())))
    }

    pub fn absolute_size(&self, place: Place, term: &Poly) -> Option<Growth> {
        Some(self.size(place, term)?.join(&self.size(place, &-term)?))
    }

    fn size_as_a_whole(&self, place: Place, term: &Poly) -> Option<Growth> {
        let (factor, direction) = direction(term);
        let otherwise = match place {
            Place::At(location) if location == self.cover.entry() && direction.is_linear() => {
                if self.names_inputs {
                    Growth::of_named_linear(&direction)
                } else {
                    Growth::of_linear(&direction)
                }
            }
            Place::During(rule) if !direction.any_var(&mut Var::is_local) => {
                self.size_as_a_whole(Place::At(self.cover.get(rule)?.rule.source), &direction)
            }
            _ => None,
        };
        Some(best([self.sizes.get(&(place, direction)).cloned(), otherwise])?.scaled(&factor))
    }

    fn size_by_summands(&self, place: Place, term: &Poly) -> Option<Growth> {
        let mut sum = Growth::default();
        for (monomial, coefficient) in term.variable_terms() {
            if coefficient.is_negative() && monomial.factors().iter().all(|(_, exponent)| exponent % 2 == 0) {
                continue;
            }
            let listed = self.size_as_a_whole(place, &Poly::term(monomial.clone(), coefficient.clone()));
            let by_factors = self.size_by_factors(place, monomial).map(|size| size.scaled(&coefficient.abs()));
            sum = sum.plus(&best([listed, by_factors])?);
        }
        Some(sum)
    }

    fn size_by_factors(&self, place: Place, monomial: &Monomial) -> Option<Growth> {
        if monomial.as_var().is_some() {
            return None;
        }
        let mut product = Growth::constant(&Num::ONE);
        for (factor, exponent) in monomial.factors() {
            let size = match factor {
                Factor::Var(var) => self.absolute_size(place, &(*var).into())?,
                Factor::Function(f) if f.kind() == FunctionKind::Div => self.absolute_size(place, &f.args()[0])?,
                Factor::Function(_) => return None,
            };
            for _ in 0..*exponent {
                product = product.times(&size)?;
            }
        }
        Some(product)
    }

    /// What some rules add up to, if each adds its weight whenever it is taken. One that adds nothing needs no count.
    pub fn weighted_sum(&self, weights: impl IntoIterator<Item = (CoverId, Growth)>) -> Option<Growth> {
        let mut heaviest: BTreeMap<usize, (&Growth, Growth)> = BTreeMap::new();
        for (rule, weight) in weights.into_iter().filter(|(_, weight)| !weight.is_zero()) {
            let tally = self.tally(rule)?;
            let (_, known) = heaviest.entry(tally.id).or_insert((&tally.bound, Growth::default()));
            *known = known.join(&weight);
        }
        heaviest
            .into_values()
            .try_fold(Growth::default(), |sum, (count, weight)| Some(sum.plus(&count.times(&weight)?)))
    }

    /// How often a rule is taken in a stretch of a run that has only these rules.
    pub(super) fn count_among(&self, rule: CoverId, rules: &BTreeSet<CoverId>) -> Option<Growth> {
        let unbroken =
            self.stretches.get(&rule).into_iter().flatten().filter(|stretch| stretch.breaks.is_disjoint(rules));
        best(unbroken.map(|stretch| Some(stretch.bound.clone())).chain([self.tally(rule).map(|t| t.bound.clone())]))
    }

    /// What no run's cost exceeds.
    pub fn total_cost(&self) -> Option<Growth> {
        let tail = Growth::constant(&self.cover.longest_tail());
        let mut weights = Vec::new();
        for (id, r) in self.cover.rules() {
            let cost = self.size(Place::During(id), &r.rule.cost)?;
            // Each branch has a tail of its own.
            weights.push((id, if r.fork.is_some() { cost.plus(&tail) } else { cost }));
        }
        Some(self.weighted_sum(weights)?.plus(&tail))
    }

    pub(super) fn record_size(&mut self, place: Place, term: &Poly, size: &Growth) {
        let (factor, direction) = direction(term);
        let size = size.plus(&Growth::constant(&-&term.constant_part())).scaled(&(&Num::ONE / &factor));
        let known = self.sizes.entry((place, direction)).or_insert(size.clone());
        if size.quality() < known.quality() {
            *known = size;
        }
    }

    pub(super) fn record_count(&mut self, rules: &[CoverId], bound: &Growth, stretch: Stretch) {
        let tally = Tally {
            bound: bound.clone(),
            id: self.cover.next_rule().position() + self.fact_count,
            fact: Some(self.fact_count),
        };
        let stretch = Arc::new(stretch);
        for &rule in rules {
            if self.tally(rule).is_none_or(|old| bound.order() < old.bound.order()) {
                self.tallies.insert(rule, tally.clone());
            }
            self.stretches.entry(rule).or_default().push(stretch.clone());
        }
    }
}
