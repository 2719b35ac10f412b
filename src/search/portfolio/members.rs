//! Each engine with its usual share of the effort. A goal picks its team from these, and says where it differs.
//!
//! A delay is the effort that the engines before it get first. A million units are some tens of milliseconds.

use super::strategy::{Member, Patience, network_size};
use crate::search::engines::{
    AbstractInterpretation, Adcl, Bmc, Chaining, DirectedSearch, EngineKind, InductionEngine, Pdr, RankingEngine,
    RecurrentSets, ShapeSelection, Simulation, Swarm, SymbolicAbstraction, Tabulation, UpperBounds,
};

/// About a millisecond, in which `adcl` finds most infinite runs.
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

pub const ADCL: Member = Member {
    kind: EngineKind::Adcl,
    build: |workspace| Box::new(Adcl::new(workspace)),
    delay: 0,
    rate: 2,
    patience: Some(Patience {
        effort: |workspace| EFFORT_OF_A_PAIR * network_size(workspace, MAX_PAIRED_RULES).pow(2),
        news: |workspace| workspace.loops.learned_count(),
    }),
};

pub const SIMULATION: Member = Member {
    kind: EngineKind::Simulation,
    build: |workspace| Box::new(Simulation::new(workspace)),
    delay: AFTER_A_GLANCE,
    rate: 6,
    patience: Some(Patience { effort: |_| LONG_WITHOUT_NEWS, news: |workspace| workspace.loops.learned_count() }),
};

pub const CHAINING: Member = Member {
    kind: EngineKind::Chaining,
    build: |workspace| Box::new(Chaining::new(workspace)),
    delay: AFTER_A_GLANCE,
    rate: 4,
    patience: None,
};

pub const RECURRENT_SETS: Member = Member {
    kind: EngineKind::RecurrentSets,
    build: |workspace| Box::new(RecurrentSets::new(workspace)),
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

pub const UPPER_BOUNDS: Member = Member {
    kind: EngineKind::UpperBounds,
    build: |workspace| Box::new(UpperBounds::new(workspace)),
    delay: AFTER_A_GLANCE,
    rate: 1,
    patience: None,
};

pub const ABSTRACT_INTERPRETATION: Member = Member {
    kind: EngineKind::AbstractInterpretation,
    build: |workspace| Box::new(AbstractInterpretation::of_errors(workspace)),
    delay: 0,
    rate: 2,
    patience: None,
};

/// It takes one step, so its rate only leaves the threads to the engines that go on.
pub const INDUCTION: Member = Member {
    kind: EngineKind::Induction,
    build: |workspace| Box::new(InductionEngine { workspace }),
    delay: 0,
    rate: 100,
    patience: None,
};

/// It is through after one pass over the network.
pub const DIRECTED_SEARCH: Member = Member {
    kind: EngineKind::DirectedSearch,
    build: |workspace| Box::new(DirectedSearch::new(workspace)),
    delay: 0,
    rate: 1,
    patience: None,
};

pub const BMC: Member = Member {
    kind: EngineKind::Bmc,
    build: |workspace| Box::new(Bmc::new(workspace)),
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

pub const SWARM: Member = Member {
    kind: EngineKind::Swarm,
    build: |workspace| Box::new(Swarm::new(workspace)),
    delay: 3 * AFTER_Z3_STARTS,
    rate: 3,
    patience: Patience::in_all(|_| 25 * LONG_WITHOUT_NEWS),
};

pub const PDR_WITH_PREMISES: Member = Member { build: |workspace| Box::new(Pdr::with_premises(workspace)), ..PDR };

pub const TABULATION: Member = Member {
    kind: EngineKind::Tabulation,
    build: |workspace| Box::new(Tabulation::new(workspace)),
    delay: 0,
    rate: 6,
    patience: Patience::in_all(|_| LONG_WITHOUT_NEWS),
};

pub const SYMBOLIC_ABSTRACTION: Member = Member {
    kind: EngineKind::SymbolicAbstraction,
    build: |workspace| Box::new(SymbolicAbstraction::new(workspace, ShapeSelection::All)),
    delay: AFTER_Z3_STARTS,
    rate: 2,
    patience: None,
};

/// It ends by itself, mostly within a few hundredths of a second.
pub const LIGHT_ABSTRACTION: Member = Member {
    build: |workspace| Box::new(SymbolicAbstraction::new(workspace, ShapeSelection::Light)),
    delay: 0,
    rate: 1,
    ..SYMBOLIC_ABSTRACTION
};

pub const HEAVY_ABSTRACTION: Member = Member {
    build: |workspace| Box::new(SymbolicAbstraction::new(workspace, ShapeSelection::Heavy)),
    ..SYMBOLIC_ABSTRACTION
};

/// A second attempt at a proof of termination, for the few programs whose summaries need cases.
pub const RANKING_WITH_CASES: Member =
    Member { build: |workspace| Box::new(RankingEngine::with_cases(workspace)), delay: 10 * AFTER_THE_EASY, ..RANKING };
