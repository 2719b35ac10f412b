//! The proof kernel: what a certificate can say, and the checker that validates it without any search.
//!
//! Rules with a [`Derivation`] have only real steps, and serve the claims that some run exists. A [`Cover`] has every
//! real step, and serves the claims about all runs. Neither converts into the other.

mod acceleration;
mod calculus;
mod calls;
mod certificate;
mod checker;
mod closed_form;
mod cover;
mod cover_rule;
mod derivation;
mod induction;
mod infinite_run;
mod lower_bound;
mod model;
mod orbits;
mod reduction;
mod returns;
mod safety;
mod shadow;
mod termination;
#[cfg(test)]
mod tests;
mod turning_points;
pub mod upper;
mod version;

pub use acceleration::{Exactness, LoopClaim, LoopRelation, Method, check_restatement};
pub use calculus::{Calculus, Reason, Step};
pub use calls::{Beside, Branching, NOWHERE};
pub use certificate::{Answer, Certificate, CertificateError, Claim};
pub use checker::{Obligation, Rejection};
pub use closed_form::ClosedForm;
pub use cover::{Component, Cover, Keeps};
pub use cover_rule::CoverRule;
pub use derivation::{Derivation, Restriction, original};
pub use induction::Induction;
pub use infinite_run::{InfiniteRun, Move, RecurrentSet, Stride};
pub use lower_bound::{Bound, LowerBound};
pub use model::check_model;
pub use orbits::{Orbit, Stage};
pub use reduction::{Reduction, Refinement, conjoined};
pub use returns::Returning;
pub use safety::ErrorRun;
pub use shadow::Shadow;
pub use termination::{Phases, Ranking, eventual_guard};
pub use upper::UpperBound;
