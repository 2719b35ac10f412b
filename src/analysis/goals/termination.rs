//! An infinite run, or a proof that there is none. Each side gets about half of the effort.

use super::nonterm::{CHAINING, LEARNING, Nonterm, RANKING, RUNS, SETS};
use crate::analysis::StopReason;
use crate::analysis::strategy::{Member, Strategy};
use crate::engines::{Aim, Finding};
use crate::its::Program;
use std::sync::Arc;

pub struct Termination;

impl Strategy for Termination {
    fn aim(&self) -> Aim {
        Nonterm.aim()
    }

    fn team(&self, _: &Program) -> Vec<Member> {
        vec![LEARNING, Member { delay: 30_000, rate: 1, ..RANKING }, RUNS, CHAINING, SETS]
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}
