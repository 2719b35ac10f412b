//! Each engine with its usual share of the effort. A goal picks its team from these, and says where it differs.
//!
//! A delay is the effort that the engines before it get first. A million units are some tens of milliseconds.

use super::strategy::{Member, Patience, network_size};
use crate::search::engines::{
    Bounded, Chaining, ClosedSets, ConcreteRuns, Counting, EngineKind, Exclusion, Habits, Learning, Lemmas, Pdr,
    PlainInduction, RankingEngine, Selection, Shortest,
};

/// About a millisecond, in which `learning` finds most infinite runs.
pub const AFTER_A_GLANCE: u64 = 50_000;
/// By now the first engines have settled most small programs.
pub const AFTER_THE_EASY: u64 = 1_000_000;
/// About twice what Z3 takes to start, so that a program which needs no Z3 rarely pays for it.
pub const AFTER_Z3_STARTS: u64 = 2_000_000;
/// Spacer cannot be paused, and its first step takes half a second. The engines that are through in a tenth go first.
const BEFORE_A_LONG_STEP: u64 = 8_000_000;
/// About a second of random runs without news.
const LONG_WITHOUT_NEWS: u64 = 40_000_000;
/// The traces of a network grow with the square of its rules. A search gets this effort for each pair, up to a size.
const EFFORT_OF_A_PAIR: u64 = 2_000_000;
const MAX_PAIRED_RULES: usize = 100;

pub const LEARNING: Member = Member {
    kind: EngineKind::Learning,
    build: |workspace| Box::new(Learning::new(workspace)),
    delay: 0,
    rate: 2,
    patience: Some(Patience {
        effort: |workspace| EFFORT_OF_A_PAIR * network_size(workspace, MAX_PAIRED_RULES).pow(2),
        news: |workspace| workspace.loops.lessons(),
    }),
};

pub const RUNS: Member = Member {
    kind: EngineKind::Runs,
    build: |workspace| Box::new(ConcreteRuns::new(workspace)),
    delay: AFTER_A_GLANCE,
    rate: 6,
    patience: Some(Patience { effort: |_| LONG_WITHOUT_NEWS, news: |workspace| workspace.loops.lessons() }),
};

pub const CHAINING: Member = Member {
    kind: EngineKind::Chaining,
    build: |workspace| Box::new(Chaining::new(workspace)),
    delay: AFTER_A_GLANCE,
    rate: 4,
    patience: None,
};

pub const SETS: Member = Member {
    kind: EngineKind::Sets,
    build: |workspace| Box::new(ClosedSets::new(workspace)),
    delay: AFTER_THE_EASY,
    rate: 10,
    patience: Patience::in_all(|_| LONG_WITHOUT_NEWS),
};

pub const RANKING: Member = Member {
    kind: EngineKind::Ranking,
    build: |workspace| Box::new(RankingEngine::new(workspace)),
    delay: AFTER_THE_EASY,
    rate: 5,
    patience: None,
};

pub const COUNTING: Member = Member {
    kind: EngineKind::Counting,
    build: |workspace| Box::new(Counting::new(workspace)),
    delay: AFTER_A_GLANCE,
    rate: 1,
    patience: None,
};

pub const EXCLUSION: Member = Member {
    kind: EngineKind::Exclusion,
    build: |workspace| Box::new(Exclusion::of_errors(workspace)),
    delay: 0,
    rate: 2,
    patience: None,
};

/// It takes one step, so its rate only leaves the threads to the engines that go on.
pub const INDUCTION: Member = Member {
    kind: EngineKind::Induction,
    build: |workspace| Box::new(PlainInduction(workspace)),
    delay: 0,
    rate: 100,
    patience: None,
};

/// It is through after one pass over the network.
pub const SHORTEST: Member = Member {
    kind: EngineKind::Shortest,
    build: |workspace| Box::new(Shortest::new(workspace)),
    delay: 0,
    rate: 1,
    patience: None,
};

pub const BMC: Member = Member {
    kind: EngineKind::Bmc,
    build: |workspace| Box::new(Bounded::new(workspace)),
    delay: AFTER_Z3_STARTS,
    rate: 8,
    patience: None,
};

pub const PDR: Member = Member {
    kind: EngineKind::Pdr,
    build: |workspace| Box::new(Pdr::new(workspace)),
    delay: BEFORE_A_LONG_STEP,
    rate: 2,
    patience: None,
};

pub const HABITS: Member = Member {
    kind: EngineKind::Habits,
    build: |workspace| Box::new(Habits::new(workspace)),
    delay: 3 * AFTER_Z3_STARTS,
    rate: 3,
    patience: Patience::in_all(|_| 25 * LONG_WITHOUT_NEWS),
};

pub const PDR_WITH_PREMISES: Member = Member { build: |workspace| Box::new(Pdr::with_premises(workspace)), ..PDR };

pub const TABULATION: Member = Member {
    kind: EngineKind::Tabulation,
    build: |workspace| Box::new(crate::search::engines::Tabulation::new(workspace)),
    delay: 0,
    rate: 6,
    patience: Patience::in_all(|_| LONG_WITHOUT_NEWS),
};

pub const LEMMAS: Member = Member {
    kind: EngineKind::Lemmas,
    build: |workspace| Box::new(Lemmas::new(workspace, Selection::All)),
    delay: AFTER_Z3_STARTS,
    rate: 2,
    patience: None,
};

/// It ends by itself, mostly within a few hundredths of a second.
pub const LIGHT_LEMMAS: Member =
    Member { build: |workspace| Box::new(Lemmas::new(workspace, Selection::Light)), delay: 0, rate: 1, ..LEMMAS };

pub const HEAVY_LEMMAS: Member =
    Member { build: |workspace| Box::new(Lemmas::new(workspace, Selection::Heavy)), ..LEMMAS };

/// A second attempt at a proof of termination, for the few programs whose summaries need cases.
pub const RANKING_WITH_CASES: Member =
    Member { build: |workspace| Box::new(RankingEngine::with_cases(workspace)), delay: 10 * AFTER_THE_EASY, ..RANKING };
