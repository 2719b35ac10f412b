//! The engine that proves termination: it ranks one component after another, and refines those that resist.

use super::{Engine, Finding, Obstacle, Progress, Workspace};
use crate::infer::{Precision, Predicates, Reducer};
use crate::its::{Location, Rule};
use crate::proof::{Certificate, Claim};
use crate::smt::Solver;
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
struct PlanRun {
    reducer: Reducer,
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
        reducer: &mut Reducer,
        component: &BTreeSet<Location>,
        tactics: &[Tactic],
        solver: &mut Solver,
    ) -> bool {
        let stage = self.of(component);
        let phases = tactics[..stage.min(tactics.len())]
            .iter()
            .filter_map(|t| if let Multiphase(phases) = t { Some(*phases) } else { None });
        if reducer.rank(component, 1, solver)
            || phases.max().is_some_and(|phases| reducer.rank(component, phases, solver))
        {
            return true;
        }
        let Some(&tactic) = tactics.get(stage) else { return false };
        tracing::debug!(
            ?tactic,
            locations = component.len(),
            rules = reducer.cover.open_rules(component).count(),
            "no ranking yet"
        );
        let first_copy = reducer.cover.location_count();
        match tactic {
            Invariants(precision) => reducer.add_invariants(component, precision, solver),
            Multiphase(_) => {}
            ClosedForm(factor) => drop(solver.persisting(factor, |solver| reducer.outgrow(component, solver))),
            Chain => reducer.bypass_within(component, solver),
            Refine(predicates) => drop(reducer.refine(component, predicates, solver)),
        }
        let copies = (first_copy..reducer.cover.location_count()).map(Location);
        self.0.extend(component.iter().copied().chain(copies).map(|location| (location, stage + 1)));
        true
    }
}

pub struct RankingEngine<'a> {
    workspace: &'a Workspace<'a>,
    reducer: Option<Reducer>,
    stages: Stages,
    /// The locations of components that the safe tactics could not rank, and of those that no plan could.
    stuck: BTreeSet<Location>,
    abandoned: BTreeSet<Location>,
    attempt: Option<PlanRun>,
}

impl Engine for RankingEngine<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let mut reducer = self
            .reducer
            .take()
            .unwrap_or_else(|| Reducer::new(self.workspace.program, &self.workspace.dropped, solver));
        let progress = self.work_on(&mut reducer, solver);
        self.reducer = Some(reducer);
        progress
    }
}

impl<'a> RankingEngine<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        RankingEngine {
            workspace,
            reducer: None,
            stages: Stages::default(),
            stuck: BTreeSet::new(),
            abandoned: BTreeSet::new(),
            attempt: None,
        }
    }

    fn work_on(&mut self, reducer: &mut Reducer, solver: &mut Solver) -> Progress {
        if let Some(attempt) = self.attempt.take() {
            self.attempt = self.pursue(attempt, reducer, solver);
            return Progress::Working;
        }
        let components = reducer.open_components(solver);
        if components.is_empty() {
            self.workspace.findings.submit(Finding::from(Certificate::new(
                self.workspace.dropped.clone(),
                Vec::new(),
                Claim::Termination(reducer.reductions.clone()),
            )));
            return Progress::Done;
        }
        if let Some(component) = components.iter().find(|c| !c.is_subset(&self.stuck)) {
            if !self.stages.advance(reducer, component, SAFE, solver) {
                self.stuck.extend(component);
                point_search_at_open_rules(reducer, self.workspace);
            }
        } else if let Some(component) =
            components.iter().filter(|c| !c.is_subset(&self.abandoned)).min_by_key(|c| c.len())
        {
            point_search_at_open_rules(reducer, self.workspace);
            self.attempt = Some(PlanRun::new(reducer, component.clone(), 0));
        } else {
            return Progress::Done;
        }
        Progress::Working
    }

    /// Takes one step of an attempt, and returns what is to be pursued next.
    fn pursue(&mut self, mut attempt: PlanRun, base: &mut Reducer, solver: &mut Solver) -> Option<PlanRun> {
        let is_own = |location: &Location| attempt.component.contains(location) || location.0 >= attempt.first_copy;
        let components = attempt.reducer.open_components(solver).into_iter().filter(|c| c.iter().any(is_own));
        // The component that has resisted longest comes first, so that a plan that fails does so soon.
        let Some(component) = components.max_by_key(|component| attempt.stages.of(component)) else {
            *base = attempt.reducer;
            return None;
        };
        if attempt.stages.advance(&mut attempt.reducer, &component, PLANS[attempt.plan], solver) {
            return Some(attempt);
        } else if attempt.plan + 1 < PLANS.len() {
            return Some(PlanRun::new(base, attempt.component, attempt.plan + 1));
        }
        let rules = base
            .cover
            .open_rules(&attempt.component)
            .filter_map(|(id, _)| base.cover.get(id))
            .flat_map(|r| r.origins.iter().copied());
        self.workspace.findings.note_obstacle(
            base.cover.home(*attempt.component.first()?),
            rules.collect(),
            Obstacle::NoRanking,
        );
        self.abandoned.extend(attempt.component);
        None
    }
}

impl PlanRun {
    fn new(base: &Reducer, component: BTreeSet<Location>, plan: usize) -> PlanRun {
        PlanRun {
            reducer: base.clone(),
            component,
            plan,
            first_copy: base.cover.location_count(),
            stages: Stages::default(),
        }
    }
}

/// Tells the other engines which of the program's rules are unreachable, and which may still recur.
fn point_search_at_open_rules(reducer: &Reducer, workspace: &Workspace) {
    let components = reducer.cover.open_components();
    let component_of: BTreeMap<Location, usize> =
        components.iter().enumerate().flat_map(|(i, c)| c.iter().map(move |l| (*l, i))).collect();
    let recurs =
        |rule: &Rule| component_of.get(&rule.source).is_some_and(|c| component_of.get(&rule.target) == Some(c));
    let recurring = reducer
        .cover
        .rules()
        .filter(|(_, r)| !r.is_finite && recurs(&r.rule))
        .flat_map(|(_, r)| r.origins.iter().copied());
    workspace
        .narrow(&reducer.cover.rules().flat_map(|(_, r)| r.origins.iter().copied()).collect(), &recurring.collect());
}
