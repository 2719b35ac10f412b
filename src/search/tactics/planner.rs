//! Plans: lists of tactics that make a cover more precise, until it is good enough for a proof.
//!
//! The engines `ranking`, `upper_bounds` and `abstract_interpretation` each bring their plans, and judge the cover
//! between tactics. Refinement can make things worse, so each plan starts afresh from the same cover.

use super::ReducedCover;
use crate::kernel::its::Rule;
use crate::kernel::rules::{Component, CoverId, Reduction};
use crate::search::invariants::Precision;
use crate::search::ranking::shadows;
use crate::search::refinement::{History, Predicates};
use crate::search::smt::Solver;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tactic {
    Invariants(Precision),
    Refine(Predicates),
    Partition(History),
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
pub enum TacticResult {
    Applied,
    /// It had nothing to work on, or passed a limit.
    Failed(Tactic),
    /// The plan has no more.
    Finished,
}

/// A plan under way on some locations.
#[derive(Clone)]
pub struct PlanCursor {
    plan: Plan,
    next: usize,
    pub locations: Component,
}

impl PlanCursor {
    pub fn new(plan: Plan, locations: Component) -> PlanCursor {
        PlanCursor { plan, next: 0, locations }
    }

    /// The same plan from here on, for other locations.
    pub fn on(&self, locations: Component) -> PlanCursor {
        PlanCursor { locations, ..*self }
    }

    pub fn done(&self) -> Plan {
        &self.plan[..self.next]
    }

    /// Carries out the next tactic. The copies that it makes join the locations.
    pub fn advance(&mut self, reduced: &mut ReducedCover, solver: &mut Solver) -> TacticResult {
        let Some(&tactic) = self.plan.get(self.next) else { return TacticResult::Finished };
        tracing::debug!(?tactic, locations = self.locations.len(), "tactic");
        self.next += 1;
        let first_copy = reduced.cover().location_count();
        let first_rule = reduced.cover().next_rule();
        let free: Component = self.locations.iter().copied().filter(|&l| !reduced.cover().is_pinned(l)).collect();
        match tactic {
            Tactic::Invariants(precision) => reduced.add_invariants(&self.locations, precision, solver),
            Tactic::Refine(predicates) => {
                for component in reduced.cover().open_components_within(&free) {
                    reduced.refine(&component, predicates, solver);
                }
            }
            Tactic::Doublings => {
                for component in reduced.cover().open_components_within(&free) {
                    reduced.count_doublings(&component, solver);
                }
            }
            Tactic::Partition(history) => reduced.partition_traces(&free, history, solver),
            Tactic::Chain => reduced.chain_within(&free, solver),
            Tactic::Signs => reduced.split_products(&self.locations, solver),
            Tactic::DecodeFlags => reduced.decode_flags(solver),
            Tactic::ClosedForm(factor) => {
                solver.persisting(factor, |solver| remove_by_closed_form(reduced, &self.locations, solver))
            }
            Tactic::Multiphase(_) => {}
        }
        self.locations.extend(reduced.locations_since(first_copy));
        let makes_rules = matches!(
            tactic,
            Tactic::Refine(_) | Tactic::Partition(_) | Tactic::Chain | Tactic::Signs | Tactic::Doublings
        );
        if makes_rules && reduced.cover().next_rule() == first_rule {
            TacticResult::Failed(tactic)
        } else {
            TacticResult::Applied
        }
    }
}

/// Removes the rules of a component if they all follow a deterministic loop that ends.
fn remove_by_closed_form(reduced: &mut ReducedCover, component: &Component, solver: &mut Solver) {
    let (removed, rules): (Vec<CoverId>, Vec<&Rule>) = reduced.cover().open_rules(component).into_iter().unzip();
    if let Some(first) = rules.first()
        && let Some(shadow) = shadows::ending_shadow(&shadows::common_guard(&rules), first, solver)
    {
        reduced.apply(Reduction::Shadow { shadow, removed });
    }
}

/// Hands out one plan after another, each with its own copy of a cover.
pub struct Planner {
    base: ReducedCover,
    locations: Component,
    plans: std::slice::Iter<'static, Plan>,
}

impl Planner {
    pub fn new(base: ReducedCover, locations: Component, plans: &'static [Plan]) -> Planner {
        Planner { base, locations, plans: plans.iter() }
    }
}

impl Iterator for Planner {
    type Item = (ReducedCover, PlanCursor);

    fn next(&mut self) -> Option<(ReducedCover, PlanCursor)> {
        let plan = self.plans.next()?;

        tracing::info!(?plan, "plan");
        Some((self.base.clone(), PlanCursor::new(plan, self.locations.clone())))
    }
}
