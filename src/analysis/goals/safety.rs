//! A run into an error location, or a proof that there is none.

use super::nonterm::{CHAINING, LEARNING, Nonterm, RUNS};
use crate::analysis::StopReason;
use crate::analysis::strategy::{Member, Patience, Strategy};
use crate::derive::Relevance;
use crate::engines::{Aim, Bounded, EngineKind, Excluding, Finding, Habits, Pdr, PlainInduction};
use crate::its::Program;
use std::sync::Arc;

pub struct Safety;

const INVARIANTS: Member = Member {
    kind: EngineKind::Invariants,
    build: |workspace| Box::new(Excluding::new(workspace)),
    delay: 20_000,
    rate: 2,
    patience: None,
};

// Starting Z3 takes longer than the other engines need for most small programs.
const BMC: Member = Member {
    kind: EngineKind::Bmc,
    build: |workspace| Box::new(Bounded::new(workspace)),
    delay: 2_000_000,
    rate: 8,
    patience: None,
};

const PDR: Member = Member {
    kind: EngineKind::Pdr,
    build: |workspace| Box::new(Pdr::new(workspace)),
    delay: 3_000_000,
    rate: 2,
    patience: None,
};

const HABITS: Member = Member {
    kind: EngineKind::Runs,
    build: |workspace| Box::new(Habits::new(workspace)),
    delay: 6_000_000,
    rate: 3,
    patience: Patience::in_all(|_| 1_000_000_000),
};

impl Strategy for Safety {
    fn aim(&self) -> Aim {
        Aim { relevance: Relevance { keeps_loop_heads: false, ends_at_errors: true }, ..Nonterm.aim() }
    }

    fn team(&self, program: &Program) -> Vec<Member> {
        // The engines that go through the cases of a rule one by one have no chance on a wide one.
        if program.has_wide_rule() {
            // The invariants are soon through, and their high rates leave threads to the engines that go on.
            return vec![
                Member { build: |workspace| Box::new(PlainInduction(workspace)), delay: 0, rate: 100, ..INVARIANTS },
                Member { delay: 0, rate: 3, ..BMC },
                Member { delay: 5_000_000, ..PDR },
                Member { delay: 5_100_000, rate: 4, ..INVARIANTS },
                HABITS,
            ];
        }
        let runs = Member { rate: 30, patience: Patience::in_all(|_| 5_000_000), ..RUNS };
        vec![INVARIANTS, PDR, Member { rate: 10, ..LEARNING }, BMC, Member { rate: 10, ..CHAINING }, runs]
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}
