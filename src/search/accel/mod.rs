//! Loop acceleration: the search for a derivation in the calculus, and the methods for loops that it does not fit.

mod eventual;
mod interpolation;
mod metering;
mod monotonic;
mod octagon;
mod orbits;
mod problem;
mod relational;
mod strategy;
mod technique;
#[cfg(test)]
mod tests;
mod toolbox;
mod turning_points;
mod variants;

pub use interpolation::interpolated;
pub use strategy::{Failure, accelerate_exactly, accelerate_for_search, accelerate_relation};
pub use technique::{TechniqueKind, Techniques, UnknownTechnique};
pub use toolbox::{Extension, Toolbox};
pub use variants::{longest_variant, repeating_model, variants};
