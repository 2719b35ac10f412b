//! The highest lower bound. Only an unbounded cost is final, so the engines run until they have long had no news.

use super::nonterm::{CHAINING, LEARNING, RANKING, RUNS, SETS};
use crate::analysis::StopReason;
use crate::analysis::strategy::{Member, Patience, Strategy, network_size};
use crate::derive::Relevance;
use crate::engines::{Aim, EngineKind, Finding, Learning, Workspace};
use crate::infer::Rounds;
use crate::its::Program;
use crate::proof::{Answer, Bound};
use std::sync::Arc;

pub struct Complexity;

fn height_of_lower_bound(workspace: &Workspace) -> usize {
    match workspace.findings.lower_bound() {
        None => 0,
        Some(Bound::Polynomial(degree)) => degree,
        Some(Bound::NonPolynomial | Bound::Infinite) => usize::MAX,
    }
}

/// One search can stay in a corner of a program, so this one starts later and takes other random walks.
pub const SECOND_LEARNING: Member = Member {
    kind: EngineKind::Learning,
    build: |workspace| Box::new(Learning::with_seed(workspace, 2)),
    delay: 4_000_000,
    rate: 2,
    patience: Some(Patience {
        effort: |workspace| 3_000_000 * network_size(workspace, 60),
        news: height_of_lower_bound,
    }),
};

/// With no upper bound to show room, a second search pays only on a large program, and only for a while.
const RULES_OF_A_LARGE_PROGRAM: usize = 60;
const BRIEFLY: Option<Patience> = Patience::in_all(|_| 30_000_000);

pub fn lower_bound_team() -> Vec<Member> {
    let until_no_higher_bound =
        Patience { effort: |workspace| 2_000_000 * network_size(workspace, 60), news: height_of_lower_bound };
    vec![
        Member { patience: Some(until_no_higher_bound), ..LEARNING },
        // Termination only saves the search for an infinite run.
        Member { patience: Patience::in_all(|_| 3_000_000), ..RANKING },
        Member { patience: Patience::in_all(|workspace| 300_000 * network_size(workspace, 60)), ..RUNS },
        CHAINING,
        Member { patience: Patience::in_all(|workspace| 150_000 * network_size(workspace, 60).max(7)), ..SETS },
    ]
}

impl Strategy for Complexity {
    fn aim(&self) -> Aim {
        Aim {
            rounds: Rounds::Paid,
            prices_paths: true,
            limits_choices: false,
            relevance: Relevance { keeps_loop_heads: true, ends_at_errors: false },
        }
    }

    fn team(&self, program: &Program) -> Vec<Member> {
        let mut team = lower_bound_team();
        if program.rule_count() >= RULES_OF_A_LARGE_PROGRAM {
            team.push(Member { patience: BRIEFLY, ..SECOND_LEARNING });
        }
        team
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        let Answer::LowerBound(bound) = new.certificate.answer() else { return None };
        if kept.iter().all(|old| old.certificate.answer().lower_bound() < Some(bound)) {
            kept.retain(|old| old.certificate.answer().lower_bound().is_none());
            kept.push(Arc::new(new));
        }
        (bound == Bound::Infinite).then_some(StopReason::Decided)
    }
}
