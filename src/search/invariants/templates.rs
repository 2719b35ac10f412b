//! The linear terms on which invariant inference looks for bounds.
//!
//! Single variables give intervals. The terms of guards and of postconditions give the relations that the program
//! itself tests or sets up. Sums and differences give octagons (Miné), the combinations in which two counters cancel
//! give equalities, and a bound on a remainder is a congruence.

use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Liveness, Location, Rule};
use crate::search::derive::postcondition;
use crate::search::refinement::{MAX_MODULUS, dividends};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Each term takes two linear programs for each step.
const MAX_GUARD_TERMS: usize = 40;
/// The guards and postconditions that are searched for terms, which bounds the time on a large program.
const MAX_FORMULAS: usize = 400;
/// Pairs grow with the square of the variables, so only the most important are paired.
const MAX_PAIRED: usize = 10;
/// The same for triples, which grow with the cube.
const MAX_TRIPLED: usize = 5;
/// Each remainder brings a quotient into every linear program.
const MAX_REMAINDERS: usize = 4;
/// Each rule can suggest a term for each pair of counters.
const MAX_COUNTING_RULES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// Intervals, and the terms that guards and assignments mention.
    Guards,
    /// Also sums and differences of variables, and the equalities and congruences that counters suggest.
    Octagons,
    /// Any linear inequalities, without templates.
    Polyhedra,
    /// Those, and any linear congruences.
    Congruences,
    /// Just the polynomial equations that closed forms suggest.
    Polynomials,
}

/// The terms to bound, each with its negation. `rules` lead to the locations that the invariants are meant for.
pub fn terms(rules: &[&Rule], meant_for: &BTreeSet<Location>, precision: Precision) -> Vec<Poly> {
    let arriving: Vec<&Rule> = rules.iter().copied().filter(|rule| meant_for.contains(&rule.target)).collect();
    let inside: Vec<&Rule> = arriving.iter().copied().filter(|rule| meant_for.contains(&rule.source)).collect();
    let read = rules.iter().flat_map(|rule| rule.reads());
    let mut found: BTreeSet<Poly> = read.filter(|var| var.is_state()).map(Poly::from).collect();

    let inner_guards = inside.iter().map(|rule| rule.guard.clone());
    let postconditions = arriving.iter().map(|rule| postcondition(rule));
    let all_guards = rules.iter().map(|rule| rule.guard.clone());
    add_terms_of(inner_guards.chain(postconditions).chain(all_guards), &mut found);

    if precision == Precision::Octagons {
        let vars = variables_by_importance(&inside, meant_for);
        found.extend(remainders(rules, &vars));
        let combined = combinations(rules, &vars[..vars.len().min(MAX_PAIRED)]);
        found.extend(combined.iter().filter_map(normal_form));
    }
    found.into_iter().flat_map(|term| [-&term, term]).collect()
}

fn normal_form(term: &Poly) -> Option<Poly> {
    Some(Formula::non_negative(term).as_atom()?.term().clone())
}

/// Adds the linear terms that the first of some formulas compare.
fn add_terms_of(formulas: impl Iterator<Item = Formula>, found: &mut BTreeSet<Poly>) {
    let limit = found.len() + MAX_GUARD_TERMS;
    for formula in formulas.take(MAX_FORMULAS) {
        let is_new = |term: &&Poly| term.is_linear() && !term.any_var(&mut Var::is_local) && !found.contains(term);
        let terms = formula.atoms().map(|atom| atom.term());
        let new: Vec<Poly> = terms.filter(is_new).take(limit - found.len()).cloned().collect();
        found.extend(new);
    }
}

/// The live variables. Those that the rules change or compare with others come first.
fn variables_by_importance(rules: &[&Rule], locations: &BTreeSet<Location>) -> Vec<Var> {
    let liveness = Liveness::new(rules.iter().copied());
    let live: BTreeSet<Var> = locations.iter().flat_map(|location| liveness.at(*location)).collect();
    let is_involved = |rule: &Rule, var: Var| {
        let is_compared = rule.guard.atoms().any(|atom| atom.term().terms().len() > 1 && atom.term().mentions(var));
        is_compared || rule.update.get(var).is_some()
    };
    let mut vars = Vec::from_iter(live);
    vars.sort_by_cached_key(|&var| Reverse(rules.iter().filter(|rule| is_involved(rule, var)).count()));
    vars
}

/// The number other than 0 that a rule adds to a variable.
fn stride(rule: &Rule, var: Var) -> Option<Num> {
    (rule.update.get(var)? - &var.into()).as_constant()
}

/// The remainders of variables by their strides, and by the numbers that guards divide them by.
fn remainders(rules: &[&Rule], vars: &[Var]) -> Vec<Poly> {
    let mut moduli = dividends(rules);
    for rule in rules {
        for (var, _) in rule.update.iter().filter(|(var, _)| vars.contains(var)) {
            if let Some(modulus) = stride(rule, var).and_then(|stride| stride.abs().to_i64())
                && (2..=MAX_MODULUS).contains(&modulus)
            {
                moduli.insert((var, modulus));
            }
        }
    }
    let remainder = |(var, modulus): (Var, i64)| Poly::from(var).modulo(&modulus.into());
    moduli.into_iter().take(MAX_REMAINDERS).filter_map(remainder).collect()
}

/// Sums and differences of two or three variables, and the combinations of two counters that a rule leaves alone.
fn combinations(rules: &[&Rule], vars: &[Var]) -> Vec<Poly> {
    let mut found = Vec::new();
    for (i, &first) in vars.iter().enumerate() {
        for (j, &second) in vars[..i].iter().enumerate() {
            let a = Poly::from(first);
            let b = Poly::from(second);
            found.extend([&a + &b, &a - &b]);
            if i < MAX_TRIPLED {
                for c in vars[..j].iter().copied().map(Poly::from) {
                    found.extend([&(&a + &b) - &c, &(&a - &b) + &c, &(&b - &a) + &c]);
                }
            }
            for rule in rules.iter().take(MAX_COUNTING_RULES) {
                if let (Some(stride_of_a), Some(stride_of_b)) = (stride(rule, first), stride(rule, second)) {
                    found.push(&a.scale(&stride_of_b) - &b.scale(&stride_of_a));
                }
            }
        }
    }
    found
}
