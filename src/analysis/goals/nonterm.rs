//! An infinite run. A proof of termination is no answer, but it narrows the search, and ends it once it is complete.

use crate::analysis::StopReason;
use crate::analysis::strategy::{Member, Patience, Strategy, network_size};
use crate::derive::Relevance;
use crate::engines::{Aim, Chaining, ClosedSets, ConcreteRuns, EngineKind, Finding, Learning, RankingEngine};
use crate::infer::Rounds;
use crate::its::Program;
use crate::proof::Answer;
use std::sync::Arc;

pub struct Nonterm;

// Most infinite runs are found in the first millisecond, so the dearer engines start late.
pub const LEARNING: Member = Member {
    kind: EngineKind::Learning,
    build: |workspace| Box::new(Learning::new(workspace)),
    delay: 0,
    rate: 2,
    patience: Some(Patience {
        effort: |workspace| 2_000_000 * network_size(workspace, 100).pow(2),
        news: |workspace| workspace.loops.lessons(),
    }),
};

pub const RANKING: Member = Member {
    kind: EngineKind::Ranking,
    build: |workspace| Box::new(RankingEngine::new(workspace)),
    delay: 1_000_000,
    rate: 5,
    patience: None,
};

pub const RUNS: Member = Member {
    kind: EngineKind::Runs,
    build: |workspace| Box::new(ConcreteRuns::new(workspace)),
    delay: 40_000,
    rate: 6,
    patience: Some(Patience { effort: |_| 40_000_000, news: |workspace| workspace.loops.lessons() }),
};

pub const CHAINING: Member = Member {
    kind: EngineKind::Chaining,
    build: |workspace| Box::new(Chaining::new(workspace)),
    delay: 80_000,
    rate: 4,
    patience: None,
};

pub const SETS: Member = Member {
    kind: EngineKind::Sets,
    build: |workspace| Box::new(ClosedSets::new(workspace)),
    delay: 800_000,
    rate: 10,
    patience: Patience::in_all(|_| 40_000_000),
};

impl Strategy for Nonterm {
    fn aim(&self) -> Aim {
        Aim {
            rounds: Rounds::Any,
            prices_paths: false,
            limits_choices: false,
            relevance: Relevance { keeps_loop_heads: false, ends_at_errors: false },
        }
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
