//! The engine that proves termination: it ranks one component after another, and refines those that resist.

mod invariants;
mod predicates;
mod prover;
mod ranking;
mod refinement;

use super::context::Context;
use super::portfolio::{Engine, Patience, Progress};
use crate::its::Location;
use crate::proof::{Certificate, Claim};
use crate::smt::Solver;
use invariants::Precision;
use predicates::Predicates;
use prover::Prover;
use std::collections::{BTreeMap, BTreeSet};

/// What to do about a component for which there is no linear ranking function.
#[derive(Clone, Copy, Debug)]
enum Tactic {
    Invariants(Precision),
    Multiphase(usize),
    /// With this multiple of the solver's usual resources.
    ClosedForm(u32),
    /// Bypass locations even where that adds rules.
    Chain,
    Refine(Predicates),
}

use Precision::{Guards, Octagons};
use Predicates::{Cases, Constants, Implied, NextRule, Order, Residues, Trends};
use Tactic::{Chain, ClosedForm, Invariants, Multiphase, Refine};

/// These lose nothing, so what they achieve is kept.
const SAFE: &[Tactic] = &[Invariants(Guards), Multiphase(2), Invariants(Octagons), Multiphase(3), ClosedForm(1)];

/// Refinement can make things worse, so each of these plans starts afresh from what the safe tactics left.
const PLANS: [&[Tactic]; 9] = [
    &[Refine(Implied), Invariants(Guards), Multiphase(2), Chain, Refine(Implied), Multiphase(2)],
    &[Refine(Residues), Invariants(Guards), Multiphase(2)],
    &[Refine(Cases), Invariants(Octagons), Multiphase(2), Refine(Implied), Multiphase(3)],
    &[Refine(Order), Invariants(Guards), Multiphase(2)],
    &[Refine(Trends), Invariants(Guards), Multiphase(2), Refine(Trends), Invariants(Octagons), Multiphase(3)],
    &[Refine(Constants), Invariants(Guards), Multiphase(2)],
    &[Chain, Multiphase(2), Refine(NextRule), Invariants(Octagons), Multiphase(3), ClosedForm(1)],
    &[
        Multiphase(5),
        Refine(NextRule),
        Chain,
        Refine(NextRule),
        Invariants(Guards),
        Multiphase(2),
        Chain,
        Refine(Trends),
        Invariants(Octagons),
        Multiphase(2),
    ],
    &[ClosedForm(20)],
];

/// A plan at work on the locations that one component has turned into.
struct Attempt {
    prover: Prover,
    component: BTreeSet<Location>,
    plan: usize,
    /// Locations from here on are copies that the plan has made.
    first_copy: usize,
    stages: Stages,
}

/// For each location, how many tactics have been tried on its component. Copies carry on where their original was.
#[derive(Default)]
struct Stages(BTreeMap<Location, usize>);

impl Stages {
    fn of(&self, component: &BTreeSet<Location>) -> usize {
        component.iter().map(|location| self.0.get(location).copied().unwrap_or(0)).min().unwrap_or(0)
    }

    /// Ranks the component if that is possible, and otherwise tries its next tactic. False if there is none.
    fn advance(
        &mut self,
        prover: &mut Prover,
        component: &BTreeSet<Location>,
        tactics: &[Tactic],
        solver: &mut Solver,
    ) -> bool {
        let stage = self.of(component);
        let phases = tactics[..stage.min(tactics.len())]
            .iter()
            .filter_map(|t| if let Multiphase(phases) = t { Some(*phases) } else { None });
        if prover.rank(component, 1, solver)
            || phases.max().is_some_and(|phases| prover.rank(component, phases, solver))
        {
            return true;
        }
        let Some(&tactic) = tactics.get(stage) else { return false };
        tracing::debug!(
            ?tactic,
            locations = component.len(),
            rules = prover.cover.open_rules(component).count(),
            "no ranking yet"
        );
        let first_copy = prover.cover.location_count();
        match tactic {
            Invariants(precision) => prover.add_invariants(component, precision, solver),
            Multiphase(_) => {}
            ClosedForm(factor) => drop(solver.persisting(factor, |solver| prover.outgrow(component, solver))),
            Chain => prover.bypass_within(component, solver),
            Refine(predicates) => drop(prover.refine(component, predicates, solver)),
        }
        let copies = (first_copy..prover.cover.location_count()).map(Location);
        self.0.extend(component.iter().copied().chain(copies).map(|location| (location, stage + 1)));
        true
    }
}

#[derive(Default)]
pub struct Termination {
    prover: Option<Prover>,
    stages: Stages,
    /// The locations of components that the safe tactics could not rank, and of those that no plan could.
    stuck: BTreeSet<Location>,
    abandoned: BTreeSet<Location>,
    attempt: Option<Attempt>,
    patience: Patience,
}

impl Engine for Termination {
    fn step(&mut self, context: &Context, solver: &mut Solver) -> Progress {
        let before = solver.effort();
        let mut prover = self.prover.take().unwrap_or_else(|| Prover::new(context.program, &context.dropped, solver));
        let progress = self.work_on(&mut prover, context, solver);
        self.prover = Some(prover);
        // For lower bounds, termination only saves the search for an infinite run.
        if context.wants_bounds() && self.patience.is_over(solver.effort() - before, 0, 3_000_000) {
            Progress::Done
        } else {
            progress
        }
    }
}

impl Termination {
    fn work_on(&mut self, prover: &mut Prover, context: &Context, solver: &mut Solver) -> Progress {
        if let Some(attempt) = self.attempt.take() {
            self.attempt = self.pursue(attempt, prover, context, solver);
            return Progress::Working;
        }
        let components = prover.open_components(solver);
        if components.is_empty() {
            context.submit_plain(Certificate::new(
                context.dropped.clone(),
                Vec::new(),
                Claim::Termination(prover.reductions.clone()),
            ));
            return Progress::Done;
        }
        if let Some(component) = components.iter().find(|c| !c.is_subset(&self.stuck)) {
            if !self.stages.advance(prover, component, SAFE, solver) {
                self.stuck.extend(component);
                prover.point_search_at_open_rules(context);
            }
        } else if let Some(component) =
            components.iter().filter(|c| !c.is_subset(&self.abandoned)).min_by_key(|c| c.len())
        {
            prover.point_search_at_open_rules(context);
            self.attempt = Some(Attempt::new(prover, component.clone(), 0));
        } else {
            return Progress::Done;
        }
        Progress::Working
    }

    /// Takes one step of an attempt, and returns what is to be pursued next.
    fn pursue(
        &mut self,
        mut attempt: Attempt,
        base: &mut Prover,
        context: &Context,
        solver: &mut Solver,
    ) -> Option<Attempt> {
        let is_own = |location: &Location| attempt.component.contains(location) || location.0 >= attempt.first_copy;
        let components = attempt.prover.open_components(solver).into_iter().filter(|c| c.iter().any(is_own));
        // The component that has resisted longest comes first, so that a plan that fails does so soon.
        let Some(component) = components.max_by_key(|component| attempt.stages.of(component)) else {
            *base = attempt.prover;
            return None;
        };
        if attempt.stages.advance(&mut attempt.prover, &component, PLANS[attempt.plan], solver) {
            return Some(attempt);
        } else if attempt.plan + 1 < PLANS.len() {
            return Some(Attempt::new(base, attempt.component, attempt.plan + 1));
        }
        let rules = base
            .cover
            .open_rules(&attempt.component)
            .filter_map(|(id, _)| base.cover.get(id))
            .flat_map(|r| r.origins.iter().copied());
        context.note_resistance(
            base.cover.home(*attempt.component.first()?),
            rules.collect(),
            "no ranking function was found",
        );
        self.abandoned.extend(attempt.component);
        None
    }
}

impl Attempt {
    fn new(base: &Prover, component: BTreeSet<Location>, plan: usize) -> Attempt {
        Attempt {
            prover: base.clone(),
            component,
            plan,
            first_copy: base.cover.location_count(),
            stages: Stages::default(),
        }
    }
}
