//! The analyses, and the portfolio that runs their engines.

mod acceleration;
mod analyzer;
mod context;
mod loops;
mod lower_bound;
mod nonterm;
mod outcome;
mod portfolio;
mod search;
mod termination;

pub use acceleration::{Acceleration, DerivationStep, accelerate_loop};
pub use analyzer::{Analysis, Analyzer, Goal};
pub use outcome::{Outcome, StopReason};
pub use portfolio::EngineKind;
