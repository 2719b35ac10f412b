//! Bounds on the runtime. The search ends as soon as they meet, so it seeks an upper one even where none is asked for.

use crate::kernel::Answer;
use crate::kernel::its::Its;
use crate::kernel::rules::Bound;
use crate::search::derive::Relevance;
use crate::search::portfolio::members::{ADCL, CHAINING, RANKING, RECURRENT_SETS, SIMULATION, UPPER_BOUNDS};
use crate::search::portfolio::strategy::{Member, Patience, StopReason, Strategy, network_size};
use crate::search::recurrent_cycles::Rounds;
use crate::search::workspace::{Finding, Objective, Workspace};
use std::sync::Arc;

pub enum Bounds {
    Lower,
    Both,
}

/// The patience of the searches for runs grows with the network, up to this many rules.
const MAX_COUNTED_RULES: usize = 60;
/// For each rule: the effort without a higher bound, and the effort in all for a run of unbounded cost.
const ADCL_PER_RULE: u64 = 2_000_000;
const SIMULATION_PER_RULE: u64 = 300_000;
/// A closed set of a small program takes this much to find.
const MIN_EFFORT_OF_SETS: u64 = 1_000_000;
/// A proof that only saves other engines their time gets about a tenth of a second, and one that is an answer a second.
const BRIEF_EFFORT: u64 = 3_000_000;
const LONG_EFFORT: u64 = 40_000_000;

fn size(workspace: &Workspace) -> u64 {
    network_size(workspace, MAX_COUNTED_RULES)
}

fn height_of_lower_bound(workspace: &Workspace) -> usize {
    match workspace.findings.lower_bound() {
        None => 0,
        Some(Bound::Polynomial(degree)) => degree,
        Some(Bound::NonPolynomial | Bound::Infinite) => usize::MAX,
    }
}

/// Termination is the way to a finite bound, which is of no use beside a polynomial one.
fn effort_of_ranking(workspace: &Workspace) -> u64 {
    if workspace.findings.upper_bound().is_some() {
        return 0;
    }
    if workspace.objective.limits_choices { LONG_EFFORT } else { BRIEF_EFFORT }
}

impl Strategy for Bounds {
    fn objective(&self) -> Objective {
        Objective {
            rounds: Rounds::Paid,
            prices_paths: true,
            limits_choices: matches!(self, Bounds::Both),
            relevance: Relevance { keeps_loop_heads: true, ends_at_errors: false },
        }
    }

    fn team(&self, _: &Its) -> Vec<Member> {
        let until_no_higher_bound =
            Patience { effort: |workspace| ADCL_PER_RULE * size(workspace), news: height_of_lower_bound };
        let upper_bounds = match self {
            Bounds::Lower => Member { patience: Patience::in_all(|_| BRIEF_EFFORT), ..UPPER_BOUNDS },
            Bounds::Both => UPPER_BOUNDS,
        };
        vec![
            Member { patience: Some(until_no_higher_bound), ..ADCL },
            upper_bounds,
            Member { patience: Patience::in_all(effort_of_ranking), ..RANKING },
            Member { patience: Patience::in_all(|workspace| SIMULATION_PER_RULE * size(workspace)), ..SIMULATION },
            CHAINING,
            Member {
                patience: Patience::in_all(|workspace| {
                    MIN_EFFORT_OF_SETS.max(SIMULATION_PER_RULE / 2 * size(workspace))
                }),
                ..RECURRENT_SETS
            },
        ]
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        let lower = new.answer().lower_bound();
        let upper = new.answer().upper_bound();
        if upper.is_some() && kept.iter().filter_map(|old| old.answer().upper_bound()).all(|old| upper <= Some(old)) {
            kept.retain(|old| old.answer().upper_bound().is_none());
            kept.push(Arc::new(new));
        } else if lower.is_some() && kept.iter().all(|old| old.answer().lower_bound() < lower) {
            kept.retain(|old| old.answer().lower_bound().is_none());
            kept.insert(0, Arc::new(new));
        }
        let lower = kept.first()?.answer().lower_bound();
        let have_met = kept.last()?.answer().upper_bound().is_some_and(|upper| upper.meets(lower));
        match self {
            // A constant cost leaves nothing to find, and no answer either.
            Bounds::Lower if have_met && lower.is_none() => Some(StopReason::Exhausted),
            _ => (have_met || lower == Some(Bound::Infinite)).then_some(StopReason::Decided),
        }
    }

    fn reports(&self, answer: Answer) -> bool {
        matches!(self, Bounds::Both) || answer.upper_bound().is_none()
    }
}
