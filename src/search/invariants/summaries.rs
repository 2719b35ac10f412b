//! Summaries of procedures, as invariants of a whole new cover: convex ones, and ones with cases.

use super::convex::Polyhedra;
use super::fixpoint::{self, InvariantProblem};
use super::lemmas::{CoverClauses, Sampler, Sampling, Shapes};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Its, Location, Rule};
use crate::kernel::rules::Cover;
use crate::search::smt::Solver;
use std::collections::{BTreeMap, BTreeSet};

/// `None` if no call has a result to say something about, or if that takes too long.
pub fn infer(cover: &Cover, solver: &mut Solver) -> Option<Vec<(Location, Formula)>> {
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
        readers.push(reading(back.location, back.values.iter().map(|(var, _)| *var).collect()));
        readers.push(reading(rule.source, back.values.iter().flat_map(|(_, term)| term.vars()).collect()));
    }
    let problem = InvariantProblem {
        rules: cover.rules().map(|(_, r)| &r.rule).collect(),
        locations: (0..cover.entry().0).map(Location).collect(),
        returns,
    };
    let domain = Polyhedra::new(&problem, &readers.iter().collect::<Vec<_>>());
    fixpoint::infer(&problem, &domain, solver)
}

/// About a third of a second, for which the other engines wait.
const MAX_EFFORT_FOR_CASES: u64 = 10_000_000;

/// Summaries such as `(n > 0 => result = 1) && (n <= 0 => result = 0)`. `None` as for [`infer`].
pub fn with_cases(cover: &Cover, program: &Its, solver: &mut Solver) -> Option<Vec<(Location, Formula)>> {
    let premises = cover.returns().values().flatten().filter(|premise| !premise.values.is_empty());
    let exits: BTreeSet<Location> = premises.map(|premise| premise.location).collect();
    exits.first()?;
    let mut sampler = Sampler::new(CoverClauses::of(cover, program, &BTreeSet::new(), &exits, solver)?, Shapes::Cases);
    let limit = solver.effort() + MAX_EFFORT_FOR_CASES;
    while solver.effort() < limit {
        match sampler.advance(solver) {
            Sampling::Working => {}
            Sampling::Closed => return sampler.summaries_at(&exits, solver),
            Sampling::Failed => break,
        }
    }
    None
}

/// A rule that only makes some variables live.
fn reading(location: Location, vars: BTreeSet<Var>) -> Rule {
    Rule { cost: Poly::sum(vars.into_iter().map(Poly::from)), ..Rule::skip(location, location) }
}
