//! Invariants as upper bounds on a fixed list of linear terms.
//!
//! This is abstract interpretation over template polyhedra (Sankaranarayanan, Sipma and Manna, "Scalable Analysis of
//! Linear Systems Using Mathematical Programming"). Each location has a bound for each term. A rule carries the bounds
//! of its source over by one linear program a term, and the target keeps the weaker of old and new. A bound that keeps
//! rising along a back edge jumps to a threshold that the guards suggest, and is given up after a few such jumps.

use super::convex::{self, Problem};
use super::polynomials;
use super::templates::{self, Precision};
use crate::arith::{Formula, Num, Poly, Var};
use crate::derive::{with_equations_applied, without_redundancy};
use crate::its::{Graph, Liveness, Location, Rule};
use crate::proof::Cover;
use crate::smt::{Assertions, Solver, Work};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// After this many rises along a back edge, a bound jumps to a threshold, and after a few more it is given up.
const FREE_RISES: u8 = 1;
const MAX_RISES: u8 = 5;
const MAX_THRESHOLD_RULES: usize = 200;
const MAX_EFFORT: u64 = 40_000_000;
const EFFORT_PER_RULE: u64 = 40_000;

#[derive(Clone, PartialEq)]
struct TermBound {
    /// The position of the term.
    term: usize,
    at_most: Num,
    rises: u8,
}

/// Inductive invariants for some locations, and for the nearest of those that lead to them, up to `reach` many.
/// Of any others, nothing is assumed. `None` if that takes too long.
pub fn infer(
    cover: &Cover,
    meant_for: &BTreeSet<Location>,
    reach: usize,
    precision: Precision,
    solver: &mut Solver,
) -> Option<Vec<(Location, Formula)>> {
    let upstream = nearest_upstream(cover, meant_for, reach);
    let arriving: BTreeMap<_, _> = upstream.iter().flat_map(|&location| cover.incoming(location)).collect();
    let rules: Vec<&Rule> = arriving.values().map(|r| &r.rule).collect();
    if matches!(precision, Precision::Polyhedra | Precision::Congruences) {
        let leaving = meant_for.iter().flat_map(|&location| cover.outgoing(location)).map(|(_, r)| &r.rule);
        let readers: Vec<&Rule> = leaving.filter(|rule| !upstream.contains(&rule.target)).collect();
        let with_congruences = precision == Precision::Congruences;
        return convex::infer(
            Problem { rules, locations: upstream, readers, returns: BTreeMap::new(), with_congruences },
            solver,
        );
    }
    if precision == Precision::Polynomials {
        return Some(polynomials::infer(cover, meant_for, solver));
    }
    let outside: BTreeSet<Location> = rules.iter().map(|rule| rule.source).filter(|l| !upstream.contains(l)).collect();
    let mut interpreter = Interpreter {
        terms: templates::terms(&rules, meant_for, precision),
        liveness: Liveness::new(rules.iter().copied()),
        rules,
        bounds: BTreeMap::new(),
    };
    interpreter.run(&outside, solver)?;
    let invariants = upstream.iter().map(|&location| (location, interpreter.invariant(location, solver)));
    Some(invariants.filter(|(_, formula)| !formula.is_true()).collect())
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

struct Interpreter<'a> {
    rules: Vec<&'a Rule>,
    terms: Vec<Poly>,
    liveness: Liveness,
    /// For each location that has been reached, in the order of the terms.
    bounds: BTreeMap<Location, Vec<TermBound>>,
}

/// A rule that is being followed, and what holds before it.
struct Step<'a> {
    rule: &'a Rule,
    known: Vec<TermBound>,
    premise: Assertions,
    is_back_edge: bool,
}

impl Interpreter<'_> {
    /// Follows rules until no bound changes, earlier locations first. `None` if that takes too long.
    fn run(&mut self, outside: &BTreeSet<Location>, solver: &mut Solver) -> Option<()> {
        let root = Location(usize::MAX);
        let edges = self.rules.iter().map(|rule| rule.edge()).chain(outside.iter().map(|&location| (root, location)));
        let order = Graph::new(edges).reverse_postorder(root);
        let position: BTreeMap<Location, usize> = order.iter().copied().zip(0..).collect();
        let mut outgoing: BTreeMap<Location, Vec<&Rule>> = BTreeMap::new();
        for &rule in &self.rules {
            outgoing.entry(rule.source).or_default().push(rule);
        }
        let limit = solver.effort() + MAX_EFFORT.max(EFFORT_PER_RULE * self.rules.len() as u64);
        self.bounds.extend(outside.iter().map(|&location| (location, Vec::new())));
        let mut pending: BTreeSet<usize> = outside.iter().map(|location| position[location]).collect();
        while let Some(source) = pending.pop_first() {
            for rule in outgoing.get(&order[source]).into_iter().flatten() {
                let target = position[&rule.target];
                if self.follow(rule, target <= source, solver) {
                    pending.insert(target);
                }
                if solver.is_late() || solver.effort() > limit {
                    return None;
                }
            }
        }
        Some(())
    }

    /// Weakens the bounds at the rule's target to allow for its steps. Returns whether they changed.
    fn follow(&mut self, rule: &Rule, is_back_edge: bool, solver: &mut Solver) -> bool {
        let known = self.bounds[&rule.source].clone();
        let premise = with_equations_applied(&rule.guard.and(&self.formula(&known)));
        solver.charge(Work::Assert, premise.size());
        solver.charge(Work::Compose, self.terms.len());
        let mut step = Step { rule, known, premise: Assertions::of(&premise), is_back_edge };
        let is_hard = premise.has_products();
        let is_enabled =
            if is_hard { step.premise.may_be_satisfiable() } else { !solver.check(&mut step.premise).is_no() };
        if !is_enabled {
            return false;
        }
        let old = self.bounds.get(&rule.target);
        let new = match old {
            None => self.first_bounds(&mut step, solver),
            Some(old) => old.iter().filter_map(|bound| self.weakened(bound, &mut step, solver)).collect(),
        };
        if old == Some(&new) {
            return false;
        }
        self.bounds.insert(rule.target, new);
        true
    }

    fn bound_after(&self, term: usize, step: &mut Step, solver: &mut Solver) -> Option<Num> {
        solver.upper_bound(&mut step.premise, &step.rule.update.apply(&self.terms[term])?)
    }

    fn first_bounds(&self, step: &mut Step, solver: &mut Solver) -> Vec<TermBound> {
        let mut bounds = Vec::new();
        for term in 0..self.terms.len() {
            let is_live = !self.terms[term].any_var(&mut |var| !self.liveness.is_live(step.rule.target, var));
            if is_live && let Some(at_most) = self.bound_after(term, step, solver) {
                bounds.push(TermBound { term, at_most, rises: 0 });
            }
        }
        bounds
    }

    /// The bound that also holds after a step. `None` if it is given up.
    fn weakened(&self, old: &TermBound, step: &mut Step, solver: &mut Solver) -> Option<TermBound> {
        let is_unchanged = !self.terms[old.term].any_var(&mut |var| step.rule.update.get(var).is_some());
        let before = step.known.binary_search_by_key(&old.term, |bound| bound.term);
        if is_unchanged && before.is_ok_and(|index| step.known[index].at_most <= old.at_most) {
            return Some(old.clone());
        }
        let reached = self.bound_after(old.term, step, solver)?;
        if reached <= old.at_most {
            return Some(old.clone());
        }
        if !step.is_back_edge {
            return Some(TermBound { at_most: reached, ..*old });
        }
        let at_most = match old.rises {
            ..FREE_RISES => reached,
            FREE_RISES..MAX_RISES => self.threshold(&self.terms[old.term], &reached, step.rule, solver)?,
            _ => return None,
        };
        Some(TermBound { term: old.term, at_most, rises: old.rises + 1 })
    }

    /// A bound of at least `reached`: the one that the rule's guard gives, or else the least that any guard mentions.
    fn threshold(&self, term: &Poly, reached: &Num, rule: &Rule, solver: &mut Solver) -> Option<Num> {
        solver.charge(Work::Scan, self.rules.len().min(MAX_THRESHOLD_RULES));
        if let Some(after) = rule.update.apply(term)
            && let Some(bound) = solver.upper_bound(&mut Assertions::of(&rule.guard), &after)
            && bound >= *reached
        {
            return Some(bound);
        }
        let negated = -term;
        let mut candidates = vec![Num::from(-1), Num::ZERO];
        for atom in self.rules.iter().take(MAX_THRESHOLD_RULES).flat_map(|rule| rule.guard.atoms()) {
            if atom.term() == term {
                candidates.extend([atom.bound() + &Num::ONE, atom.bound().clone()]);
            } else if *atom.term() == negated {
                candidates.extend([&Num::ONE - atom.bound(), -atom.bound()]);
            }
        }
        candidates.into_iter().filter(|bound| bound >= reached).min()
    }

    /// The bounds, without those on sums that the bounds on the summands imply.
    fn formula(&self, bounds: &[TermBound]) -> Formula {
        let mut of_variable: BTreeMap<(Var, bool), &Num> = BTreeMap::new();
        for bound in bounds {
            if let [(monomial, coefficient)] = self.terms[bound.term].terms()
                && let Some(var) = monomial.as_var()
            {
                of_variable.insert((var, coefficient.is_positive()), &bound.at_most);
            }
        }
        let by_summands = |term: &Poly| {
            let mut sum = Num::ZERO;
            for (monomial, coefficient) in term.terms() {
                let bound = of_variable.get(&(monomial.as_var()?, coefficient.is_positive()))?;
                sum = &sum + &(&coefficient.abs() * bound);
            }
            Some(sum)
        };
        let mut needed = Vec::new();
        for bound in bounds {
            let term = &self.terms[bound.term];
            if term.terms().len() == 1 || by_summands(term).is_none_or(|sum| sum > bound.at_most) {
                needed.push(Formula::ge(&bound.at_most.clone().into(), term));
            }
        }
        Formula::all(needed)
    }

    fn invariant(&self, location: Location, solver: &mut Solver) -> Formula {
        match self.bounds.get(&location) {
            Some(bounds) => without_redundancy(&with_equations_applied(&self.formula(bounds)), solver),
            None => Formula::constant(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proof::Keeps;
    use crate::testing::{implies, program, solver};

    fn invariant_of_loop(rules: &str, precision: Precision) -> Formula {
        let cover = Cover::new(&program(rules), &BTreeSet::new(), Keeps::InfiniteRuns);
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
