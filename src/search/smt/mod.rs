//! The solvers of the search. They are quick and incremental, count their effort, and are not trusted.

mod advisor;
mod cdcl;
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
pub use effort::Work;
pub use flags::{Flags, SolverSort};
pub use solver::Solver;
pub use spacer::{Gaps, Guidance, Interpretation, ProgramClauses, RefutationStep, SpacerAnswer, ask_about_rules};
pub use stepper::{PreferredValue, SortedLocal, Stepper};
pub use unrolling::{Reachability, Unrolling};
