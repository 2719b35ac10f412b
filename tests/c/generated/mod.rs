//! Tests that find faults of the C reader by themselves, on generated programs.
//!
//! [`generator`] puts a [`program`] together from [`features`]. [`real_runs`] holds the answers against what gcc's build
//! of it does, and [`invariance`] against the answers for the same program in another dress. Both ask the binary
//! [`questions`], and go through their [`seeds`] in a quick and in a long mode.

mod features;
mod generator;
mod invariance;
mod pointers;
mod program;
mod questions;
mod real_runs;
mod seeds;
