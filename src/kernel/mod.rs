//! All that must be right for an answer to be right, but for the readers. It imports nothing else of the crate.
//!
//! [`check`] is the entry. It takes an integer transition system ([`its`]), which a [`transform`] may have changed, and a
//! [`Proof`]. It hands each step of the proof to one of the [`rules`], and these ask the [`solver`] for implications
//! between the formulas of [`arith`]. It searches for nothing, and reads no file and no name.

mod admission;
pub mod arith;
mod checker;
pub mod claim;
pub mod flaw;
pub mod its;
pub mod rules;
pub mod solver;
#[cfg(test)]
mod tests;
pub mod transform;

pub use admission::admit;
pub use checker::check;
pub use claim::{Answer, Claim, Proof};
pub use flaw::Rejection;
