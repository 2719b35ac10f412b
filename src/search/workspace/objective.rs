//! What the engines are to look for.

use crate::search::derive::Relevance;
use crate::search::recurrent_cycles::Rounds;

#[derive(Clone, Copy, Debug)]
pub struct Objective {
    /// What is asked of each round of an infinite run.
    pub rounds: Rounds,
    /// Whether finite paths are wanted for their cost.
    pub prices_paths: bool,
    /// Whether a proof of termination is wanted as a finite bound on the cost.
    pub limits_choices: bool,
    pub relevance: Relevance,
}

impl Objective {
    pub const INFINITE_RUNS: Objective = Objective {
        rounds: Rounds::Any,
        prices_paths: false,
        limits_choices: false,
        relevance: Relevance { keeps_loop_heads: false, ends_at_errors: false },
    };
    /// Whether runs into the error locations are wanted, and no infinite ones.
    pub fn seeks_errors(&self) -> bool {
        self.relevance.ends_at_errors
    }

    /// Whether a part of the program is still of interest once it is known to end.
    pub fn values_finite_runs(&self) -> bool {
        self.prices_paths
    }
}
