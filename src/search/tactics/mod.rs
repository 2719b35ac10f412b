//! Applies invariants and refinements to a cover, in the order of a plan, and records each step for the certificate.

mod planner;
mod reduced_cover;

pub use planner::{Plan, PlanCursor, Planner, Tactic, TacticResult};
pub use reduced_cover::ReducedCover;
