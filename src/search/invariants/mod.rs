//! Inductive invariants of locations, and summaries of procedures.
//!
//! `fixpoint` is abstract interpretation over any domain, and `convex` and `term_bounds` are its domains. `polynomials`
//! takes equations from closed forms, and `lemmas` takes invariants with cases from sampled states.

mod convex;
mod fixpoint;
mod inference;
pub mod lemmas;
mod polynomials;
pub mod summaries;
mod templates;
mod term_bounds;

pub use inference::infer;
pub use templates::Precision;
