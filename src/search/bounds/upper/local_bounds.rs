//! What a guard bounds a term by, in terms of the state.

use crate::kernel::arith::{Formula, Poly, Var};
use std::collections::{BTreeSet, VecDeque};

/// The combinations of a guard's atoms grow exponentially, and the simplest come first.
const MAX_TRIED: usize = 60;
/// Each bound starts a search for its own size.
const MAX_FOUND: usize = 10;
/// How many state variables are traded for others, one after another.
const MAX_TRADES: usize = 2;

/// Terms without locals that are at least `term` wherever the guard holds, those with the fewest trades first.
///
/// Each comes from adding multiples of the guard's inequalities, so that one summand after another cancels.
pub fn local_bounds(guard: &Formula, term: &Poly) -> Vec<Poly> {
    let slacks: Vec<Poly> = guard.inequalities().map(|atom| atom.slack()).collect();
    let mut found = Vec::new();
    let mut seen = BTreeSet::from([term.variable_terms().to_vec()]);
    let mut pending = VecDeque::from([(term.clone(), 0)]);
    while let Some((bound, trades)) = pending.pop_front()
        && found.len() < MAX_FOUND
    {
        let with_local = bound.variable_terms().iter().rposition(|(monomial, _)| monomial.any_var(&mut Var::is_local));
        let summands = match with_local {
            Some(position) => &bound.variable_terms()[position..=position],
            None if trades < MAX_TRADES => bound.variable_terms(),
            None => &[],
        };
        let mut next = Vec::new();
        for (monomial, coefficient) in summands {
            for slack in &slacks {
                let own = slack.coefficient(monomial);
                if own.sign() == coefficient.sign().reverse() {
                    next.push(&bound - &slack.scale(&(coefficient / &own)));
                }
            }
        }
        next.sort_by_key(|term| term.variable_terms().len());
        for term in next {
            if seen.len() < MAX_TRIED && seen.insert(term.variable_terms().to_vec()) {
                pending.push_back((term, trades + usize::from(with_local.is_none())));
            }
        }
        if with_local.is_none() {
            found.push(bound);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{formula, term};

    #[test]
    fn locals_and_then_variables_are_traded_for_their_bounds() {
        let found = local_bounds(&formula("2*t0 <= x0 && x0 < x1 && x0 > x2"), &term("t0 + 1"));
        assert_eq!(found, [term("x0/2 + 1"), term("(x1 + 1)/2")]);
    }
}
