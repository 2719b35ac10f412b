//! Loop acceleration: the search for a derivation in the calculus, and the methods for loops that it does not fit.

mod eventual;
mod metering;
mod monotonic;
mod octagon;
mod problem;
mod relational;
mod strategy;
mod technique;
#[cfg(test)]
mod tests;
mod turning_points;
mod variants;

pub use problem::{Extension, Toolbox};
pub use strategy::{Failure, accelerate_exactly, accelerate_for_search, accelerate_relation};
pub use technique::{TechniqueKind, Techniques, UnknownTechnique};
pub use variants::{repeating_model, variants};
