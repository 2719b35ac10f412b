//! Lets unit tests state terms, formulas and programs as text. Variables are `x0`, `t0`, `n` and so on.

use crate::arith::{Formula, Poly};
use crate::its::{Program, Rule, RuleId};
use crate::smt::{Deadline, Solver};

pub fn term(text: &str) -> Poly {
    serde_json::from_value(text.into()).unwrap()
}

pub fn formula(text: &str) -> Formula {
    serde_json::from_value(text.into()).unwrap()
}

/// KoAT rules that start at `f`.
pub fn program(rules: &str) -> Program {
    Program::parse(format!("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES {rules})")).unwrap()
}

pub fn rule(text: &str) -> Rule {
    program(text).transition(RuleId(0)).unwrap().possible.clone()
}

pub fn solver() -> Solver {
    Solver::thorough(&Deadline::default())
}

pub fn implies(premise: &Formula, conclusion: &str) -> bool {
    solver().implies(premise, &formula(conclusion))
}
