//! The engines, and what they share. An engine advances in small steps, and is told what to aim at but not why.

mod aim;
mod bounded;
mod calls;
mod chaining;
mod closed_sets;
mod concrete_runs;
mod counting;
mod excluding;
mod findings;
mod groundwork;
mod habits;
mod induction;
mod learning;
mod loop_cache;
mod pdr;
mod ranking;
mod simulation;
mod study;
mod trace;
mod witness;
mod workspace;

pub use aim::Aim;
pub use bounded::Bounded;
pub use chaining::Chaining;
pub use closed_sets::ClosedSets;
pub use concrete_runs::ConcreteRuns;
pub use counting::Counting;
pub use excluding::Excluding;
pub use findings::{Finding, Findings, Obstacle};
pub use habits::Habits;
pub use induction::PlainInduction;
pub use learning::Learning;
pub use pdr::Pdr;
pub use ranking::RankingEngine;
pub use workspace::Workspace;

use crate::smt::Solver;

/// One way to search for a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// Walks the graph symbolically, and learns accelerated rules from the cycles that it meets.
    Learning,
    /// Accelerates loops and eliminates locations, from the inside out.
    Chaining,
    /// Runs the program on small values, and jumps over long loops.
    Runs,
    /// Generalizes long concrete runs to recurrent sets over several paths.
    Sets,
    /// Proves termination with invariants, ranking functions and refinement.
    Ranking,
    /// Bounds the runtime from above, by counts and sizes.
    Counting,
    /// Shows an error unreachable with polyhedra, congruences and polynomials, on copies of locations for phases.
    Invariants,
    /// Bounded model checking, with the accelerations that the other engines learn.
    Bmc,
    /// Property directed reachability, by Z3's Spacer.
    Pdr,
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
