//! The solvers of the search. They are quick and incremental, count their effort, and are not trusted.

mod advisor;
mod cdcl;
mod clauses;
pub mod consecution;
mod effort;
mod flags;
mod incremental;
mod solver;
mod spacer;
mod stepper;
mod system;
mod univariate;
mod unrolling;

pub use advisor::trusted_solver;
pub use clauses::{Clauses, RefutationStep, Verdict};
pub use effort::Work;
pub use flags::Flags;
pub use solver::Solver;
pub use spacer::{Conjecture, Guidance, Interpretation, ask_spacer};
pub use stepper::{PreferredValue, Stepper};
pub use unrolling::{Reachability, Unrolling};
