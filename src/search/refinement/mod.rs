//! Control-flow refinement: ways to split the locations and rules of a cover, so that each part has a simpler proof.
//!
//! The runs stay the same. A loop that first counts up and then down becomes two loops, each with a ranking function.

mod copies;
pub mod doubling;
pub mod flags;
pub mod predicate_abstraction;
mod predicates;
pub mod products;
pub mod trace_partitioning;

pub use flags::encoded_locations;
pub use predicates::{MAX_MODULUS, Predicates, dividends};
pub use trace_partitioning::History;
