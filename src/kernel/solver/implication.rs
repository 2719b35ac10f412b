//! Reduces an implication to questions of satisfiability: one for each conjunct that the premise does not plainly have.

use super::assertions::Assertions;
use super::sat::Sat;
use crate::kernel::arith::{Formula, Model};

#[derive(Clone, Debug)]
pub enum Validity {
    Valid,
    Refuted(Model),
    Unknown,
}

pub trait Satisfiability {
    /// A model has been evaluated.
    fn check(&mut self, assertions: &mut Assertions) -> Sat;

    /// For linear formulas that are mostly Boolean structure. A model is only a guess.
    fn check_wide(&mut self, formulas: &[Formula]) -> Sat;
}

/// Whether the assertions and one more formula are satisfiable together.
pub fn check_with(solver: &mut impl Satisfiability, assertions: &mut Assertions, formula: &Formula) -> Sat {
    if formula.is_false() {
        return Sat::No;
    }
    let mark = assertions.mark();
    assertions.add(formula);
    let result = solver.check(assertions);
    assertions.undo(mark);
    result
}

pub fn validity(solver: &mut impl Satisfiability, premise: &Formula, conclusion: &Formula) -> Validity {
    let open: Vec<&Formula> = conclusion.conjuncts().iter().filter(|conjunct| !premise.entails(conjunct)).collect();
    if premise.is_false() || open.is_empty() {
        return Validity::Valid;
    }
    if premise.is_wide() || conclusion.is_wide() {
        // One question, so that the premise is translated once and the solver keeps what it learns.
        let formulas = [premise.clone(), Formula::all(open.iter().copied().cloned()).negated()];
        let is_linear = !formulas.iter().any(Formula::has_products);
        match if is_linear { solver.check_wide(&formulas) } else { Sat::Unknown } {
            Sat::No => return Validity::Valid,
            Sat::Yes(model) if formulas.iter().all(|formula| formula.holds_in(&model)) => {
                return Validity::Refuted(model);
            }
            Sat::Yes(_) | Sat::Unknown => {}
        }
    }
    let mut assertions = Assertions::of(premise);
    for conjunct in open {
        match check_with(solver, &mut assertions, &conjunct.negated()) {
            Sat::No => {}
            Sat::Yes(model) => return Validity::Refuted(model),
            Sat::Unknown => return Validity::Unknown,
        }
    }
    Validity::Valid
}
