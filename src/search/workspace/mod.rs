//! What the engines of one analysis share, and what they all do in the same way: study cycles and hand in witnesses.

mod aim;
mod findings;
pub mod forks;
mod loop_cache;
mod recursion;
mod returns;
mod shared;
pub mod study;
pub mod witness;

pub use aim::Aim;
pub use findings::{Finding, Findings, Obstacle};
pub use loop_cache::Study;
pub use shared::Workspace;
