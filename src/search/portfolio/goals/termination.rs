//! An infinite run, or a proof that there is none. Each side gets about half of the effort.

use crate::kernel::its::Its;
use crate::search::portfolio::members::{
    ADCL, AFTER_A_GLANCE, CHAINING, RANKING, RANKING_WITH_CASES, RECURRENT_SETS, SIMULATION,
};
use crate::search::portfolio::strategy::{Member, StopReason, Strategy};
use crate::search::workspace::{Finding, Objective};
use std::sync::Arc;

pub struct Termination;

impl Strategy for Termination {
    fn objective(&self) -> Objective {
        Objective::INFINITE_RUNS
    }

    fn team(&self, program: &Its) -> Vec<Member> {
        let mut team =
            vec![ADCL, Member { delay: AFTER_A_GLANCE, rate: 1, ..RANKING }, SIMULATION, CHAINING, RECURRENT_SETS];
        team.extend(program.has_premises().then_some(Member { rate: 1, ..RANKING_WITH_CASES }));
        team
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}
