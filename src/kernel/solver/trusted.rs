//! The checker's solver. It tries the cheap methods first, so that most checks never start Z3.
//!
//! An [`Advisor`] does what is hard and need not be trusted: it learns clauses, and looks for counterexamples. Its
//! refutations are replayed here, and its models are evaluated.

use super::assertions::Assertions;
use super::deadline::Deadline;
use super::implication::{self, Satisfiability, Validity};
use super::lemmas::lemmas;
use super::quantified;
use super::refutation::{Encoding, Refutation};
use super::sat::Sat;
use super::z3_backend::{Backend, Domain, QUICK_RESOURCES};
use crate::kernel::arith::{Formula, Model, Var};
use std::collections::BTreeSet;
use z3::SatResult;

/// Z3's resource limit for a question, about a quarter of a minute.
const THOROUGH_RESOURCES: u32 = 30_000_000;

pub enum Advice {
    Refutation(Refutation),
    Model(Model),
    None,
}

pub trait Advisor {
    /// The encoding is that of the formulas, which have no products.
    fn learn_clauses(&mut self, formulas: &[Formula], encoding: &Encoding) -> Advice;

    /// Looks for a model near values that satisfy the linear view, or anywhere if there are none.
    fn find_model(&mut self, assertions: &Assertions, near: Option<Model>) -> Option<Model>;
}

pub struct TrustedSolver {
    deadline: Deadline,
    advisor: Box<dyn Advisor>,
    z3: Backend,
}

impl TrustedSolver {
    pub fn new(deadline: &Deadline, advisor: impl Advisor + 'static) -> TrustedSolver {
        TrustedSolver { deadline: deadline.clone(), advisor: Box::new(advisor), z3: Backend::default() }
    }

    pub fn is_late(&self) -> bool {
        self.deadline.has_passed()
    }

    pub fn validity(&mut self, premise: &Formula, conclusion: &Formula) -> Validity {
        implication::validity(self, premise, conclusion)
    }

    /// Whether the premise implies the conclusion for some values of the `bound` variables, which it does not read.
    pub fn implies_some(&mut self, premise: &Formula, conclusion: &Formula, bound: &BTreeSet<Var>) -> bool {
        let Some(mut z3) = quantified::counterexample_problem(premise, conclusion, bound) else { return false };
        z3.check(&[], quantified::RESOURCES, &self.deadline).0 == SatResult::Unsat
    }

    /// A model is only a guess.
    fn replay_clause_learning(&mut self, formulas: &[Formula]) -> Sat {
        if formulas.iter().any(Formula::has_products) {
            return Sat::Unknown;
        }
        let formulas = [formulas, &lemmas(formulas)].concat();
        let encoding = Encoding::of(&formulas);
        match self.advisor.learn_clauses(&formulas, &encoding) {
            Advice::Refutation(refutation) if refutation.refutes(&encoding, &self.deadline) => Sat::No,
            Advice::Model(model) => Sat::Yes(model),
            Advice::Refutation(_) | Advice::None => Sat::Unknown,
        }
    }

    fn evaluated_model(&mut self, assertions: &Assertions, near: Option<Model>) -> Option<Model> {
        let is_model = |model: &Model| assertions.formulas().iter().all(|formula| formula.holds_in(model));
        match near {
            Some(model) if is_model(&model) => Some(model),
            near => self.advisor.find_model(assertions, near).filter(is_model),
        }
    }
}

impl Satisfiability for TrustedSolver {
    fn check(&mut self, assertions: &mut Assertions) -> Sat {
        if self.is_late() {
            return Sat::Unknown;
        }
        match assertions.search_unless_wide() {
            Sat::No => return Sat::No,
            Sat::Yes(guess) => {
                if let Some(model) = self.evaluated_model(assertions, Some(guess)) {
                    return Sat::Yes(model);
                }
            }
            Sat::Unknown => {}
        }
        if assertions.is_refuted_by_products() {
            return Sat::No;
        }
        let formulas = assertions.formulas();
        let mut result =
            if assertions.has_several_choices() { self.replay_clause_learning(formulas) } else { Sat::Unknown };
        // Z3 goes about a long attempt differently, and can miss what a short one finds at once.
        for resources in [QUICK_RESOURCES, THOROUGH_RESOURCES] {
            if matches!(result, Sat::Unknown) {
                result = self.z3.check(formulas, Domain::Integers, resources, &self.deadline).0;
            }
        }
        if result.is_no() {
            return Sat::No;
        }
        let repaired = result.model().and_then(|guess| self.evaluated_model(assertions, Some(guess)));
        repaired.or_else(|| self.evaluated_model(assertions, None)).map_or(Sat::Unknown, Sat::Yes)
    }

    fn check_wide(&mut self, formulas: &[Formula]) -> Sat {
        match self.replay_clause_learning(formulas) {
            Sat::Unknown => self.z3.check(formulas, Domain::Wide, THOROUGH_RESOURCES, &self.deadline).0,
            result => result,
        }
    }
}
