//! A termination proof in progress: the cover, the reductions that led to it, and the ways to go on.

use super::predicates::Predicates;
use super::{Precision, invariants};
use super::{ranking, refinement};
use crate::arith::{Formula, Var};
use crate::closed_form;
use crate::derive::{Contractible, contract, project, with_equations_applied, without_redundancy};
use crate::its::{Liveness, Location, Program, Rule};
use crate::proof::{Cover, CoverRule, Reduction, eventual_guard};
use crate::smt::{Solver, Work};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::Arc;

const MAX_CASES: usize = 16;
const MAX_CHAINED_SIZE: usize = 500;

#[derive(Clone)]
pub struct Reducer {
    pub cover: Cover,
    pub reductions: Vec<Reduction>,
    /// Rules from this number on have not been cleaned yet.
    first_new: usize,
    /// The hashes of ranking problems that have no solution.
    unranked: FxHashSet<u64>,
    /// Whether the invariants from guards are still those of the present locations.
    has_basic_invariants: bool,
}

impl Reducer {
    pub fn new(program: &Program, dropped: &BTreeSet<Var>, solver: &mut Solver) -> Reducer {
        let cover = Cover::new(program, dropped);
        let mut reducer = Reducer {
            cover,
            reductions: Vec::new(),
            first_new: 0,
            unranked: FxHashSet::default(),
            has_basic_invariants: false,
        };
        reducer.clean(solver);
        reducer.bypass(&|_, incoming, outgoing| incoming * outgoing <= incoming + outgoing, solver);
        reducer
    }

    fn apply(&mut self, reduction: Reduction) -> Option<()> {
        self.cover.apply(&reduction)?;
        self.reductions.push(reduction);
        Some(())
    }

    pub fn open_components(&self, solver: &mut Solver) -> Vec<BTreeSet<Location>> {
        solver.charge(Work::Edge, self.cover.rules().count());
        self.cover.open_components()
    }

    /// Drops the new rules that cannot be taken, splits disjunctions, and forgets what guards say of unused locals.
    fn clean(&mut self, solver: &mut Solver) {
        let new: Vec<(usize, Rule)> =
            self.cover.rules().filter(|(id, _)| *id >= self.first_new).map(|(id, r)| (id, r.rule.clone())).collect();
        let liveness = (new.len() > 8).then(|| Liveness::new(self.cover.rules().map(|(_, r)| &r.rule)));
        for (id, rule) in new {
            solver.charge(Work::Rewrite, rule.size());
            let effects =
                rule.update.iter().filter(|(var, _)| liveness.as_ref().is_none_or(|l| l.is_live(rule.target, *var)));
            let needed: BTreeSet<Var> = effects.flat_map(|(_, term)| term.vars()).collect();
            // A local with a coefficient stands for divisibility, which projection would lose.
            let is_spare = |var: Var| {
                let is_plain = |atom: &crate::arith::Atom| {
                    !atom.term().mentions(var) || atom.term().isolate(var).is_some_and(|(c, _)| c.abs().is_one())
                };
                var.is_local() && !needed.contains(&var) && rule.guard.atoms().all(is_plain)
            };
            let cases = rule.guard.cases(MAX_CASES).into_iter().filter(|case| !solver.solve(case).is_no());
            let guards: Vec<Formula> = cases.map(|case| project(&case, &is_spare)).collect();
            if guards != [rule.guard.clone()] {
                self.apply(Reduction::Split { rule: id, guards });
            }
        }
        self.first_new = self.cover.next_rule();
        let edges = || self.cover.rules().map(|(_, r)| (r.rule.source, r.rule.target));
        let reached = self.cover.graph().reachable_from([self.cover.entry()]);
        let unreached: BTreeSet<Location> =
            edges().map(|(source, _)| source).filter(|source| !reached.contains(source)).collect();
        if !unreached.is_empty() {
            self.add_to_guards(
                unreached.into_iter().map(|location| (location, Formula::constant(false))).collect(),
                solver,
            );
        }
    }

    /// Bypasses the locations that `pays` accepts, given their numbers of incoming and outgoing rules.
    fn bypass(&mut self, pays: &dyn Fn(Location, usize, usize) -> bool, solver: &mut Solver) {
        let rule_count = self.cover.rules().count();
        contract(&mut Contraction { reducer: self, pays, solver, rule_count });
    }

    pub fn bypass_within(&mut self, component: &BTreeSet<Location>, solver: &mut Solver) {
        self.bypass(&|location, incoming, outgoing| component.contains(&location) && incoming * outgoing <= 40, solver);
    }

    fn add_to_guards(&mut self, invariants: Vec<(Location, Formula)>, solver: &mut Solver) {
        let changed: BTreeSet<Location> = invariants.iter().map(|(location, _)| *location).collect();
        if changed.is_empty() {
            return;
        }
        self.apply(Reduction::Invariants(invariants));
        let affected = self.cover.rules().filter(|(_, r)| changed.contains(&r.rule.source));
        let dead: Vec<usize> =
            affected.filter(|(_, r)| solver.solve(&r.rule.guard).is_no()).map(|(id, _)| id).collect();
        for rule in dead {
            self.apply(Reduction::Split { rule, guards: Vec::new() });
        }
    }

    pub fn add_invariants(&mut self, component: &BTreeSet<Location>, precision: Precision, solver: &mut Solver) {
        if precision == Precision::Guards && std::mem::replace(&mut self.has_basic_invariants, true) {
            return;
        }
        let all_open = self.cover.open_components().into_iter().flatten().collect();
        let meant_for = if precision == Precision::Guards { &all_open } else { component };
        let found = invariants::infer(&self.cover, meant_for, precision, solver).unwrap_or_default();
        tracing::debug!(?found, "invariants");
        self.add_to_guards(found, solver);
        self.clean(solver);
    }

    /// Removes some rules of the component by a ranking function with this many phases.
    pub fn rank(&mut self, component: &BTreeSet<Location>, phases: usize, solver: &mut Solver) -> bool {
        let rules: Vec<(usize, &Rule)> = self.cover.open_rules(component).collect();
        let problem = FxBuildHasher.hash_one((phases, &rules));
        if self.unranked.contains(&problem) {
            return false;
        }
        let lean: Vec<(usize, Rule)> = rules
            .iter()
            .map(|(id, rule)| (*id, rule.with_guard(without_redundancy(&with_equations_applied(&rule.guard), solver))))
            .collect();
        let found = ranking::find(&lean, phases, solver);
        tracing::debug!(phases, rules = lean.len(), functions = ?found.as_ref().map(|r| &r.functions), "ranking");
        found.and_then(|ranking| self.apply(Reduction::Rank(ranking))).is_some() || !self.unranked.insert(problem)
    }

    /// Decides a component that is one deterministic loop by its closed form.
    pub fn outgrow(&mut self, component: &BTreeSet<Location>, solver: &mut Solver) -> Option<()> {
        let [(id, rule)] = self.cover.open_rules(component).collect::<Vec<_>>()[..] else { return None };
        let solved = closed_form::solve(rule, 1).ok().filter(|_| !rule.reads().iter().any(|var| var.is_local()))?;
        let eventual = eventual_guard(&solved.round, &solved.closed_form)?;
        solver.implies(&solved.round.guard, &eventual.negated()).then_some(())?;
        self.apply(Reduction::Outgrow { rule: id, period: solved.period, closed_form: solved.closed_form })
    }

    pub fn refine(
        &mut self,
        component: &BTreeSet<Location>,
        predicates: Predicates,
        solver: &mut Solver,
    ) -> Option<()> {
        let first_copy = self.cover.location_count();
        self.apply(Reduction::Refine(refinement::refine(&self.cover, component, predicates, solver)?))?;
        self.has_basic_invariants = false;
        self.clean(solver);
        self.bypass(
            &|location, incoming, outgoing| location.0 >= first_copy && incoming * outgoing < incoming + outgoing,
            solver,
        );
        Some(())
    }
}

struct Contraction<'a> {
    reducer: &'a mut Reducer,
    pays: &'a dyn Fn(Location, usize, usize) -> bool,
    solver: &'a mut Solver,
    rule_count: usize,
}

impl Contractible for Contraction<'_> {
    type Edge = Arc<CoverRule>;

    fn edges(&self) -> Vec<Self::Edge> {
        let cover = &self.reducer.cover;
        cover.rules().filter_map(|(id, _)| cover.get(id).cloned()).collect()
    }

    fn rule(edge: &Self::Edge) -> &Rule {
        &edge.rule
    }

    fn bypass(&mut self, location: Location, incoming: &[Self::Edge], outgoing: &[Self::Edge]) -> bool {
        let largest = |rules: &[Self::Edge]| rules.iter().map(|r| r.rule.size()).max().unwrap_or(0);
        let is_linear = |r: &Self::Edge| r.rule.update.iter().all(|(_, term)| term.degree() <= 1);
        let is_small = largest(incoming) + largest(outgoing) <= MAX_CHAINED_SIZE;
        let keeps_degree = incoming.iter().all(is_linear) || outgoing.iter().all(is_linear);
        let is_worth_it = is_small && keeps_degree && (self.pays)(location, incoming.len(), outgoing.len());
        is_worth_it && self.reducer.apply(Reduction::Bypass(location)).is_some()
    }

    fn end_round(&mut self, bypassed: &BTreeSet<Location>) -> bool {
        self.solver.charge(Work::Unit, self.rule_count * (20 + bypassed.len()));
        if !bypassed.is_empty() {
            self.reducer.clean(self.solver);
        }
        self.rule_count = self.reducer.cover.rules().count();
        !self.solver.is_late()
    }
}
