//! Single questions to Z3, each under a resource limit.

use super::z3_terms::{Number, Translation};
use super::{Deadline, Sat, Work, lemmas::lemmas};
use crate::arith::{Atom, Formula};
use std::collections::BTreeSet;
use z3::ast::{Int, Real};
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

/// One incremental solver for each domain, since push and pop cost far less than a fresh solver.
pub struct Backend {
    solvers: [Option<z3::Solver>; 2],
    resources_used: u64,
}

impl Backend {
    pub fn new() -> Backend {
        Backend { solvers: [None, None], resources_used: 0 }
    }

    pub fn resources_seen(&self) -> u64 {
        self.resources_used
    }

    /// Z3 counts resources for the whole thread, so what another of its solvers has used must be left out.
    pub fn skip_resources(&mut self, used: u64) {
        self.resources_used += used;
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
        let mut params = limits(resources, deadline);
        params.set_bool("arith.nl.nra", resources >= RESOURCES_FOR_NLSAT);
        solver.set_params(&params);
        solver.push();
        let result = match domain {
            _ if has_failed(solver) => None,
            Domain::Integers => run::<Int>(solver, &formulas),
            Domain::Rationals => run::<Real>(solver, &formulas),
        };
        let used = resources_used(solver).unwrap_or(self.resources_used);
        let mut spent = used.saturating_sub(self.resources_used).min(resources.into());
        self.resources_used = used;
        solver.pop(1);
        // If either failed, assertions may be left that would make later questions look unsatisfiable.
        let result = if has_failed(solver) { None } else { result };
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

pub fn limits(resources: u32, deadline: &Deadline) -> Params {
    let mut params = Params::new();
    params.set_u32("rlimit", resources);
    params.set_bool("ctrl_c", false);
    let milliseconds = deadline.remaining().and_then(|left| u32::try_from(left.as_millis() + 1).ok());
    params.set_u32("timeout", milliseconds.unwrap_or(u32::MAX).min(resources / RESOURCES_PER_MILLISECOND));
    params
}

/// By all solvers of this thread.
pub fn resources_used(solver: &z3::Solver) -> Option<u64> {
    Some(match solver.get_statistics().value("rlimit count")? {
        StatisticsValue::UInt(count) => count.into(),
        StatisticsValue::Double(count) => count as u64,
    })
}

/// Whether the last call to Z3 ended in an error, which the `z3` crate does not report.
fn has_failed(solver: &z3::Solver) -> bool {
    // SAFETY: the solver keeps its context alive, and both belong to this thread.
    unsafe { z3_sys::Z3_get_error_code(solver.get_context().get_z3_context()) != z3_sys::ErrorCode::Ok }
}

fn run<T: Number>(solver: &z3::Solver, formulas: &[Formula]) -> Option<Sat> {
    let mut flags = BTreeSet::new();
    if formulas.iter().any(Formula::is_wide) {
        let mut numbers = BTreeSet::new();
        for formula in formulas {
            flags.extend(formula.vars());
            formula.collect_numbers(&mut numbers);
        }
        flags.retain(|var| !numbers.contains(var));
    }
    let mut translation = Translation::<T>::new(flags);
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
