//! What the search lends to the checker's solver: clause learning, and its ways to find models.

use super::cdcl::{Evidence, OneShotQuery};
use super::solver::{MAX_RESOURCES_FOR_LEARNING, Solver};
use crate::kernel::arith::{Formula, Model};
use crate::kernel::solver::refutation::Encoding;
use crate::kernel::solver::z3_backend::flags_of;
use crate::kernel::solver::{Advice, Advisor, Assertions, Deadline, TrustedSolver};

/// A solver for one check.
pub fn trusted_solver(deadline: &Deadline) -> TrustedSolver {
    TrustedSolver::new(deadline, SearchAdvisor(Solver::new(deadline)))
}

struct SearchAdvisor(Solver);

impl Advisor for SearchAdvisor {
    fn learn_clauses(&mut self, formulas: &[Formula], encoding: &Encoding) -> Advice {
        let question = OneShotQuery {
            encoding,
            flags: flags_of(formulas),
            wants_refutation: true,
            allows_fractions: false,
            resources: MAX_RESOURCES_FOR_LEARNING,
        };
        match self.0.ask_once(question) {
            Evidence::Model(model) => Advice::Model(model),
            Evidence::Refutation(Some(refutation)) => Advice::Refutation(refutation),
            Evidence::Refutation(None) | Evidence::None => Advice::None,
        }
    }

    fn find_model(&mut self, assertions: &Assertions, near: Option<Model>) -> Option<Model> {
        match near {
            Some(guess) => self.0.model_near(assertions.formulas(), guess),
            None => self.0.sample(assertions),
        }
    }
}
