//! Bounds on the runtime: from below for the inputs of one path, and from above for all runs of a cover.

pub mod lower;
pub mod upper;
