//! Summaries of procedures, as convex invariants of a whole new cover.

use super::convex::Polyhedra;
use super::fixpoint::{self, Problem};
use crate::arith::{Poly, Var};
use crate::its::{Location, Rule};
use crate::proof::{Cover, Reduction};
use crate::smt::Solver;
use std::collections::{BTreeMap, BTreeSet};

/// `None` if no call has a result to say something about, or if that takes too long.
pub fn infer(cover: &Cover, solver: &mut Solver) -> Option<Reduction> {
    if cover.returns().values().flatten().all(|back| back.values.is_empty()) {
        return None;
    }
    let mut returns = BTreeMap::new();
    let mut readers = Vec::new();
    for (&id, premises) in cover.returns() {
        let rule = &cover.get(id)?.rule;
        // The fixpoint knows a call by its edge, which Horn clauses can share.
        let ([back], 1) = (&premises[..], cover.incoming(rule.target).count()) else { return None };
        returns.insert(rule.edge(), back);
        readers.push(reading(back.exit, back.values.iter().map(|(var, _)| *var).collect()));
        readers.push(reading(rule.source, back.values.iter().flat_map(|(_, term)| term.vars()).collect()));
    }
    let problem = Problem {
        rules: cover.rules().map(|(_, r)| &r.rule).collect(),
        locations: (0..cover.entry().0).map(Location).collect(),
        returns,
    };
    let domain = Polyhedra::new(&problem, &readers.iter().collect::<Vec<_>>(), false);
    fixpoint::infer(&problem, &domain, solver).map(Reduction::Summaries)
}

/// A rule that only makes some variables live.
fn reading(location: Location, vars: BTreeSet<Var>) -> Rule {
    Rule { cost: Poly::sum(vars.into_iter().map(Poly::from)), ..Rule::skip(location, location) }
}
