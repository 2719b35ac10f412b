//! Finds values for the existential variables of a model. Solvers confirm `let` at once, and often give up on `exists`.
//!
//! Most locals of a clause only name a value. In `(x0 > 0 && t0 = x1) || (x0 <= 0 && t0 = 0)` the atoms offer the
//! terms `x1` and `0`, and the choice is the first with which the formula holds. A local is tried again whenever
//! other choices have added to what is known of it.

use crate::kernel::arith::{Formula, Num, Poly, Relation, Var};
use crate::kernel::rules::{Choice, Demand};
use crate::kernel::solver::Deadline;
use crate::search::smt::Solver;
use std::collections::{BTreeMap, BTreeSet};

/// Each term takes a copy of the premise, so this trades the size of the model against its quantifiers.
const MAX_TERMS: usize = 32;
/// Each attempt reads the formula. After this many symbols in all, the rest stay quantified and the model comes in time.
const MAX_READING: usize = 10_000_000;

/// Choices for as many locals as have one, each after those that it reads.
pub fn find(formula: &Formula, deadline: &Deadline) -> Vec<Choice> {
    let mut solver = Solver::new(deadline);
    let locals: BTreeSet<Var> = formula.vars().into_iter().filter(|var| var.is_local()).collect();
    let mut choices = Vec::new();
    let mut chosen = BTreeSet::new();
    let mut tried: BTreeMap<Var, Formula> = BTreeMap::new();
    let mut attempts_left = MAX_READING / formula.size().max(1);
    loop {
        let open = &locals - &chosen;
        for &local in &open {
            if attempts_left == 0 || solver.is_late() {
                return choices;
            }
            attempts_left -= 1;
            let demand = Demand::on(local, formula, &chosen);
            let is_new = tried.insert(local, demand.premise.clone()).is_none_or(|old| old != demand.premise);
            if is_new
                && let Some(choice) = first_that_fits(local, &demand)
                && demand.met_by(&choice).is_some_and(|goal| solver.implies(&demand.premise, &goal))
            {
                chosen.insert(local);
                choices.push(choice);
            }
        }
        if open.is_disjoint(&chosen) {
            return choices;
        }
    }
}

fn first_that_fits(local: Var, demand: &Demand) -> Option<Choice> {
    let mut terms = terms_for(local, demand);
    if terms.len() > MAX_TERMS {
        return None;
    }
    let otherwise = terms.pop()?;
    let mut cases = Vec::new();
    for term in terms {
        cases.push((demand.premise.replace(local, &term)?, term));
    }
    Some(Choice { local, cases, otherwise })
}

fn terms_for(local: Var, demand: &Demand) -> Vec<Poly> {
    let mut equations = demand.premise.atoms().filter(|atom| atom.relation() == Relation::Eq);
    if let Some(term) = equations.find_map(|atom| atom.boundary(local)) {
        return vec![term];
    }
    if demand.is_flag && demand.premise.mentions(local) {
        return vec![Num::ONE.into(), Num::ZERO.into()];
    }
    let mut terms = BTreeSet::new();
    demand.premise.for_each_atom(&mut |atom| terms.extend(atom.boundary(local)));
    terms.into_iter().collect()
}
