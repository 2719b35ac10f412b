//! Infinite runs: recurrent sets of cycles, and the engines that start from concrete runs.

mod closed_sets;
mod concrete_runs;
mod recurrence;
mod simulation;
mod witness;

pub use closed_sets::ClosedSets;
pub use concrete_runs::ConcreteRuns;
pub use recurrence::{Recurrence, recurrences};
pub use witness::Stem;
