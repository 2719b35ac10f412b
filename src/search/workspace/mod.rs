//! What the engines of one analysis share, and what they all do in the same way: analyze cycles and hand in witnesses.

mod call_runs;
mod call_trees;
pub mod cycles;
mod findings;
pub mod forks;
mod loop_cache;
mod objective;
mod passes;
mod recursion;
mod returns;
mod shared;
pub mod witness;

pub use findings::{Finding, Findings, Obstacle};
pub use loop_cache::CycleAnalysis;
pub use objective::Objective;
pub use shared::Workspace;
