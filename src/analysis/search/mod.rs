//! The symbolic engines. Both look for infinite runs, and for expensive ones when the goal is complexity.

mod chaining;
mod learning;
mod trace;

pub use chaining::Chaining;
pub use learning::Learning;
