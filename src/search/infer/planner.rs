//! Plans: lists of tactics that make a cover more precise, until it is good enough for a proof.
//!
//! Ranking, counting and exclusion each bring their plans, and judge the cover between tactics. Refinement can make
//! things worse, so each plan starts afresh from the same cover.

use super::{History, Precision, Predicates, Reducer, shadows};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Component, CoverId, Reduction};
use crate::search::smt::Solver;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tactic {
    Invariants(Precision),
    Refine(Predicates),
    Recall(History),
    /// Bypass locations even where that adds rules.
    Chain,
    /// Split rules by the signs of the factors of their products.
    Signs,
    /// Copy the locations for how often a word that wraps has been doubled.
    Doublings,
    /// Turn Booleans that stand for a program counter into locations.
    DecodeFlags,
    /// Remove rules that follow a loop with a closed form, with this multiple of the solver's usual resources.
    ClosedForm(u32),
    /// From here on, ranking functions may have this many phases.
    Multiphase(usize),
}

pub type Plan = &'static [Tactic];

/// What became of the next tactic.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Applied,
    /// It had nothing to work on, or passed a limit.
    Failed(Tactic),
    /// The plan has no more.
    Finished,
}

/// A plan under way on some locations.
#[derive(Clone)]
pub struct Course {
    plan: Plan,
    next: usize,
    pub locations: Component,
}

impl Course {
    pub fn new(plan: Plan, locations: Component) -> Course {
        Course { plan, next: 0, locations }
    }

    /// The same plan from here on, for other locations.
    pub fn on(&self, locations: Component) -> Course {
        Course { locations, ..*self }
    }

    pub fn done(&self) -> Plan {
        &self.plan[..self.next]
    }

    /// Carries out the next tactic. The copies that it makes join the locations.
    pub fn advance(&mut self, reducer: &mut Reducer, solver: &mut Solver) -> Effect {
        let Some(&tactic) = self.plan.get(self.next) else { return Effect::Finished };
        tracing::debug!(?tactic, locations = self.locations.len(), "tactic");
        self.next += 1;
        let (first_copy, first_rule) = (reducer.cover().location_count(), reducer.cover().next_rule());
        let free: Component = self.locations.iter().copied().filter(|&l| !reducer.cover().is_pinned(l)).collect();
        match tactic {
            Tactic::Invariants(precision) => reducer.add_invariants(&self.locations, precision, solver),
            Tactic::Refine(predicates) => {
                for component in reducer.cover().open_components_within(&free) {
                    reducer.refine(&component, predicates, solver);
                }
            }
            Tactic::Doublings => {
                for component in reducer.cover().open_components_within(&free) {
                    reducer.count_doublings(&component, solver);
                }
            }
            Tactic::Recall(history) => reducer.recall(&free, history, solver),
            Tactic::Chain => reducer.chain_within(&free, solver),
            Tactic::Signs => reducer.split_products(&self.locations, solver),
            Tactic::DecodeFlags => reducer.decode_flags(solver),
            Tactic::ClosedForm(factor) => solver.persisting(factor, |solver| outgrow(reducer, &self.locations, solver)),
            Tactic::Multiphase(_) => {}
        }
        self.locations.extend(reducer.locations_since(first_copy));
        let makes_rules =
            matches!(tactic, Tactic::Refine(_) | Tactic::Recall(_) | Tactic::Chain | Tactic::Signs | Tactic::Doublings);
        if makes_rules && reducer.cover().next_rule() == first_rule { Effect::Failed(tactic) } else { Effect::Applied }
    }
}

/// Removes the rules of a component if they all follow a deterministic loop that ends.
fn outgrow(reducer: &mut Reducer, component: &Component, solver: &mut Solver) {
    let (removed, rules): (Vec<CoverId>, Vec<&Rule>) = reducer.cover().open_rules(component).into_iter().unzip();
    if let Some(first) = rules.first()
        && let Some(shadow) = shadows::ending_shadow(&shadows::common_guard(&rules), first, solver)
    {
        reducer.apply(Reduction::Shadow { shadow, removed });
    }
}

/// Hands out one plan after another, each with its own copy of a cover.
pub struct Planner {
    base: Reducer,
    locations: Component,
    plans: std::slice::Iter<'static, Plan>,
}

impl Planner {
    pub fn new(base: Reducer, locations: Component, plans: &'static [Plan]) -> Planner {
        Planner { base, locations, plans: plans.iter() }
    }
}

impl Iterator for Planner {
    type Item = (Reducer, Course);

    fn next(&mut self) -> Option<(Reducer, Course)> {
        let plan = self.plans.next()?;

        tracing::info!(?plan, "plan");
        Some((self.base.clone(), Course::new(plan, self.locations.clone())))
    }
}
