//! The search for proofs. Nothing here is trusted: a bug costs a proof, and never gives a false one.
//!
//! Each module imports only from those that are listed before it.

// Tools: solvers, recurrences, and operations on rules.

pub mod smt;

pub mod closed_form;

pub mod derive;

// Methods that show some run to exist, from one loop.

pub mod accel;

pub mod recurrent_cycles;

// Methods that reason about all runs. `bounds` also has the lower bounds of one path.

pub mod refinement;

pub mod invariants;

pub mod ranking;

pub mod bounds;

pub mod tactics;

// The searches that use these methods on a whole program, and how they share their results and the time.

pub mod workspace;

pub mod engines;

pub mod portfolio;
