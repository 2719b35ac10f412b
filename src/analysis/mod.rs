//! One analysis: it transforms a program, runs the search on it, and lets through what the kernel accepts.

mod acceleration;
mod analyzer;
mod board;
mod goal;
mod outcome;
mod preparation;
mod referee;
mod remarks;
mod self_loops;

pub use crate::search::portfolio::StopReason;
pub use acceleration::{Acceleration, DerivationStep, accelerate_loop};
pub use analyzer::{Analysis, Analyzer};
pub use goal::Goal;
pub use outcome::Outcome;
pub use preparation::Prepared;
pub use remarks::Overflow;
