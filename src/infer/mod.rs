//! Inferences that several engines share. What they find is a guess until the checker has accepted it.

mod control;
mod convex;
mod exclusion;
mod families;
mod history;
mod invariants;
mod polynomials;
mod predicates;
mod products;
pub mod ranking;
mod recurrent_cycles;
mod reducer;
mod refinement;
pub mod shadows;
mod summaries;
mod templates;
pub mod upper;

pub use exclusion::{Exclusion, Standing};
pub use families::best_family;
pub use history::History;
pub use predicates::Predicates;
pub use recurrent_cycles::{RecurrentCycle, Rounds, recurrent_cycles};
pub use reducer::Reducer;
pub use templates::Precision;
