//! Concrete execution of rules, in exact arithmetic.

use super::{Location, Rule};
use crate::kernel::arith::{Formula, MAX_BITS, Num, Var};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub location: Location,
    pub values: Vec<Num>,
}

/// Why a step cannot be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stuck {
    #[error("the rule starts at another location")]
    WrongLocation,
    #[error("the rule needs one integer for each of its local variables")]
    BadChoices,
    #[error("the guard is false")]
    GuardFalse,
    #[error("a number passes the size limit")]
    TooLarge,
}

impl State {
    /// The values of the state variables, and `choices` for the locals.
    pub fn valuation<'a>(&'a self, choices: &'a [Num]) -> impl Fn(Var) -> Num + 'a {
        move |v| (if v.is_local() { choices } else { &self.values }).get(v.index()).cloned().unwrap_or(Num::ZERO)
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        formula.eval(&self.valuation(&[])) == Some(true)
    }

    pub fn step(&self, rule: &Rule, choices: &[Num]) -> Result<State, Stuck> {
        if rule.source != self.location {
            return Err(Stuck::WrongLocation);
        }
        if choices.len() != rule.locals || !choices.iter().all(Num::is_integer) {
            return Err(Stuck::BadChoices);
        }
        let value = self.valuation(choices);
        if !rule.guard.eval(&value).ok_or(Stuck::TooLarge)? {
            return Err(Stuck::GuardFalse);
        }
        let mut values = self.values.clone();
        for (var, term) in rule.update.iter() {
            values[var.index()] = term.eval(&value).filter(|v| v.bits() <= 16 * MAX_BITS).ok_or(Stuck::TooLarge)?;
        }
        Ok(State { location: rule.target, values })
    }
}
