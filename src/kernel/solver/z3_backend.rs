//! Single questions to Z3, each under a resource limit.

use super::deadline::Deadline;
use super::lemmas::lemmas;
use super::sat::Sat;
use super::z3_solver::{RESOURCES_FOR_NLSAT, Z3Solver};
use super::z3_terms::{Number, Translation};
use crate::kernel::arith::{Atom, Formula, Var};
use std::collections::BTreeSet;
use z3::SatResult;
use z3::ast::{Int, Real};

/// Z3's resource limit for a quick question. Unlike a timeout, it gives the same answer in every run.
pub const QUICK_RESOURCES: u32 = 25_000;

/// Quick questions are not asked about products beyond these sizes, on which Z3 stalls far more often than it answers.
const MAX_QUICK_DEGREE: u32 = 4;
/// The length of a coefficient in a product.
const MAX_QUICK_BITS: u64 = 24;

/// The version of the Z3 library in use.
pub fn z3_version() -> String {
    z3::full_version().trim_start_matches("Z3 ").to_owned()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Integers,
    Rationals,
    /// Integers, in linear formulas that are mostly Boolean structure.
    Wide,
}

/// What a question has taken.
pub enum Usage {
    /// Z3 would only have stalled.
    NotAsked,
    Answered {
        size: usize,
        resources: u64,
    },
    GivenUp {
        size: usize,
        is_linear: bool,
    },
}

/// One incremental solver for each domain, since push and pop cost far less than a fresh solver.
#[derive(Default)]
pub struct Backend {
    solvers: [Option<Z3Solver>; 3],
    /// Z3 counts resources for the whole thread. This much is accounted for.
    pub resources_seen: u64,
}

impl Backend {
    /// The answer, and what it took. A model treats functions as free variables.
    pub fn check(&mut self, formulas: &[Formula], domain: Domain, resources: u32, deadline: &Deadline) -> (Sat, Usage) {
        if resources < RESOURCES_FOR_NLSAT && formulas.iter().any(|formula| formula.any_atom(&mut is_hopeless)) {
            return (Sat::Unknown, Usage::NotAsked);
        }
        let formulas = [formulas, &lemmas(formulas)].concat();
        let new = if domain == Domain::Wide { Z3Solver::linear } else { Z3Solver::general };
        let solver = self.solvers[domain as usize].get_or_insert_with(new);
        solver.limit(resources, deadline);
        solver.inner.push();
        let result = match domain {
            _ if solver.has_failed() => None,
            Domain::Integers | Domain::Wide => run::<Int>(&solver.inner, &formulas),
            Domain::Rationals => run::<Real>(&solver.inner, &formulas),
        };
        let used = solver.resources_of_thread();
        let spent = used.saturating_sub(self.resources_seen).min(resources.into());
        self.resources_seen = used;
        solver.inner.pop(1);
        // If either failed, assertions may be left that would make later questions look unsatisfiable.
        let result = if solver.has_failed() { None } else { result };
        let size = formulas.iter().map(Formula::size).sum();
        match result {
            Some(answer) => (answer, Usage::Answered { size, resources: spent }),
            None => {
                // Whichever limit struck, what follows is the same.
                self.solvers[domain as usize] = None;
                (Sat::Unknown, Usage::GivenUp { size, is_linear: !formulas.iter().any(Formula::has_products) })
            }
        }
    }
}

fn is_hopeless(atom: &Atom) -> bool {
    let has_long_number = atom.term().terms().iter().any(|(_, coefficient)| coefficient.bits() > MAX_QUICK_BITS);
    atom.term().degree() > MAX_QUICK_DEGREE || (atom.term().degree() > 1 && has_long_number)
}

fn run<T: Number>(solver: &z3::Solver, formulas: &[Formula]) -> Option<Sat> {
    let mut translation = Translation::<T>::new(flags_of(formulas));
    for formula in formulas {
        solver.assert(translation.formula(formula)?);
    }
    match solver.check() {
        SatResult::Sat => translation.model(&solver.get_model()?).map(Sat::Yes),
        SatResult::Unsat => Some(Sat::No),
        SatResult::Unknown => None,
    }
}

/// In wide formulas, the variables of which only the sign is read.
pub fn flags_of(formulas: &[Formula]) -> BTreeSet<Var> {
    let mut all = BTreeSet::new();
    let mut numbers = BTreeSet::new();
    if formulas.iter().any(Formula::is_wide) {
        for formula in formulas {
            all.extend(formula.vars());
            formula.collect_numbers(&mut numbers);
        }
    }
    &all - &numbers
}
