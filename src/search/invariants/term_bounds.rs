//! The domain of upper bounds on a fixed list of linear terms.
//!
//! These are template polyhedra (Sankaranarayanan, Sipma and Manna, "Scalable Analysis of Linear Systems Using
//! Mathematical Programming"). Each location has a bound for each term. A rule carries the bounds of its source over by
//! one linear program a term, and the target keeps the weaker of old and new. A bound that keeps rising along a back
//! edge jumps to a threshold that the guards suggest, and is given up after a few such jumps.

use super::fixpoint::{AbstractDomain, Arrival, EdgeKind};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Liveness, Location, Rule};
use crate::kernel::solver::Assertions;
use crate::search::derive::with_equations_applied;
use crate::search::smt::{Solver, Work};
use std::collections::BTreeMap;

/// After this many rises along a back edge, a bound jumps to a threshold.
const FREE_RISES: u8 = 1;
/// After this many it is given up. Each rise takes another pass over the loop.
const MAX_RISES: u8 = 5;
/// Thresholds come from this many rules, so that the time stays linear in a large program.
const MAX_THRESHOLD_RULES: usize = 200;

#[derive(Clone, PartialEq)]
pub struct TermBound {
    /// The position of the term.
    term: usize,
    at_most: Num,
    rises: u8,
}

pub struct TermBounds<'a> {
    pub rules: &'a [&'a Rule],
    pub terms: Vec<Poly>,
    pub liveness: Liveness,
}

type BoundsAtLocation = Vec<TermBound>;

impl AbstractDomain for TermBounds<'_> {
    /// In the order of the terms.
    type Value = BoundsAtLocation;
    /// A threshold is already the bound that a guard gives, so a pass would take many linear programs and win nothing.
    const DESCENTS: usize = 0;

    fn absorb(
        &self,
        old: Option<&BoundsAtLocation>,
        arrival: Arrival<BoundsAtLocation>,
        solver: &mut Solver,
    ) -> Option<BoundsAtLocation> {
        let premise = with_equations_applied(&arrival.premise);
        solver.charge(Work::Assert, premise.size());
        solver.charge(Work::Compose, self.terms.len());
        let mut known = Assertions::of(&premise);
        let is_enabled =
            if premise.has_products() { known.may_be_satisfiable() } else { !solver.check(&mut known).is_no() };
        if !is_enabled {
            return None;
        }
        let Some(old) = old else { return Some(self.first_bounds(arrival.rule, &mut known, solver)) };
        let new: BoundsAtLocation =
            old.iter().filter_map(|bound| self.weakened(bound, &arrival, &mut known, solver)).collect();
        (new != *old).then_some(new)
    }

    fn describe(&self, _: Location, bounds: &BoundsAtLocation) -> Formula {
        self.formula(bounds)
    }
}

impl TermBounds<'_> {
    fn bound_after(&self, term: usize, rule: &Rule, known: &mut Assertions, solver: &mut Solver) -> Option<Num> {
        solver.upper_bound(known, &rule.update.apply(&self.terms[term])?)
    }

    fn first_bounds(&self, rule: &Rule, known: &mut Assertions, solver: &mut Solver) -> BoundsAtLocation {
        let is_live = |&term: &usize| !self.terms[term].any_var(&mut |var| !self.liveness.is_live(rule.target, var));
        let bound = |term| Some(TermBound { term, at_most: self.bound_after(term, rule, known, solver)?, rises: 0 });
        (0..self.terms.len()).filter(is_live).filter_map(bound).collect()
    }

    /// The bound that also holds after a step. `None` if it is given up.
    fn weakened(
        &self,
        old: &TermBound,
        arrival: &Arrival<BoundsAtLocation>,
        known: &mut Assertions,
        solver: &mut Solver,
    ) -> Option<TermBound> {
        let is_unchanged = !self.terms[old.term].any_var(&mut |var| arrival.rule.update.get(var).is_some());
        let before = arrival.source.map_or(&[][..], Vec::as_slice);
        let position = before.binary_search_by_key(&old.term, |bound| bound.term);
        if is_unchanged && position.is_ok_and(|index| before[index].at_most <= old.at_most) {
            return Some(old.clone());
        }
        let reached = self.bound_after(old.term, arrival.rule, known, solver)?;
        if reached <= old.at_most {
            return Some(old.clone());
        }
        if arrival.edge == EdgeKind::Forward {
            return Some(TermBound { at_most: reached, ..*old });
        }
        let at_most = match old.rises {
            ..FREE_RISES => reached,
            FREE_RISES..MAX_RISES => self.threshold(&self.terms[old.term], &reached, arrival.rule, solver)?,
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
}
