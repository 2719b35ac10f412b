#![doc = include_str!("../docs/library.md")]

// A module imports only from those above it. `tests/architecture.rs` sees to that.
mod kernel;

mod format;

mod search;

mod certificate;

mod analysis;

mod report;

mod api;

mod project;

#[cfg(test)]
mod testing;

pub use analysis::{Acceleration, Analysis, Analyzer, DerivationStep, Goal, Outcome, Overflow, StopReason};
pub use api::{Accelerator, Condition, Loop, LoopBuilder, Problem, Proposal, Technique, Term, Variable};
pub use certificate::{Certificate, CertificateError};
pub use format::{Accesses, DataModel, Format, Integers, MAX_INPUT_BYTES, ParseError, Program, Reader, Unwritable};
pub use kernel::claim::UnknownAnswer;
pub use kernel::rules::{Bound, Exactness, Obligation, UpperBound};
pub use kernel::solver::z3_version;
pub use kernel::{Answer, Rejection};
pub use project::{FileError, FunctionAnswer, Project, ProjectReport, SourceFile};
pub use report::{Converted, Converter, NoHarness, Target};
pub use search::accel::{TechniqueKind, Techniques, UnknownTechnique};
pub use search::engines::EngineKind;
