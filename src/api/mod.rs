//! Acceleration of single loops, for other tools.

mod accelerator;
mod loops;
mod renewal;
mod technique;
mod term;

pub use accelerator::Accelerator;
pub use loops::{Loop, LoopBuilder, Variable};
pub use technique::{Problem, Proposal, Technique};
pub use term::{Condition, Term};
