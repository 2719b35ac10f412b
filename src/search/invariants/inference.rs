//! Invariants for a part of a cover, in the domain that a precision asks for.

use super::convex::Polyhedra;
use super::fixpoint::{self, InvariantProblem};
use super::polynomials;
use super::templates::{self, Precision};
use super::term_bounds::TermBounds;
use crate::kernel::arith::Formula;
use crate::kernel::its::{Liveness, Location, Rule};
use crate::kernel::rules::Cover;
use crate::search::smt::Solver;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Inductive invariants for some locations, and for the nearest of those that lead to them, up to `reach` many.
/// Of any others, nothing is assumed. `None` if that takes too long.
pub fn infer(
    cover: &Cover,
    meant_for: &BTreeSet<Location>,
    reach: usize,
    precision: Precision,
    solver: &mut Solver,
) -> Option<Vec<(Location, Formula)>> {
    if precision == Precision::Polynomials {
        return Some(polynomials::infer(cover, meant_for, solver));
    }
    let locations = nearest_upstream(cover, meant_for, reach);
    let arriving: BTreeMap<_, _> = locations.iter().flat_map(|&location| cover.incoming(location)).collect();
    let problem =
        InvariantProblem { rules: arriving.values().map(|r| &r.rule).collect(), locations, returns: BTreeMap::new() };
    if matches!(precision, Precision::Polyhedra | Precision::Congruences) {
        let leaving = meant_for.iter().flat_map(|&location| cover.outgoing(location)).map(|(_, r)| &r.rule);
        let readers: Vec<&Rule> = leaving.filter(|rule| !problem.locations.contains(&rule.target)).collect();
        let mut domain = Polyhedra::new(&problem, &readers);
        if precision == Precision::Congruences {
            domain = domain.with_congruences();
        }
        return fixpoint::infer(&problem, &domain, solver);
    }
    let rules = &problem.rules;
    let domain = TermBounds {
        rules,
        terms: templates::terms(rules, meant_for, precision),
        liveness: Liveness::new(rules.iter().copied()),
    };
    fixpoint::infer(&problem, &domain, solver)
}

fn nearest_upstream(cover: &Cover, locations: &BTreeSet<Location>, reach: usize) -> BTreeSet<Location> {
    let limit = locations.len().saturating_add(reach);
    let mut found = locations.clone();
    let mut pending: VecDeque<Location> = locations.iter().copied().collect();
    while let Some(location) = pending.pop_front() {
        for source in cover.incoming(location).map(|(_, r)| r.rule.source) {
            if found.len() < limit && source != cover.entry() && found.insert(source) {
                pending.push_back(source);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::rules::Keeps;
    use crate::testing::{implies, program, solver};

    fn invariant_of_loop(rules: &str, precision: Precision) -> Formula {
        let cover = Cover::new(&program(rules), Keeps::InfiniteRuns);
        let found = infer(&cover, &[Location(1)].into(), usize::MAX, precision, &mut solver()).unwrap();
        Formula::all(found.into_iter().filter(|(location, _)| *location == Location(1)).map(|(_, formula)| formula))
    }

    #[test]
    fn a_counter_stays_between_its_start_and_its_limit() {
        let invariant = invariant_of_loop("f(i) -> g(0)  g(i) -> g(i + 1) :|: i < 100", Precision::Guards);
        assert!(implies(&invariant, "x0 >= 0 && x0 <= 100"));
        assert!(!implies(&invariant, "x0 < 100"));
    }

    #[test]
    fn polyhedra_find_a_slope_that_no_rule_mentions() {
        let rules = "f(x, y) -> g(0, 0)  g(x, y) -> g(x + 1, y + 3) :|: y < 50  g(x, y) -> g(x + 2, y + 1) :|: x < 50";
        let invariant = invariant_of_loop(rules, Precision::Polyhedra);
        assert!(implies(&invariant, "x1 <= 3*x0 && x0 <= 2*x1"));
        assert!(!implies(&invariant, "x1 <= 2*x0"));
    }

    #[test]
    fn a_congruence_tightens_a_bound() {
        let invariant = invariant_of_loop("f(x) -> g(1)  g(x) -> g(x + 1000) :|: x < 4500", Precision::Congruences);
        assert!(implies(&invariant, "x0 <= 5001 && x0 != 2"));
        assert!(!implies(&invariant, "x0 < 5001"));
    }

    #[test]
    fn a_closed_form_gives_a_polynomial() {
        let rules = "f(i, s) -> g(0, 0)  g(i, s) -> g(i + 1, s + i) :|: s >= 0";
        assert!(implies(&invariant_of_loop(rules, Precision::Polynomials), "2*x1 = x0^2 - x0"));
    }

    #[test]
    fn octagons_find_equalities_and_congruences() {
        let rules = "f(i, j) -> g(0, 1)  g(i, j) -> g(i + 2, j + 3) :|: i < 100 && j > 0";
        assert!(implies(&invariant_of_loop(rules, Precision::Octagons), "3*x0 = 2*x1 - 2 && x0 != 7"));
    }
}
