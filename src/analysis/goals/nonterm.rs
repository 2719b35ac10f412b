//! An infinite run. A proof of termination is no answer, but it narrows the search, and ends it once it is complete.

use crate::analysis::StopReason;
use crate::analysis::members::{CHAINING, LEARNING, RANKING, RUNS, SETS};
use crate::analysis::strategy::{Member, Strategy};
use crate::its::Program;
use crate::proof::Answer;
use crate::workspace::{Aim, Finding};
use std::sync::Arc;

pub struct Nonterm;

impl Strategy for Nonterm {
    fn aim(&self) -> Aim {
        Aim::INFINITE_RUNS
    }

    fn team(&self, _: &Program) -> Vec<Member> {
        vec![LEARNING, RANKING, RUNS, CHAINING, SETS]
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        if new.certificate.answer() == Answer::Yes {
            return Some(StopReason::Terminates);
        }
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}
