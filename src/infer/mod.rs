//! Inferences that several engines share. What they find is a guess until the checker has accepted it.

mod families;
mod invariants;
mod predicates;
mod products;
pub mod ranking;
mod recurrent_cycles;
mod reducer;
mod refinement;
pub mod shadows;
mod templates;
pub mod upper;

pub use families::best_family;
pub use predicates::Predicates;
pub use recurrent_cycles::{RecurrentCycle, Rounds, recurrent_cycles};
pub use reducer::Reducer;
pub use templates::Precision;
