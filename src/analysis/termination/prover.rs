//! A termination proof in progress: the cover, the reductions that led to it, and the ways to go on.

use super::invariants::{self, Precision};
use super::predicates::Predicates;
use super::{ranking, refinement};
use crate::analysis::context::Context;
use crate::arith::{Formula, Var};
use crate::its::{Location, Program, Rule, reachable};
use crate::proof::{Cover, Reduction, eventual_guard};
use crate::recurrence;
use crate::simplify::{Liveness, project, with_equations_applied, without_redundancy};
use crate::smt::Solver;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

const MAX_CASES: usize = 16;
const MAX_CHAINED_SIZE: usize = 500;

#[derive(Clone)]
pub struct Prover {
    pub cover: Cover,
    pub reductions: Vec<Reduction>,
    /// Rules from this number on have not been cleaned yet.
    first_new: usize,
    /// The hashes of ranking problems that have no solution.
    unranked: FxHashSet<u64>,
    /// Whether the invariants from guards are still those of the present locations.
    has_basic_invariants: bool,
}

impl Prover {
    pub fn new(program: &Program, dropped: &BTreeSet<Var>, solver: &mut Solver) -> Prover {
        let cover = Cover::new(program, dropped);
        let mut prover = Prover {
            cover,
            reductions: Vec::new(),
            first_new: 0,
            unranked: FxHashSet::default(),
            has_basic_invariants: false,
        };
        prover.clean(solver);
        prover.bypass(&|_, incoming, outgoing| incoming * outgoing <= incoming + outgoing, solver);
        prover
    }

    fn apply(&mut self, reduction: Reduction) -> Option<()> {
        self.cover.apply(&reduction)?;
        self.reductions.push(reduction);
        Some(())
    }

    pub fn open_components(&self, solver: &mut Solver) -> Vec<BTreeSet<Location>> {
        solver.charge(15 * self.cover.rules().count());
        self.cover.open_components()
    }

    /// Drops the new rules that cannot be taken, splits disjunctions, and forgets what guards say of unused locals.
    fn clean(&mut self, solver: &mut Solver) {
        let new: Vec<(usize, Rule)> =
            self.cover.rules().filter(|(id, _)| *id >= self.first_new).map(|(id, r)| (id, r.rule.clone())).collect();
        let liveness = (new.len() > 8).then(|| Liveness::new(self.cover.rules().map(|(_, r)| &r.rule)));
        for (id, rule) in new {
            solver.charge(60 * rule.size());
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
        let reached = reachable(edges(), [self.cover.entry()]);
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
        while !solver.is_late() {
            let mut around: BTreeMap<Location, [Vec<&Rule>; 2]> = BTreeMap::new();
            for (_, r) in self.cover.rules() {
                around.entry(r.rule.target).or_default()[0].push(&r.rule);
                around.entry(r.rule.source).or_default()[1].push(&r.rule);
            }
            let mut chosen = BTreeSet::new();
            for (&location, [incoming, outgoing]) in
                around.iter().filter(|(location, _)| **location != self.cover.entry())
            {
                let is_busy =
                    |rule: &&Rule| rule.is_loop() || chosen.contains(&rule.source) || chosen.contains(&rule.target);
                let largest = |rules: &[&Rule]| rules.iter().map(|rule| rule.size()).max().unwrap_or(0);
                let is_linear = |rule: &&Rule| rule.update.iter().all(|(_, term)| term.degree() <= 1);
                let is_tame = largest(incoming) + largest(outgoing) <= MAX_CHAINED_SIZE
                    && (incoming.iter().all(is_linear) || outgoing.iter().all(is_linear));
                if pays(location, incoming.len(), outgoing.len())
                    && is_tame
                    && !incoming.iter().chain(outgoing).any(is_busy)
                {
                    chosen.insert(location);
                }
            }
            solver.charge(self.cover.rules().count() * (20 + chosen.len()));
            if chosen.into_iter().filter_map(|location| self.apply(Reduction::Bypass(location))).count() == 0 {
                break;
            }
            self.clean(solver);
        }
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
        let found = invariants::infer(&self.cover, component, precision, solver).unwrap_or_default();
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
        let solved = recurrence::solve(rule, 1).ok().filter(|_| !rule.reads().iter().any(|var| var.is_local()))?;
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

    /// Tells the other engines which of the program's rules are unreachable, and which may still recur.
    pub fn point_search_at_open_rules(&self, context: &Context) {
        let components = self.cover.open_components();
        let component_of: BTreeMap<Location, usize> =
            components.iter().enumerate().flat_map(|(i, c)| c.iter().map(move |l| (*l, i))).collect();
        let recurs =
            |rule: &Rule| component_of.get(&rule.source).is_some_and(|c| component_of.get(&rule.target) == Some(c));
        let recurring = self
            .cover
            .rules()
            .filter(|(_, r)| !r.is_finite && recurs(&r.rule))
            .flat_map(|(_, r)| r.origins.iter().copied());
        context
            .narrow(&self.cover.rules().flat_map(|(_, r)| r.origins.iter().copied()).collect(), &recurring.collect());
    }
}
