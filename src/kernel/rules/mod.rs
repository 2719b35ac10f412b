//! The proof rules. Each has a file with its step of a certificate, its conclusion, and the check of its premises.
//!
//! Rules with a [`Derivation`] have only real steps, and serve the claims that some run exists. A [`Cover`] has every
//! real step, and serves the claims about all runs. Neither converts into the other.
//!
//! A rule states its premises to the [`Prover`].

pub(super) mod acceleration;
mod calculus;
mod calls;
mod choice;
mod closed_form;
mod cover;
mod cover_rule;
mod derivation;
pub(super) mod facts;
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
mod reduction;
mod reduction_premises;
mod restriction;
mod returns;
pub(super) mod safety;
mod shadow;
mod stem;
pub(super) mod termination;
mod turning_points;
pub mod upper;

pub use acceleration::{Exactness, LoopClaim, Method, check_restatement};
pub use calculus::{Calculus, Reason, Step, loses_nothing_by_fixed_choices};
pub use calls::{Beside, Branching, NOWHERE};
pub use choice::{Choice, Demand, check_choices};
pub use closed_form::ClosedForm;
pub use cover::{Component, Cover, Keeps};
pub use cover_rule::{CoverId, CoverRule};
pub use derivation::Derivation;
pub use facts::{Fact, Inference, Origin, entry_of_call};
pub use induction::Induction;
pub use infinite_run::{Cost, InfiniteRun, Move, RecurrentSet};
pub use loop_relation::LoopRelation;
pub use lower_bound::{Bound, LowerBound};
pub use model::check_model;
pub use orbits::{Orbit, Stage};
pub use passing::Passing;
pub(super) use prover::{CheckedRule, Prover};
pub use prover::{DerivedId, Obligation};
pub use ranking::{Phases, Ranking, Trend};
pub use recursion::{Recursion, Summary};
pub use reduction::{Reduction, Refinement, conjoined};
pub use restriction::{Restriction, same_step};
pub use returns::Returning;
pub use safety::ErrorRun;
pub use shadow::{Shadow, eventual_guard};
pub use stem::Stride;
pub use upper::UpperBound;
