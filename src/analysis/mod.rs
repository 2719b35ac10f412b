//! The goals, and the portfolio that runs their engines.

mod acceleration;
mod analyzer;
mod board;
mod goals;
mod members;
mod outcome;
mod portfolio;
mod referee;
mod remarks;
mod strategy;

pub use acceleration::{Acceleration, DerivationStep, accelerate_loop};
pub use analyzer::{Analysis, Analyzer};
pub use goals::Goal;
pub use outcome::{Outcome, StopReason};
pub use remarks::Overflow;
