//! Satisfiability and implication. Easy linear questions are answered in place, and Z3 gets the rest.

mod cdcl;
mod clauses;
pub mod consecution;
mod deadline;
mod effort;
mod incremental;
mod lemmas;
mod linear;
mod quantified;
mod refutation;
mod script;
mod simplex;
mod solver;
mod spacer;
mod stepper;
mod system;
mod univariate;
mod unrolling;
mod z3_backend;
mod z3_solver;
mod z3_terms;

pub use clauses::{Clauses, Hint, Verdict};
pub use deadline::Deadline;
pub use effort::Work;
pub use linear::{Assertions, Mark};
pub use script::{SmtWriter, obligation_script};
pub use solver::{Sat, Solver, Validity};
pub use spacer::{Conjecture, Guidance, Interpretation, ask_spacer};
pub use stepper::{Stepper, Wish};
pub use unrolling::{Reach, Unrolling};
pub use z3_backend::z3_version;
