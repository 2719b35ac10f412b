//! The search for proofs. Nothing here is trusted: a bug costs a proof, and never gives a false one.
//!
//! Each module imports only from those that are listed before it.

pub mod smt;

pub mod closed_form;

pub mod derive;

pub mod accel;

pub mod infer;

pub mod workspace;

pub mod engines;

pub mod portfolio;
