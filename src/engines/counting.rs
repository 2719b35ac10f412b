//! Finds upper bounds, and refines the loops that keep them high.
//!
//! The counts and sizes of [`Accounting`] are first sought on the contracted program with simple invariants. Each plan
//! then makes the dearest component more precise, as for termination (Giesl, Lommen, Hark and Meyer, "Improving
//! Automatic Complexity Analysis of Integer Programs"). A plan is kept if the costs of the components fall.

use super::groundwork::{Groundwork, Readiness};
use super::{Engine, Obstacle, Progress, Workspace};
use crate::infer::upper::Accounting;
use crate::infer::{Precision, Predicates, Reducer};
use crate::its::Location;
use crate::proof::upper::{Order, UpperClaim};
use crate::proof::{Certificate, Claim, Component, Keeps};
use crate::smt::Solver;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
enum Step {
    Invariants(Precision),
    Refine(Predicates),
    Chain,
    Signs,
}

use Precision::{Guards, Octagons, Polyhedra};
use Predicates::{Cases, Constants, Implied, NextRule, Order as Ordering, Residues, Trends};
use Step::{Chain, Invariants, Refine, Signs};

const PLANS: [&[Step]; 14] = [
    &[Invariants(Octagons)],
    &[Refine(Implied), Invariants(Guards)],
    &[Invariants(Polyhedra)],
    &[Refine(Cases), Invariants(Octagons)],
    &[Chain, Invariants(Octagons)],
    &[Refine(Constants), Invariants(Guards)],
    &[Refine(NextRule), Invariants(Octagons)],
    &[Refine(Trends), Invariants(Octagons)],
    &[Signs, Invariants(Octagons), Refine(Implied), Invariants(Guards)],
    &[Chain, Refine(Implied), Invariants(Octagons)],
    &[Refine(Residues), Invariants(Guards)],
    &[Refine(Ordering), Invariants(Octagons)],
    &[Invariants(Octagons), Refine(Implied), Chain, Refine(Implied), Invariants(Octagons)],
    &[Chain, Refine(NextRule), Chain, Refine(Trends), Invariants(Octagons)],
];

/// A cover, and the work on it.
struct Trial {
    reducer: Reducer,
    accounting: Accounting,
}

/// The best cover so far.
struct Base {
    reducer: Reducer,
    /// The degree of each of the program's components, the highest first.
    degrees: Vec<usize>,
    /// The first of the components with the highest degree, and those before it that cost anything.
    dearest: Component,
    before: Component,
}

pub struct Counting<'a> {
    workspace: &'a Workspace<'a>,
    groundwork: Groundwork,
    trial: Option<Trial>,
    base: Option<Base>,
    /// Counts through the plans twice: for the dearest component, and then with all loops before it.
    next_plan: usize,
    best: Option<Order>,
}

impl Engine for Counting<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let Some(mut trial) = self.trial.take() else { return self.start_trial(solver) };
        if trial.accounting.advance(solver) {
            self.trial = Some(trial);
            return Progress::Working;
        }
        self.submit(&trial);
        if trial.accounting.start_improving() {
            self.trial = Some(trial);
        } else {
            self.conclude(trial);
        }
        Progress::Working
    }
}

impl<'a> Counting<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Counting {
            workspace,
            groundwork: Groundwork::new(Keeps::Costs),
            trial: None,
            base: None,
            next_plan: 0,
            best: None,
        }
    }

    fn start_trial(&mut self, solver: &mut Solver) -> Progress {
        let reducer = match &self.base {
            None => match self.groundwork.advance(self.workspace, solver) {
                Readiness::Ready(mut reducer) => {
                    reducer.add_invariants(&Component::new(), Guards, solver);
                    Some(*reducer)
                }
                Readiness::Working => return Progress::Working,
                Readiness::Failed => return Progress::Done,
            },
            Some(base) if self.next_plan < PLANS.len() => {
                carry_out(PLANS[self.next_plan], &base.reducer, base.dearest.clone(), solver)
            }
            Some(base) if self.next_plan < 2 * PLANS.len() && !base.before.is_empty() => {
                carry_out(PLANS[self.next_plan - PLANS.len()], &base.reducer, &base.dearest | &base.before, solver)
            }
            Some(_) => return Progress::Done,
        };
        self.next_plan += 1;
        self.trial = reducer.map(|reducer| Trial { accounting: Accounting::new(reducer.cover().clone()), reducer });
        Progress::Working
    }

    fn submit(&mut self, trial: &Trial) {
        let Some(order) = trial.accounting.total_cost().map(|total| total.order()) else { return };
        if self.best.is_some_and(|best| best <= order) {
            return;
        }
        let (reductions, facts) = (trial.reducer.reductions(), trial.accounting.facts().to_vec());
        let claim = Claim::Bounds {
            lower: None,
            upper: UpperClaim::Polynomial { degree: order.rounded_up(), reductions, facts },
        };
        if self.workspace.findings.submit(Certificate::new(self.workspace.dropped.clone(), Vec::new(), claim).into()) {
            self.best = Some(order);
        }
    }

    /// Builds on a finished trial if it is better than all before.
    fn conclude(&mut self, Trial { reducer, accounting }: Trial) {
        let components = accounting.degrees();
        let mut origin_of: BTreeMap<Location, usize> = BTreeMap::new();
        let original = self.workspace.program.cyclic_components();
        for (index, component) in original.iter().enumerate() {
            origin_of.extend(component.iter().map(|&location| (location, index)));
        }
        let origin = |component: &Component| origin_of.get(&reducer.cover().home(*component.first()?)).copied();
        let mut degrees = vec![0; original.len()];
        for (degree, component) in &components {
            if let Some(index) = origin(component) {
                degrees[index] = degrees[index].max(*degree);
            }
        }
        degrees.sort_by(|a, b| b.cmp(a));
        tracing::debug!(?degrees, plan = self.next_plan, "trial");
        if self.base.as_ref().is_some_and(|base| base.degrees <= degrees) {
            return;
        }

        let first_dearest = components.iter().position(|(degree, _)| Some(degree) == degrees.first());
        let mut base = Base { degrees, dearest: Component::new(), before: Component::new(), reducer: reducer.clone() };
        if let Some(first) = first_dearest {
            for (index, (_, component)) in components.iter().enumerate() {
                if origin(component) == origin(&components[first].1) {
                    base.dearest.extend(component);
                } else if index < first {
                    base.before.extend(component);
                }
            }
        }
        if self.base.is_none() {
            for rules in accounting.uncounted() {
                self.workspace.findings.note_obstacle(rules, Obstacle::NoCount);
            }
        }
        self.base = Some(base);
        self.next_plan = 0;
    }
}

/// `None` if the first step of the plan has nothing to work on.
fn carry_out(plan: &[Step], base: &Reducer, mut locations: Component, solver: &mut Solver) -> Option<Reducer> {
    let mut reducer = base.clone();
    tracing::debug!(?plan, "plan");
    for (index, &step) in plan.iter().enumerate() {
        let components = reducer.cover().open_components_within(&locations);
        let first_rule = reducer.cover().next_rule();
        match step {
            Invariants(precision) => {
                reducer.add_invariants(&components.into_iter().flatten().collect(), precision, solver)
            }
            Refine(predicates) => {
                for component in &components {
                    reducer.refine(component, predicates, solver);
                }
            }
            Chain => reducer.chain_within(&locations, solver),
            Signs => {
                reducer.split_products(&locations, solver);
            }
        }
        if index == 0 && !matches!(step, Invariants(_)) && reducer.cover().next_rule() == first_rule {
            return None;
        }
        locations.extend(reducer.locations_since(base.cover().location_count()));
    }
    Some(reducer)
}
