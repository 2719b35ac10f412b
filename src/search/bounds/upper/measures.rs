//! Looks for a measure that counts some rules of a cycle.
//!
//! A potential on the cycle alone is a ranking function that is lifted by the sizes at its entries, as in KoAT. On the
//! whole component around the cycle it is amortised, as in Sinn, Zuleger and Veith, "Complexity and Resource Bound
//! Analysis of Imperative Programs Using Difference Constraints". Where no potential helps, multiphase functions and
//! closed forms are tried.

use super::divisions::RecursiveRegion;
use super::sizes;
use super::store::BoundStore;
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::upper::{Count, Growth, Measure, Order, Place};
use crate::kernel::rules::{Component, CoverId, CoverRule, Shadow, Trend};
use crate::kernel::solver::Assertions;
use crate::search::derive::{project, with_equations_applied, without_redundancy};
use crate::search::ranking::{self, Levels, SynthesisOptions, shadows};
use crate::search::smt::{Solver, Work};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Each guess takes a question for each rule. After this many, synthesis is cheaper.
const MAX_GUESSES: usize = 10;
/// For a loop of one or two rules. Each phase adds a template for each location.
const MAX_PHASES: usize = 5;
/// Each takes several closed forms and non-linear questions.
const MAX_SHADOWS: usize = 3;
/// Synthesis on a whole component is done once for each degree, and takes seconds beyond this size.
const MAX_AMORTISED_RULES: usize = 120;
/// Each call of a recursion may be the one that divides, and takes a linear program.
const MAX_DIVIDING_FORKS: usize = 3;
/// The multiple of the usual resources that a question about a closed form gets.
const PERSISTENCE: u32 = 8;

/// The search for the best count of some of a cycle's rules.
pub struct MeasureSearch<'a> {
    pub store: &'a mut BoundStore,
    pub solver: &'a mut Solver,
    /// The component that the cycle lies in.
    pub component: &'a Component,
    pub cycle: &'a Component,
    /// The rules of the cycle that need a count, or a better one.
    pub open: &'a BTreeSet<CoverId>,
    /// A count of this order ends the search.
    pub good_enough: Order,
    pub best: Option<(Growth, Count)>,
}

impl MeasureSearch<'_> {
    pub fn run(&mut self) {
        let methods: [fn(&mut Self); 6] =
            [Self::guess, Self::synthesize, Self::by_division, Self::amortise, Self::by_phases, Self::by_closed_form];
        for method in methods {
            if !self.is_done() {
                method(self);
            }
        }
    }

    fn is_done(&self) -> bool {
        self.solver.is_late() || self.best.as_ref().is_some_and(|(bound, _)| bound.order() <= self.good_enough)
    }

    fn open_rules(&self) -> Vec<(CoverId, Rule)> {
        self.open.iter().map(|&id| (id, self.store.rule(id))).collect()
    }

    fn lean(&mut self, rules: Vec<(CoverId, Rule)>) -> Vec<(CoverId, Rule)> {
        let mut lean =
            |rule: &Rule| rule.with_guard(without_redundancy(&with_equations_applied(&rule.guard), self.solver));
        rules.iter().map(|(id, rule)| (*id, lean(rule))).collect()
    }

    /// Each atom of a guard as a potential, on the cycle and on the whole component.
    fn guess(&mut self) {
        let rules: Vec<Rule> = self.open_rules().into_iter().map(|(_, rule)| rule).collect();
        let projected: Vec<Rule> =
            rules.iter().map(|rule| rule.with_guard(project(&rule.guard, &Var::is_local))).collect();
        for term in ranking::candidates(&projected.iter().collect::<Vec<_>>()).iter().take(MAX_GUESSES) {
            let Some(levels) = Levels::of(term, &rules.iter().collect::<Vec<_>>(), self.solver) else { continue };
            let mut terms = levels.functions(term);
            self.try_potential(terms.clone());
            if self.component.len() > self.cycle.len()
                && !self.is_done()
                && let Some(any) = terms.values().max_by_key(|t| t.constant_part()).cloned()
            {
                for &location in self.component {
                    terms.entry(location).or_insert(any.clone());
                }
                self.try_potential(terms);
            }
            if self.is_done() {
                return;
            }
        }
    }

    fn synthesize(&mut self) {
        let rules = self.lean(self.open_rules());
        self.synthesize_for(&rules, 1, SynthesisOptions::default());
    }

    /// Looks for a potential on the whole component, for a count of one degree after another.
    ///
    /// Let an outer loop push n times, and an inner one pop. For a count of degree 1, the push is taken n times, so it
    /// may raise the potential by a constant. A rule that is taken O(1) times may reset it, and any other must keep it.
    fn amortise(&mut self) {
        let all: Vec<(CoverId, Rule)> =
            self.store.cover().open_rules(self.component).into_iter().map(|(id, r)| (id, r.clone())).collect();
        if all.len() == self.open.len() || all.len() > MAX_AMORTISED_RULES {
            return;
        }
        let all = self.lean(all);
        let others: BTreeSet<CoverId> = all.iter().map(|(id, _)| *id).filter(|id| !self.open.contains(id)).collect();
        let degree_of = |id: CoverId| Some((id, self.store.ledger.tally(id)?.bound.order().rounded_up()));
        let degrees: BTreeMap<CoverId, usize> = others.iter().copied().filter_map(degree_of).collect();
        for degree in 1..=degrees.values().max().map_or(1, |highest| highest + 1) {
            if self.is_done() || self.best.as_ref().is_some_and(|(bound, _)| bound.order().rounded_up() <= degree) {
                return;
            }
            let may_reset = |id: &CoverId| degrees.get(id).is_some_and(|own| *own < degree);
            let rules: Vec<_> = all.iter().filter(|(id, _)| !may_reset(id)).cloned().collect();
            let may_rise = degrees.iter().filter(|(_, own)| **own == degree).map(|(id, _)| *id).collect();
            if rules.len() > self.open.len() {
                self.synthesize_for(
                    &rules,
                    1,
                    SynthesisOptions { may_rise, uninteresting: others.clone(), forbidden: Vec::new() },
                );
            }
        }
    }

    /// Where the cycle lies in a recursion or behind one: work that the calls share, and then work that one of them adds.
    ///
    /// In a quicksort, neither pays for the loop that partitions. The calls alone can still be counted, and the loop after them.
    fn by_division(&mut self) {
        if self.store.cover().rules().all(|(_, r)| r.fork.is_none()) {
            return;
        }
        let cover = self.store.cover().clone();
        let Some(recursion) = RecursiveRegion::before(self.cycle, &cover) else { return };
        for dividing in [None].into_iter().chain(recursion.forks.iter().copied().map(Some).take(MAX_DIVIDING_FORKS)) {
            if let Some(division) = recursion.division(self.open, dividing, self.solver) {
                return self.offer(Measure::Division(division));
            }
        }
        let is_call = |id: &CoverId| cover.get(*id).is_some_and(|r| r.fork.is_some());
        let calls: BTreeSet<CoverId> = self.open.iter().copied().filter(is_call).collect();
        if self.best.is_none()
            && !calls.is_empty()
            && let Some(division) = recursion.division(&calls, None, self.solver)
        {
            self.offer(Measure::Division(division));
        }
    }

    fn by_phases(&mut self) {
        let rules = self.lean(self.open_rules());
        let most = if rules.len() <= 2 { MAX_PHASES } else { 3 };
        for phases in 2..=most {
            if self.is_done() || self.synthesize_for(&rules, phases, SynthesisOptions::default()) {
                return;
            }
        }
    }

    /// Tries any function, and then functions that avoid what is large on entry. Returns whether there is one at all.
    fn synthesize_for(&mut self, rules: &[(CoverId, Rule)], phases: usize, mut options: SynthesisOptions) -> bool {
        let mut exists = false;
        for allowed in [None, Some(usize::MAX), Some(1), Some(0)] {
            if let Some(allowed) = allowed {
                let forbidden = self.large_on_entry(rules, allowed);
                if forbidden.len() == options.forbidden.len() {
                    continue;
                }
                options.forbidden = forbidden;
            }
            let Some(functions) = ranking::functions(rules, phases, &options, self.solver) else { break };
            exists = true;
            if phases == 1 {
                self.try_potential(
                    functions.into_iter().map(|(location, terms)| (location, terms[0].clone())).collect(),
                );
            } else {
                self.offer(Measure::Phases(functions));
            }
            if self.is_done() {
                break;
            }
        }
        exists
    }

    /// The variables and negations whose size has a higher degree than allowed, or none, where the rules are entered.
    fn large_on_entry(&mut self, rules: &[(CoverId, Rule)], allowed: usize) -> Vec<(Location, Poly)> {
        let vars = ranking::relevant_variables(&rules.iter().map(|(_, rule)| rule).collect::<Vec<_>>());
        let region: Component = rules.iter().map(|(_, rule)| rule.source).collect();
        let mut large = BTreeSet::new();
        for (id, r) in self.arriving(&region).into_iter().filter(|(id, _)| rules.iter().all(|(own, _)| own != id)) {
            for signed in vars.iter().filter(|var| var.is_state()).flat_map(|&var| [var.into(), -&Poly::from(var)]) {
                let size = r
                    .rule
                    .update
                    .apply(&signed)
                    .and_then(|after| sizes::find(self.store, Place::During(id), &after, self.solver));
                if size.is_none_or(|size| size.order().rounded_up() > allowed) {
                    large.insert((r.rule.target, signed));
                }
            }
        }
        Vec::from_iter(large)
    }

    fn by_closed_form(&mut self) {
        let rules: Vec<Rule> =
            self.open_rules().into_iter().map(|(_, rule)| rule).filter(|rule| !rule.update.is_empty()).collect();
        // Rules that differ only in their guards are cases of one loop.
        let mut groups: Vec<Vec<&Rule>> = Vec::new();
        for rule in rules.iter().take(MAX_SHADOWS) {
            let alike: Vec<&Rule> = rules.iter().filter(|other| other.update == rule.update).collect();
            for group in [alike, vec![rule]] {
                if !groups.contains(&group) {
                    groups.push(group);
                }
            }
        }
        for group in groups {
            let Some(shadow) = self.solver.persisting(PERSISTENCE, |solver| smallest_shadow(&group, solver)) else {
                continue;
            };
            self.offer(Measure::Shadow { region: self.cycle.clone(), shadow });
        }
    }

    /// The terms are first shifted, so that they are just positive wherever the guard of an open rule bounds them.
    fn try_potential(&mut self, mut terms: BTreeMap<Location, Poly>) {
        let mut shift = None;
        for (_, rule) in self.open_rules() {
            if let Some(term) = terms.get(&rule.source) {
                shift = shift.max(self.solver.upper_bound(&mut Assertions::of(&rule.guard), &-term));
            }
        }
        let Some(shift) = shift else { return };
        for term in terms.values_mut() {
            *term = &*term + &Poly::from(&shift + &Num::ONE);
        }
        self.offer(Measure::Potential(terms));
    }

    fn arriving(&self, region: &Component) -> Vec<(CoverId, Arc<CoverRule>)> {
        region
            .iter()
            .flat_map(|&location| self.store.cover().incoming(location))
            .map(|(id, r)| (id, r.clone()))
            .collect()
    }

    fn uses_up(&mut self, count: &Count, id: CoverId, r: &CoverRule) -> bool {
        self.guarantees(&r.rule, count.demand(self.store.cover(), id, r, Trend::Falls))
    }

    fn does_not_raise(&mut self, count: &Count, id: CoverId, r: &CoverRule) -> bool {
        self.guarantees(&r.rule, count.demand(self.store.cover(), id, r, Trend::DoesNotRise))
    }

    fn guarantees(&mut self, rule: &Rule, demand: Option<Formula>) -> bool {
        self.solver.charge(Work::Substitute, rule.size());
        demand.is_some_and(|demand| self.solver.implies(&rule.guard, &demand))
    }

    /// Keeps the count that a measure gives, if it is the best so far.
    fn offer(&mut self, measure: Measure) {
        let Some(count) = self.count_by(measure) else { return };
        let Some(bound) = count.bound(&self.store.ledger) else { return };
        let key = |bound: &Growth, count: &Count| (bound.order(), Reverse(count.counted.len()), bound.quality());
        if self.best.as_ref().is_none_or(|(old, other)| key(&bound, &count) < key(old, other)) {
            self.best = Some((bound, count));
        }
    }

    /// Each rule into the region must use up the measure, keep it, or be paid for, and each reset needs a size.
    ///
    /// With the potential `x`, the rule `x := x - 1` under `x > 0` is counted. `y := 0` keeps it, `x := x + 2` is an
    /// increment if it has a count itself, and the way in is a reset, whose supply is the size of `x` there.
    fn count_by(&mut self, measure: Measure) -> Option<Count> {
        let region = measure.region();
        let (inside, entering): (Vec<_>, Vec<_>) =
            self.arriving(&region).into_iter().partition(|(_, r)| region.contains(&r.rule.source));
        let forks_inside = |r: &CoverRule| {
            self.store.cover().siblings(r).concat().iter().any(|(_, other)| region.contains(&other.target))
        };
        if !measure.is_divisible() && inside.iter().any(|(_, r)| forks_inside(r)) {
            return None;
        }
        let resets = entering.iter().map(|(id, _)| *id).collect();
        let mut count = Count { measure, counted: Vec::new(), resets, increments: BTreeMap::new() };
        let uncounted: Vec<_> = inside.into_iter().filter(|(id, r)| !self.try_to_count(&mut count, *id, r)).collect();

        let is_of_use = count.counted.iter().any(|id| self.open.contains(id));
        let holds = is_of_use
            && uncounted.iter().all(|(id, r)| self.does_not_raise(&count, *id, r) || self.pay_for(&mut count, *id, r))
            && count.resets.iter().all(|&id| self.supply(&count.measure, id).is_some());
        holds.then_some(count)
    }

    /// Adds a rule to the counted ones if it needs a count and uses up the measure.
    fn try_to_count(&mut self, count: &mut Count, id: CoverId, r: &CoverRule) -> bool {
        let is_first_target =
            self.store.cover().siblings(r).concat().iter().all(|(other, _)| !count.counted.contains(other));
        let is_wanted = self.open.contains(&id) || matches!(count.measure, Measure::Shadow { .. });
        let is_counted = is_wanted && is_first_target && self.uses_up(count, id, r);
        if is_counted {
            count.counted.push(id);
        }
        is_counted
    }

    fn supply(&mut self, measure: &Measure, id: CoverId) -> Option<Growth> {
        measure.supply(id, &self.store.rule(id), &mut |place, term| sizes::find(self.store, place, term, self.solver))
    }

    /// Makes a rule that raises the measure an increment or a reset, whichever is smaller. False if it can be neither.
    fn pay_for(&mut self, count: &mut Count, id: CoverId, r: &CoverRule) -> bool {
        let mut increment = None;
        if let Measure::Potential(terms) = &count.measure
            && r.fork.is_none()
            && self.store.ledger.tally(id).is_some()
            && let Some(after) = r.rule.update.apply(&terms[&r.rule.target])
        {
            let change = &after - &terms[&r.rule.source];
            increment =
                sizes::find(self.store, Place::During(id), &change, self.solver).map(|size| (size.order(), change));
        }
        let is_cheap = increment.as_ref().is_some_and(|(order, _)| *order == Order::CONSTANT);
        let supply = if is_cheap { None } else { self.supply(&count.measure, id) };
        match (increment, supply) {
            (Some((order, change)), supply) if supply.as_ref().is_none_or(|supply| order < supply.order()) => {
                count.increments.insert(id, change);
                true
            }
            (_, supply) => supply.is_some() && count.resets.insert(id),
        }
    }
}

/// A shadow of some rules with one update that ends, with as few conjuncts as that needs, since each may raise the count.
fn smallest_shadow(rules: &[&Rule], solver: &mut Solver) -> Option<Shadow> {
    let rule = rules.first()?;
    let mut guard = shadows::common_guard(rules);
    let mut shadow = shadows::ending_shadow(&guard, rule, solver)?;
    let mut conjuncts = guard.conjuncts().to_vec();
    conjuncts.sort_by_key(|conjunct| std::cmp::Reverse(conjunct.size()));
    for conjunct in conjuncts.iter().take(MAX_GUESSES) {
        let weaker = Formula::all(guard.conjuncts().iter().filter(|other| *other != conjunct).cloned());
        if let Some(smaller) = shadows::ending_shadow(&weaker, rule, solver) {
            guard = weaker;
            shadow = smaller;
        }
    }
    Some(shadow)
}
