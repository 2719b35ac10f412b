//! The engines. Each advances in small steps, and is told what to aim at but not why.

mod bounded;
mod chaining;
mod closed_sets;
mod concrete_runs;
mod counting;
mod exclusion;
mod habits;
mod induction;
mod learning;
mod pdr;
mod ranking;
mod restarts;
mod sampling;
mod shortest;
mod simulation;
mod tabulation;
mod trace;

pub use bounded::Bounded;
pub use chaining::Chaining;
pub use closed_sets::ClosedSets;
pub use concrete_runs::ConcreteRuns;
pub use counting::Counting;
pub use exclusion::Exclusion;
pub use habits::Habits;
pub use induction::PlainInduction;
pub use learning::Learning;
pub use pdr::Pdr;
pub use ranking::RankingEngine;
pub use sampling::{Lemmas, Selection};
pub use shortest::Shortest;
pub use tabulation::Tabulation;

use crate::search::smt::Solver;

/// One way to search for a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// Walks the graph symbolically, and learns accelerated rules from the cycles that it meets.
    Learning,
    /// Accelerates loops and eliminates locations, from the inside out.
    Chaining,
    /// Runs the program on small values, and jumps over long loops. It includes [`EngineKind::Habits`].
    Runs,
    /// Generalizes long concrete runs to recurrent sets over several paths.
    Sets,
    /// Proves termination with invariants, ranking functions and refinement.
    Ranking,
    /// Bounds the runtime from above, by counts and sizes.
    Counting,
    /// Both [`EngineKind::Exclusion`] and [`EngineKind::Induction`].
    Invariants,
    /// Bounded model checking, with the accelerations that the other engines learn.
    Bmc,
    /// Property directed reachability, by Z3's Spacer.
    Pdr,
    /// Shows an error unreachable with polyhedra, congruences and polynomials, on copies of locations for phases.
    Exclusion,
    /// Tries whether it is inductive that no rule into an error is enabled.
    Induction,
    /// Runs a wide program, and keeps to a few random choices in every step.
    Habits,
    /// Heads for an error on the shortest feasible way that it finds in one pass.
    Shortest,
    /// Evaluates calls and non-linear clauses on concrete values, and remembers each result.
    Tabulation,
    /// Shows an error unreachable with clauses and conditional equations that hold in sampled states.
    Lemmas,
}

impl EngineKind {
    pub(crate) fn includes(self, engine: EngineKind) -> bool {
        use EngineKind::{Exclusion, Habits, Induction, Invariants, Runs};
        self == engine || matches!((self, engine), (Invariants, Exclusion | Induction) | (Runs, Habits))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Working,
    Done,
}

/// A search that hands what it finds to its workspace.
pub trait Engine {
    /// Does a little work, and counts its effort on the solver.
    fn step(&mut self, solver: &mut Solver) -> Progress;
}
