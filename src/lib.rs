#![doc = include_str!("../docs/library.md")]

// A module imports only from those above it.
mod arith;

mod its;

mod smt;

mod format;

mod proof;

mod closed_form;

mod derive;

mod accel;

mod infer;

mod workspace;

mod engines;

mod analysis;

mod report;

mod api;

mod functions;

#[cfg(test)]
mod testing;

pub use accel::{TechniqueKind, Techniques, UnknownTechnique};
pub use analysis::{Acceleration, Analysis, Analyzer, DerivationStep, Goal, Outcome, Overflow, StopReason};
pub use api::{Accelerator, Condition, Loop, LoopBuilder, Problem, Proposal, Technique, Term, Variable};
pub use engines::EngineKind;
pub use format::{Format, MAX_INPUT_BYTES, ParseError, Reader, Unwritable};
pub use functions::{FileError, FunctionAnswer, Project, ProjectReport, SourceFile};
pub use its::{Accesses, DataModel, Integers, Program};
pub use proof::{Answer, Bound, Certificate, CertificateError, Exactness, Obligation, Rejection, UpperBound};
pub use report::{Converted, Converter, NoHarness, Target};
pub use smt::z3_version;
