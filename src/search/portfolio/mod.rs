//! The portfolio: which engines a goal has, and how they share the time.

pub mod goals;
mod members;
mod scheduler;
mod strategy;

pub use scheduler::run;
pub use strategy::{StopReason, Strategy};
