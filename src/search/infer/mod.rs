//! Inferences that several engines share. What they find is a guess until the checker has accepted it.

mod convex;
mod copies;
mod doubling;
mod families;
mod fixpoint;
mod flags;
mod history;
pub mod invariants;
pub mod lemmas;
mod planner;
mod polynomials;
mod predicates;
mod products;
pub mod ranking;
mod recurrent_cycles;
mod reducer;
mod refinement;
mod shadows;
pub mod summaries;
mod templates;
mod term_bounds;
pub mod upper;

pub use families::best_family;
pub use flags::encoded_locations;
pub use history::History;
pub use planner::{Course, Effect, Plan, Planner, Tactic};
pub use predicates::Predicates;
pub use recurrent_cycles::{RecurrentCycle, Rounds, recurrent_cycles};
pub use reducer::Reducer;
pub use templates::Precision;
