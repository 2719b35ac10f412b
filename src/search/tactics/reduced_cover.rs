//! A cover with the reductions that led to it, and the ways to make it simpler or more precise.

use crate::kernel::arith::{Atom, Formula, Var};
use crate::kernel::its::{CaseAllowance, Contractible, Liveness, Location, Rule, contract};
use crate::kernel::rules::{Component, Cover, CoverId, CoverRule, Reduction, Refinement};
use crate::search::derive::project;
use crate::search::invariants::{self, Precision, summaries};
use crate::search::refinement::{
    History, Predicates, doubling, flags, predicate_abstraction, products, trace_partitioning,
};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Ranking functions and invariants need conjunctions, but each case is a rule.
const MAX_CASES: usize = 16;
/// A longer rule saves a location, but makes each linear program about it larger.
const MAX_CHAINED_SIZE: usize = 500;
/// The most rules that bypassing one location may make, where it is allowed to add some.
const MAX_CHAINS: usize = 40;
/// How many locations all components together may look upstream for their invariants, which keeps the time linear.
const TOTAL_REACH: usize = 6_000;
/// Enough to see how a loop is entered, however many loops there are.
const MIN_REACH: usize = 3;

/// Unreached rules are dropped in a cover of this many rules, and of this many more for each new rule.
const FREE_PASS: usize = 200;
const PASS_PER_NEW_RULE: usize = 20;

#[derive(Clone)]
pub struct ReducedCover {
    cover: Cover,
    reductions: Vec<Arc<Reduction>>,
    /// Of the program's own locations.
    liveness: Arc<Liveness>,
    reach: usize,
    /// Rules from this number on have not been cleaned yet.
    first_new: CoverId,
    /// The locations before this one have their invariants from guards.
    first_without_invariants: usize,
}

/// When a location is bypassed, by the number of rules before and after.
#[derive(Clone, Copy)]
enum BypassLimit {
    Fewer,
    NoMore,
    SomeMore,
}

impl ReducedCover {
    /// Summarizes the procedures of a new cover, cleans it, and contracts it wherever that adds no rules.
    pub fn new(cover: Cover, solver: &mut Solver) -> ReducedCover {
        ReducedCover::with_summaries(Vec::new(), cover, solver)
    }

    /// The same, with some summaries that have been found in another way.
    pub fn with_summaries(mut known: Vec<(Location, Formula)>, mut cover: Cover, solver: &mut Solver) -> ReducedCover {
        let mut reductions = Vec::new();
        known.extend(summaries::infer(&cover, solver).unwrap_or_default());
        if !known.is_empty()
            && let summaries = Reduction::Summaries(known)
            && let mut summarized = cover.clone()
            && summarized.apply(&summaries).is_some()
        {
            cover = summarized;
            reductions.push(Arc::new(summaries));
        }
        let mut reduced = ReducedCover {
            liveness: Arc::new(Liveness::new(cover.rules().map(|(_, r)| &r.rule))),
            reach: MIN_REACH.max(TOTAL_REACH / cover.open_components().len().max(1)),
            cover,
            reductions,
            first_new: CoverId::Entry,
            first_without_invariants: 0,
        };
        reduced.clean(solver);
        reduced.bypass(&reduced.locations_since(0), BypassLimit::NoMore, solver);
        reduced
    }

    pub fn cover(&self) -> &Cover {
        &self.cover
    }

    pub fn reductions(&self) -> Vec<Reduction> {
        self.reductions.iter().map(|reduction| Reduction::clone(reduction)).collect()
    }

    /// The locations with this number and higher ones.
    pub fn locations_since(&self, first: usize) -> Component {
        (first..self.cover.location_count()).map(Location).collect()
    }

    /// False, and no change, if the reduction does not fit. Its premises are the caller's to see to.
    pub fn apply(&mut self, reduction: Reduction) -> bool {
        let fits = self.cover.apply(&reduction).is_some();
        if fits {
            self.reductions.push(Arc::new(reduction));
        }
        fits
    }

    /// Drops the new rules that cannot be taken, splits disjunctions, and forgets what guards say of unused locals.
    fn clean(&mut self, solver: &mut Solver) {
        let new: Vec<_> = self.cover.rules_since(self.first_new).map(|(id, r)| (id, r.clone())).collect();
        let mut allowance = CaseAllowance::for_rules(new.len());
        for (id, r) in new.iter().filter(|(_, r)| !r.rule.guard.is_wide()) {
            solver.charge(Work::Rewrite, r.rule.size());
            let spare = self.spare_locals(r);
            let mut guards = Vec::new();
            for case in allowance.cases(&r.rule.guard, MAX_CASES) {
                if !solver.solve(&case).is_no() {
                    // Projection would lose a disjunction.
                    let in_choices: BTreeSet<Var> = case
                        .conjuncts()
                        .iter()
                        .filter(|part| part.as_atom().is_none())
                        .flat_map(Formula::vars)
                        .collect();
                    guards.push(project(&case, &|var| spare.contains(&var) && !in_choices.contains(&var)));
                }
            }
            if guards != [r.rule.guard.clone()] {
                self.apply(Reduction::Split { rule: *id, guards });
            }
        }
        self.first_new = self.cover.next_rule();
        // A pass over the whole cover must be paid for by the new rules.
        if PASS_PER_NEW_RULE * new.len() + FREE_PASS >= self.cover.rule_count() {
            self.drop_unreached(solver);
        }
    }

    fn spare_locals(&self, r: &CoverRule) -> BTreeSet<Var> {
        let mut spare: BTreeSet<Var> = r.rule.guard.vars().into_iter().filter(|var| var.is_local()).collect();
        let home = self.cover.home(r.rule.target);
        for (_, term) in r.rule.update.iter().filter(|(var, _)| self.liveness.is_live(home, *var)) {
            spare.retain(|&local| !term.mentions(local));
        }
        // A local with a coefficient stands for divisibility, which projection would lose.
        let is_plain = |atom: &Atom, local: Var| {
            !atom.term().mentions(local) || atom.term().isolate(local).is_some_and(|(c, _)| c.abs().is_one())
        };
        spare.retain(|&local| r.rule.guard.atoms().all(|atom| is_plain(atom, local)));
        spare
    }

    fn drop_unreached(&mut self, solver: &mut Solver) {
        solver.charge(Work::Edge, self.cover.rule_count());
        let reached = self.cover.graph().reachable_from([self.cover.entry()]);
        let sources: Component = self.cover.rules().map(|(_, r)| r.rule.source).collect();
        self.add_to_guards(sources.difference(&reached).map(|&l| (l, Formula::constant(false))).collect(), solver);
    }

    fn bypass(&mut self, locations: &Component, limit: BypassLimit, solver: &mut Solver) {
        contract(&mut CoverContraction { reduced: self, locations, limit, solver });
    }

    /// Bypasses locations even where that adds rules.
    pub fn chain_within(&mut self, component: &Component, solver: &mut Solver) {
        self.bypass(component, BypassLimit::SomeMore, solver);
    }

    /// Adds inductive invariants to the guards, and drops the rules that they rule out.
    pub fn add_to_guards(&mut self, invariants: Vec<(Location, Formula)>, solver: &mut Solver) {
        let changed: Vec<Location> = invariants.iter().map(|(location, _)| *location).collect();
        if changed.is_empty() || !self.apply(Reduction::Invariants(invariants)) {
            return;
        }
        let affected = changed.iter().flat_map(|&location| self.cover.outgoing(location));
        let dead: Vec<CoverId> = affected
            .filter(|(_, r)| !r.rule.guard.is_wide() && solver.solve(&r.rule.guard).is_no())
            .map(|(id, _)| id)
            .collect();
        for rule in dead {
            self.apply(Reduction::Split { rule, guards: Vec::new() });
        }
    }

    /// The first invariants from guards are for all open components at once, and later ones for new copies.
    pub fn add_invariants(&mut self, component: &Component, precision: Precision, solver: &mut Solver) {
        let mut meant_for = component.clone();
        let mut reach = self.reach;
        if precision == Precision::Guards {
            if self.first_without_invariants == 0 {
                meant_for.extend(self.cover.open_components().into_iter().flatten());
                reach = usize::MAX;
            } else if self.first_without_invariants == self.cover.location_count() {
                return;
            } else {
                meant_for.extend(
                    self.cover
                        .open_components_within(&self.locations_since(self.first_without_invariants))
                        .into_iter()
                        .flatten(),
                );
            }
            self.first_without_invariants = self.cover.location_count();
        }
        let found = invariants::infer(&self.cover, &meant_for, reach, precision, solver).unwrap_or_default();
        tracing::debug!(?found, "invariants");
        self.add_to_guards(found, solver);
        self.clean(solver);
    }

    pub fn refine(&mut self, component: &Component, predicates: Predicates, solver: &mut Solver) {
        if let Some(refinement) = predicate_abstraction::refine(&self.cover, component, predicates, solver) {
            self.copy(refinement, solver);
        }
    }

    /// Replaces the locations by copies for how often a word has been doubled.
    pub fn count_doublings(&mut self, component: &Component, solver: &mut Solver) {
        if let Some(refinement) = doubling::refine(&self.cover, component) {
            self.copy(refinement, solver);
        }
    }

    /// Replaces the locations by copies for the ways to them.
    pub fn partition_traces(&mut self, locations: &Component, history: History, solver: &mut Solver) {
        if let Some(refinement) = trace_partitioning::refine(&self.cover, locations, history, solver) {
            self.copy(refinement, solver);
        }
    }

    /// Turns flags that stand for a program counter into locations, and drops them from the guards.
    pub fn decode_flags(&mut self, solver: &mut Solver) {
        let mut flags = flags::encoded_locations(&self.cover.rules().map(|(_, r)| &r.rule).collect::<Vec<_>>());
        flags.retain(|location, _| !self.cover.is_pinned(*location));
        let first_copy = self.cover.location_count();
        let Some(refinement) = flags::decode(&self.cover, &flags, solver).filter(|_| !flags.is_empty()) else {
            return;
        };
        if !self.apply(Reduction::Refine(refinement)) {
            return;
        }
        let flags_at = |location| flags.get(&self.cover.home(location)).into_iter().flatten();
        let mut splits = Vec::new();
        for (id, r) in self.cover.rules_since(self.first_new) {
            let mut decided: BTreeSet<Var> = flags_at(r.rule.source).copied().collect();
            decided.extend(flags_at(r.rule.target).filter_map(|&flag| r.rule.update.image(flag).as_var()));
            let is_decided =
                |c: &&Formula| c.as_atom().and_then(Atom::as_sign_test).is_some_and(|(v, _)| decided.contains(&v));
            let guard = Formula::all(r.rule.guard.conjuncts().iter().filter(|c| !is_decided(c)).cloned());
            splits.push(Reduction::Split { rule: id, guards: vec![guard] });
        }
        for split in splits {
            self.apply(split);
        }
        self.clean(solver);
        self.bypass(&self.locations_since(first_copy), BypassLimit::NoMore, solver);
    }

    fn copy(&mut self, refinement: Refinement, solver: &mut Solver) {
        let first_copy = self.cover.location_count();
        if self.apply(Reduction::Refine(refinement)) {
            self.clean(solver);
            self.bypass(&self.locations_since(first_copy), BypassLimit::Fewer, solver);
        }
    }

    /// Splits the rules of a component by the signs of the factors in their products.
    pub fn split_products(&mut self, component: &Component, solver: &mut Solver) {
        for (id, rule) in self.cover.clone().open_rules(component) {
            if let Some(guards) = products::cases_by_sign(rule, solver) {
                self.apply(Reduction::Split { rule: id, guards });
            }
        }
        self.clean(solver);
    }
}

struct CoverContraction<'a> {
    reduced: &'a mut ReducedCover,
    locations: &'a Component,
    limit: BypassLimit,
    solver: &'a mut Solver,
}

impl Contractible for CoverContraction<'_> {
    type Edge = Arc<CoverRule>;

    fn edges(&self) -> Vec<Self::Edge> {
        self.reduced.cover.touching(self.locations.iter().copied()).into_values().collect()
    }

    fn rule(edge: &Self::Edge) -> &Rule {
        &edge.rule
    }

    fn bypass(&mut self, location: Location, incoming: &[Self::Edge], outgoing: &[Self::Edge]) -> bool {
        let before = incoming.len() + outgoing.len();
        let after = incoming.len() * outgoing.len();
        self.solver.charge(Work::Edge, before);
        let pays = match self.limit {
            BypassLimit::Fewer => after < before,
            BypassLimit::NoMore => after <= before,
            BypassLimit::SomeMore => after <= MAX_CHAINS,
        };
        let largest = |rules: &[Self::Edge]| rules.iter().map(|r| r.rule.size()).max().unwrap_or(0);
        let is_linear = |r: &Self::Edge| r.rule.update.iter().all(|(_, term)| term.degree() <= 1);
        let is_wide = incoming.iter().chain(outgoing).any(|r| r.rule.guard.is_wide());
        let is_small = largest(incoming) + largest(outgoing) <= MAX_CHAINED_SIZE && !is_wide;
        let keeps_degree = incoming.iter().all(is_linear) || outgoing.iter().all(is_linear);
        let is_worth_it = self.locations.contains(&location) && pays && is_small && keeps_degree;
        is_worth_it && self.reduced.apply(Reduction::Bypass(location))
    }

    fn end_round(&mut self, bypassed: &BTreeSet<Location>) -> bool {
        if !bypassed.is_empty() {
            self.reduced.clean(self.solver);
        }
        !self.solver.is_late()
    }
}
