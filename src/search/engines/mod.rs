//! The engines. Each advances in small steps, and is told what to look for but not why.
//!
//! An engine has one name: for its file, its type, its [`EngineKind`] and `--engines`. `random_run`, `restarts` and
//! `trace` are parts that several of them use.

mod abstract_interpretation;
mod adcl;
mod bmc;
mod chaining;
mod directed_search;
mod induction;
mod kind;
mod pdr;
mod random_run;
mod ranking;
mod recurrent_sets;
mod restarts;
mod simulation;
mod swarm;
mod symbolic_abstraction;
mod tabulation;
mod trace;
mod upper_bounds;

pub use abstract_interpretation::AbstractInterpretation;
pub use adcl::Adcl;
pub use bmc::Bmc;
pub use chaining::Chaining;
pub use directed_search::DirectedSearch;
pub use induction::InductionEngine;
pub use kind::EngineKind;
pub use pdr::Pdr;
pub use ranking::RankingEngine;
pub use recurrent_sets::RecurrentSets;
pub use simulation::Simulation;
pub use swarm::Swarm;
pub use symbolic_abstraction::{ShapeSelection, SymbolicAbstraction};
pub use tabulation::Tabulation;
pub use upper_bounds::UpperBounds;

use crate::search::smt::Solver;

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
