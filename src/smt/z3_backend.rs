//! The bridge to Z3. Numerals cross it as text, and no term of Z3's is ever inspected.

use super::{Deadline, Sat, Work, lemmas::lemmas};
use crate::arith::{Atom, Factor, Formula, Model, Num, Poly, Relation, Shape};
use rustc_hash::FxHashMap;
use z3::ast::{Bool, Int, Real};
use z3::{Params, SatResult, StatisticsValue};

/// Z3 does not count all its work on non-linear terms, so a timeout backs up the resource limit.
/// It allows some twenty times what a question that is answered takes.
const RESOURCES_PER_MILLISECOND: u32 = 100;

/// The complete procedure for non-linear reals can ignore both limits for minutes, so quick questions do without it.
const RESOURCES_FOR_NLSAT: u32 = 100_000;
/// Nor are they asked about products beyond these sizes, on which Z3 stalls far more often than it answers.
const MAX_QUICK_DEGREE: u32 = 4;
const MAX_QUICK_BITS: u64 = 24;

/// The version of the Z3 library in use.
pub fn z3_version() -> String {
    z3::full_version().trim_start_matches("Z3 ").to_owned()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Integers,
    Rationals,
}

/// What the translation needs of Z3's two kinds of number.
trait Number: Sized + Clone + z3::ast::Ast + std::fmt::Display {
    fn constant(value: &Num) -> Option<Self>;
    fn variable(index: u32) -> Self;
    fn sum(parts: &[Self]) -> Self;
    fn product(parts: &[Self]) -> Self;
    fn at_least(&self, other: &Self) -> Bool;
    fn equals(&self, other: &Self) -> Bool;
}

macro_rules! number {
    ($sort:ident, $constant:expr) => {
        impl Number for $sort {
            fn constant(value: &Num) -> Option<Self> {
                $constant(value.to_string().as_str())
            }
            fn variable(index: u32) -> Self {
                $sort::new_const(index)
            }
            fn sum(parts: &[Self]) -> Self {
                if let [only] = parts { only.clone() } else { $sort::add(parts) }
            }
            fn product(parts: &[Self]) -> Self {
                if let [only] = parts { only.clone() } else { $sort::mul(parts) }
            }
            fn at_least(&self, other: &Self) -> Bool {
                self.ge(other)
            }
            fn equals(&self, other: &Self) -> Bool {
                self.eq(other)
            }
        }
    };
}

number!(Int, |text: &str| text.parse().ok());
number!(Real, |text: &str| Real::from_rational_str(text, "1"));

struct Translation<T> {
    factors: FxHashMap<Factor, T>,
}

impl<T: Number> Translation<T> {
    fn term(&mut self, term: &Poly) -> Option<T> {
        let mut summands = Vec::new();
        for (monomial, coefficient) in term.terms() {
            let mut parts = if coefficient.is_one() { vec![] } else { vec![T::constant(coefficient)?] };
            for (factor, exponent) in monomial.factors() {
                let index = self.factors.len() as u32;
                let variable = self.factors.entry(factor.clone()).or_insert_with(|| T::variable(index));
                parts.extend(std::iter::repeat_n(variable.clone(), *exponent as usize));
            }
            summands.push(T::product(&parts));
        }
        Some(T::sum(&summands))
    }

    fn formula(&mut self, formula: &Formula) -> Option<Bool> {
        let mut all = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect::<Option<Vec<_>>>();
        Some(match formula.shape() {
            Shape::And(parts) => Bool::and(&all(parts)?),
            Shape::Or(parts) => Bool::or(&all(parts)?),
            Shape::Atom(atom) => {
                let (term, bound) = (self.term(atom.term())?, T::constant(atom.bound())?);
                match atom.relation() {
                    Relation::Ge => term.at_least(&bound),
                    Relation::Le => bound.at_least(&term),
                    Relation::Eq => term.equals(&bound),
                    Relation::Ne => term.equals(&bound).not(),
                }
            }
        })
    }

    fn model(&self, model: &z3::Model) -> Option<Model> {
        let variables =
            self.factors.iter().filter_map(|(f, ast)| if let Factor::Var(v) = f { Some((*v, ast)) } else { None });
        variables.map(|(v, ast)| Some((v, numeral(&model.eval(ast, true)?.to_string())?))).collect()
    }
}

/// Reads the likes of `7`, `(- 7)` and `(- (/ 7.0 2.0))`.
fn numeral(text: &str) -> Option<Num> {
    let words = text.split(|c: char| c.is_whitespace() || "()-/".contains(c)).filter(|word| !word.is_empty());
    let parts = words.map(|word| Num::parse(word.strip_suffix(".0").unwrap_or(word))).collect::<Option<Vec<_>>>()?;
    let size = match &parts[..] {
        [whole] => whole.clone(),
        [numerator, denominator] if !denominator.is_zero() => numerator / denominator,
        _ => return None,
    };
    Some(if text.contains('-') { -&size } else { size })
}

/// One incremental solver for each domain, since push and pop cost far less than a fresh solver.
pub struct Backend {
    solvers: [Option<z3::Solver>; 2],
    resources_used: u64,
}

impl Backend {
    pub fn new() -> Backend {
        Backend { solvers: [None, None], resources_used: 0 }
    }

    /// The answer, and the effort that it took. A model treats functions as free variables.
    pub fn check(&mut self, formulas: &[Formula], domain: Domain, resources: u32, deadline: &Deadline) -> (Sat, u64) {
        let is_hopeless = |atom: &Atom| {
            atom.term().degree() > MAX_QUICK_DEGREE
                || (atom.term().degree() > 1 && atom.term().terms().iter().any(|(_, c)| c.bits() > MAX_QUICK_BITS))
        };
        if resources < RESOURCES_FOR_NLSAT && formulas.iter().any(|formula| formula.any_atom(&mut { is_hopeless })) {
            return (Sat::Unknown, 1_000);
        }
        let formulas = [formulas, &lemmas(formulas)].concat();
        let solver = self.solvers[domain as usize].get_or_insert_with(z3::Solver::new);
        let mut params = Params::new();
        params.set_u32("rlimit", resources);
        params.set_bool("ctrl_c", false);
        params.set_bool("arith.nl.nra", resources >= RESOURCES_FOR_NLSAT);
        let milliseconds = deadline.remaining().and_then(|left| u32::try_from(left.as_millis() + 1).ok());
        params.set_u32("timeout", milliseconds.unwrap_or(u32::MAX).min(resources / RESOURCES_PER_MILLISECOND));
        solver.set_params(&params);
        solver.push();
        let result = match domain {
            _ if has_failed(solver) => None,
            Domain::Integers => run::<Int>(solver, &formulas),
            Domain::Rationals => run::<Real>(solver, &formulas),
        };
        let used = match solver.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => self.resources_used,
        };
        solver.pop(1);
        // If either failed, assertions may be left that would make later questions look unsatisfiable.
        let result = if has_failed(solver) { None } else { result };
        let mut spent = used.saturating_sub(std::mem::replace(&mut self.resources_used, used)).min(resources.into());
        if result.is_none() {
            // Whichever limit struck, what follows is the same.
            (self.solvers[domain as usize], spent) = (None, 2 * u64::from(resources));
        }
        let size: usize = formulas.iter().map(Formula::size).sum();
        let search = if domain == Domain::Integers { Work::Z3Integer } else { Work::Z3Rational };
        let effort = Work::Z3Question.effort(1) + Work::Translate.effort(size) + search.effort(spent as usize);
        (result.unwrap_or(Sat::Unknown), effort)
    }
}

/// Whether the last call to Z3 ended in an error, which the `z3` crate does not report.
fn has_failed(solver: &z3::Solver) -> bool {
    // SAFETY: the solver keeps its context alive, and both belong to this thread.
    unsafe { z3_sys::Z3_get_error_code(solver.get_context().get_z3_context()) != z3_sys::ErrorCode::Ok }
}

fn run<T: Number>(solver: &z3::Solver, formulas: &[Formula]) -> Option<Sat> {
    let mut translation = Translation::<T> { factors: FxHashMap::default() };
    for formula in formulas {
        solver.assert(translation.formula(formula)?);
    }
    match solver.check() {
        SatResult::Sat => translation.model(&solver.get_model()?).map(Sat::Yes),
        SatResult::Unsat => Some(Sat::No),
        SatResult::Unknown => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_pop_without_a_push_is_noticed() {
        let solver = z3::Solver::new();
        solver.push();
        solver.pop(1);
        assert!(!super::has_failed(&solver));
        solver.pop(1);
        assert!(super::has_failed(&solver));
    }
}
