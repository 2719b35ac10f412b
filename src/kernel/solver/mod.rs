//! Implications over the integers, for the checker. Only "unsatisfiable" is taken from here, and each model is evaluated.
//!
//! [`trusted`] has the order of the methods: an exact [`simplex`] with a few case splits in [`assertions`], the replay of a
//! [`refutation`] that the search has found, and Z3. Functions reach them all as variables with [`lemmas`]. The search
//! builds its own solvers from the same parts.

mod assertions;
mod deadline;
pub mod implication;
pub mod lemmas;
pub mod quantified;
pub mod refutation;
mod sat;
mod script;
pub mod simplex;
mod trusted;
pub mod z3_backend;
pub mod z3_solver;
pub mod z3_terms;

pub use assertions::{Assertions, Mark};
pub use deadline::Deadline;
pub use implication::Validity;
pub use sat::Sat;
pub use script::{SmtWriter, obligation_script};
pub use trusted::{Advice, Advisor, TrustedSolver};
pub use z3_backend::z3_version;
