//! An infinite run. A proof of termination is no answer, but it narrows the search, and ends it once it is complete.

use crate::kernel::Answer;
use crate::kernel::its::Its;
use crate::search::portfolio::members::{ADCL, CHAINING, RANKING, RECURRENT_SETS, SIMULATION};
use crate::search::portfolio::strategy::{Member, StopReason, Strategy};
use crate::search::workspace::{Finding, Objective};
use std::sync::Arc;

pub struct Nonterm;

impl Strategy for Nonterm {
    fn objective(&self) -> Objective {
        Objective::INFINITE_RUNS
    }

    fn team(&self, _: &Its) -> Vec<Member> {
        vec![ADCL, RANKING, SIMULATION, CHAINING, RECURRENT_SETS]
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        if new.answer() == Answer::Yes {
            return Some(StopReason::Terminates);
        }
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}
