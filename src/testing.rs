//! Lets unit tests state terms, formulas and programs as text. Variables are `x0`, `t0`, `n` and so on.

use crate::format::Program;
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::its::{Its, Rule, RuleId};
use crate::kernel::solver::{Deadline, TrustedSolver};
use crate::search::smt::Solver;

pub fn term(text: &str) -> Poly {
    serde_json::from_value(text.into()).unwrap()
}

pub fn formula(text: &str) -> Formula {
    serde_json::from_value(text.into()).unwrap()
}

/// KoAT rules that start at `f`.
pub fn program(rules: &str) -> Its {
    read(rules).its
}

/// The same with the source map.
pub fn read(rules: &str) -> Program {
    Program::parse(format!("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES {rules})")).unwrap()
}

pub fn rule(text: &str) -> Rule {
    program(text).transition(RuleId(0)).unwrap().possible.clone()
}

pub fn solver() -> Solver {
    Solver::thorough(&Deadline::default())
}

pub fn trusted_solver() -> TrustedSolver {
    crate::search::smt::trusted_solver(&Deadline::default())
}

pub fn implies(premise: &Formula, conclusion: &str) -> bool {
    solver().implies(premise, &formula(conclusion))
}
