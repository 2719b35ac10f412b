//! A choice names a value for an existential variable of a model, so that `let` can take the place of `exists`.
//!
//! The choices come in order, and each reads only arguments and the locals that were chosen before it. Its premise is
//! the conjuncts that read its local and no later one. It is right if the premise leaves no other value, or if the
//! premise is all that is said of the local and holds of the chosen value whenever it holds of any.

use super::prover::Prover;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::flaw::{Checked, Rejection, require, require_integer, sized};
use crate::kernel::its::Its;
use crate::kernel::solver::TrustedSolver;
use std::collections::BTreeSet;

/// The local gets the term of the first case whose condition holds.
#[derive(Clone, Debug)]
pub struct Choice {
    pub local: Var,
    pub cases: Vec<(Formula, Poly)>,
    pub otherwise: Poly,
}

/// What a formula says of a local, once some others have been chosen.
pub struct Demand {
    local: Var,
    pub premise: Formula,
    /// Whether no other conjunct reads the local.
    is_whole: bool,
    /// Whether only its sign is read.
    pub is_flag: bool,
}

impl Demand {
    pub fn on(local: Var, formula: &Formula, chosen: &BTreeSet<Var>) -> Demand {
        let own: Vec<&Formula> = formula.conjuncts().iter().filter(|conjunct| conjunct.mentions(local)).collect();
        let mut is_later = |var: Var| var.is_local() && var != local && !chosen.contains(&var);
        let mut settled = Vec::new();
        let mut numbers = BTreeSet::new();
        for &conjunct in &own {
            conjunct.collect_numbers(&mut numbers);
            if !conjunct.any_var(&mut is_later) {
                settled.push(conjunct.clone());
            }
        }
        let is_whole = settled.len() == own.len();
        Demand { local, premise: Formula::all(settled), is_whole, is_flag: !numbers.contains(&local) }
    }

    /// What the premise must imply for the choice to be right.
    pub fn met_by(&self, choice: &Choice) -> Option<Formula> {
        let mut parts = Vec::new();
        for (condition, term) in &choice.cases {
            parts.push(condition.negated().or(&self.served_by(term)?));
        }
        let has_case = Formula::any(choice.cases.iter().map(|(condition, _)| condition.clone()));
        parts.push(has_case.or(&self.served_by(&choice.otherwise)?));
        Some(Formula::all(parts))
    }

    fn served_by(&self, term: &Poly) -> Option<Formula> {
        if self.is_whole {
            return self.premise.replace(self.local, term);
        }
        if !self.is_flag {
            return Some(Formula::equal(&self.local.into(), term));
        }
        let is_true = Formula::positive(&self.local.into());
        let is_positive = Formula::positive(term);
        Some(is_true.negated().or(&is_positive).and(&is_true.or(&is_positive.negated())))
    }
}

/// Confirms that the formula holds with the chosen values wherever it holds with any.
pub fn check_choices(
    program: &Its,
    formula: &Formula,
    choices: &[Choice],
    solver: TrustedSolver,
) -> Result<(), Rejection> {
    Prover::run(program, solver, &mut |_| {}, |prover| {
        let mut chosen = BTreeSet::new();
        for choice in choices {
            prover.enter(format!("the model's choice of {}", choice.local.plain_name()))?;
            check_form(choice, &chosen)?;
            let demand = Demand::on(choice.local, formula, &chosen);
            prover.prove("the chosen value serves", &demand.premise, &sized(demand.met_by(choice))?)?;
            chosen.insert(choice.local);
        }
        Ok(())
    })
}

fn check_form(choice: &Choice, chosen: &BTreeSet<Var>) -> Checked {
    require(choice.local.is_local() && !chosen.contains(&choice.local), "each choice is of a new local")?;
    let mut read = BTreeSet::new();
    for term in choice.cases.iter().map(|(_, term)| term).chain([&choice.otherwise]) {
        require_integer(term)?;
        term.collect_vars(&mut read);
    }
    read.extend(choice.cases.iter().flat_map(|(condition, _)| condition.vars()));
    require(read.iter().all(|var| var.is_state() || chosen.contains(var)), "a choice reads only earlier ones")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{formula, program, term};

    fn choice(index: usize, cases: &[(&str, &str)], otherwise: &str) -> Choice {
        let cases = cases.iter().map(|(condition, value)| (formula(condition), term(value))).collect();
        Choice { local: Var::local(index), cases, otherwise: term(otherwise) }
    }

    fn accepts(text: &str, choices: &[Choice]) -> bool {
        check_choices(&program("f(a, b) -> f(a, b)"), &formula(text), choices, crate::testing::trusted_solver()).is_ok()
    }

    const MAXIMUM: &str = "(x0 > x1 && t0 = x0 || x0 <= x1 && t0 = x1) && t1 = t0 + 1";

    #[test]
    fn a_value_that_is_forced_or_that_always_fits_is_accepted() {
        assert!(accepts(MAXIMUM, &[choice(0, &[("x0 > x1", "x0")], "x1"), choice(1, &[], "t0 + 1")]));
        assert!(accepts("x0 <= t0 && t0 <= x1", &[choice(0, &[], "x0")]));
        assert!(accepts("t0 > 0 && (t0 <= 0 || t1 > x0)", &[choice(0, &[], "1")]));
    }

    #[test]
    fn a_value_that_loses_a_state_is_rejected() {
        assert!(!accepts(MAXIMUM, &[choice(0, &[("x0 > x1", "x1")], "x1")]));
        assert!(!accepts(MAXIMUM, &[choice(0, &[("x0 > x1", "x0")], "x0")]));
        assert!(!accepts("x0 <= t0 && t0 <= x1", &[choice(0, &[], "x0 + 1")]));
        // Each fits the premise, and not what is said beside a later local.
        assert!(!accepts("t0 >= x0 && t0 > t1 && t1 > x1", &[choice(0, &[], "x0")]));
        assert!(!accepts("t0 > 0 && t0 > t1 && t1 > x1", &[choice(0, &[], "1")]));
    }

    #[test]
    fn a_choice_is_an_integer_for_a_new_local_and_reads_no_later_one() {
        assert!(!accepts("t0 > 0", &[choice(0, &[], "t0")]));
        assert!(!accepts("t0 > 0", &[choice(0, &[("t1 > 0", "1")], "2")]));
        assert!(!accepts("t0 > 0", &[choice(0, &[], "1"), choice(0, &[], "1")]));
        assert!(!accepts("x0 > 0", &[Choice { local: Var::state(0), ..choice(0, &[], "1") }]));
        assert!(!accepts("2*t0 = x0", &[choice(0, &[], "1/2*x0")]));
    }
}
