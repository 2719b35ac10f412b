//! The proof kernel: what a certificate can say, and the checker that validates it without any search.
//!
//! Rules with a [`Derivation`] have only real steps, and serve the claims that some run exists. A [`Cover`] has every
//! real step, and serves the claims about all runs. Neither converts into the other.
//!
//! Each proof rule needs only [`flaw`] and [`prover`]. The [`checker`] stands above them all.

mod acceleration;
mod calculus;
mod calls;
mod certificate;
mod checker;
mod choice;
mod closed_form;
mod cover;
mod cover_rule;
mod derivation;
mod facts;
mod flaw;
mod header;
mod induction;
mod infinite_run;
mod loop_relation;
mod lower_bound;
mod model;
mod orbits;
mod passing;
mod prover;
mod ranking;
mod recursion;
mod reducing;
mod reduction;
mod restriction;
mod returns;
mod safety;
mod shadow;
mod stem;
mod termination;
#[cfg(test)]
mod tests;
mod turning_points;
pub mod upper;
mod version;

pub use acceleration::{Exactness, LoopClaim, Method, check_restatement};
pub use calculus::{Calculus, Reason, Step, loses_nothing_by_fixed_choices};
pub use calls::{Beside, Branching, NOWHERE};
pub use certificate::{Answer, Certificate, CertificateError, Claim, Digests};
pub use choice::{Choice, Demand, check_choices};
pub use closed_form::ClosedForm;
pub use cover::{Component, Cover, Keeps};
pub use cover_rule::{CoverId, CoverRule};
pub use derivation::{Derivation, original};
pub use facts::{Fact, Inference, Origin, entry_of_call};
pub use flaw::Rejection;
pub use induction::Induction;
pub use infinite_run::{InfiniteRun, Move, RecurrentSet};
pub use loop_relation::LoopRelation;
pub use lower_bound::{Bound, LowerBound};
pub use model::check_model;
pub use orbits::{Orbit, Stage};
pub use passing::{Passing, pass};
pub use prover::{DerivedId, Obligation};
pub use ranking::{Phases, Ranking};
pub use recursion::{Recursion, Summary};
pub use reduction::{Reduction, Refinement, conjoined};
pub use restriction::{Restriction, same_step};
pub use returns::Returning;
pub use safety::ErrorRun;
pub use shadow::{Shadow, eventual_guard};
pub use stem::Stride;
pub use upper::UpperBound;
