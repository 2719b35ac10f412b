//! Invariants as upper bounds on a fixed set of linear terms, by abstract interpretation.

use super::predicates::{MAX_MODULUS, dividends};
use crate::arith::{Formula, Num, Poly, Var};
use crate::its::{Location, Rule, reachable, reverse_postorder};
use crate::proof::Cover;
use crate::simplify::{Liveness, postcondition, with_equations_applied, without_redundancy};
use crate::smt::{Assertions, Solver};
use std::collections::{BTreeMap, BTreeSet};

const MAX_GUARD_TERMS: usize = 40;
const MAX_PAIRED: usize = 10;
const MAX_TRIPLED: usize = 5;
const MAX_REMAINDERS: usize = 4;
/// After this many rises along a back edge, a bound jumps to a threshold, and after a few more it is given up.
const FREE_RISES: u8 = 1;
const MAX_RISES: u8 = 5;
const MAX_EFFORT: u64 = 40_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// Intervals, and the terms that guards and assignments mention.
    Guards,
    /// Also sums and differences of a component's variables, and the equalities and congruences that its counters suggest.
    Octagons,
}

/// For each term that still has a bound: its position, the bound, and how often that has risen.
type Bounds = Vec<(usize, Num, u8)>;

/// Inductive invariants for the locations that lead to open components, or with octagons to this one.
pub fn infer(
    cover: &Cover,
    component: &BTreeSet<Location>,
    precision: Precision,
    solver: &mut Solver,
) -> Option<Vec<(Location, Formula)>> {
    let goals = if precision == Precision::Guards {
        cover.open_components().into_iter().flatten().collect()
    } else {
        component.clone()
    };
    let upstream = reachable(cover.rules().map(|(_, r)| (r.rule.target, r.rule.source)), goals.iter().copied());
    let rules: Vec<&Rule> =
        cover.rules().map(|(_, r)| &r.rule).filter(|rule| upstream.contains(&rule.target)).collect();
    let (liveness, terms) = (Liveness::new(rules.iter().copied()), terms(&rules, &goals, precision));
    let order = reverse_postorder(rules.iter().map(|rule| (rule.source, rule.target)), cover.entry());
    let position: BTreeMap<Location, usize> = order.iter().enumerate().map(|(i, location)| (*location, i)).collect();
    let mut outgoing: Vec<Vec<&Rule>> = vec![Vec::new(); order.len()];
    rules.iter().for_each(|rule| position.get(&rule.source).into_iter().for_each(|&i| outgoing[i].push(rule)));

    let limit = solver.effort() + MAX_EFFORT;
    let mut states: Vec<Option<Bounds>> = vec![None; order.len()];
    states[0] = Some(Vec::new());
    let mut open = BTreeSet::from([0]);
    while let Some(source) = open.pop_first() {
        for rule in &outgoing[source] {
            let (known, target) = (states[source].clone()?, position[&rule.target]);
            let premise = with_equations_applied(&rule.guard.and(&formula(&known, &terms)));
            solver.charge(40 * premise.size() + 4 * terms.len());
            if solver.is_late() || solver.effort() > limit {
                return None;
            }
            let mut assertions = Assertions::of(&premise);
            let is_easy = !premise.any_atom(&mut |atom| atom.term().degree() > 1);
            if if is_easy { solver.check(&mut assertions).is_no() } else { !assertions.may_be_satisfiable() } {
                continue;
            }
            let mut after = |index: usize, solver: &mut Solver| {
                solver.upper_bound(&mut assertions, &rule.update.apply(&terms[index])?)
            };
            let new: Bounds = match &states[target] {
                None => {
                    let live =
                        (0..terms.len()).filter(|&i| !terms[i].any_var(&mut |v| !liveness.is_live(rule.target, v)));
                    live.filter_map(|index| Some((index, after(index, solver)?, 0))).collect()
                }
                Some(old) => {
                    let join = |(index, bound, rises): &(usize, Num, u8)| {
                        let is_carried = !terms[*index].any_var(&mut |v| rule.update.get(v).is_some())
                            && known.binary_search_by_key(index, |entry| entry.0).is_ok_and(|i| known[i].1 <= *bound);
                        let reached = if is_carried { bound.clone() } else { after(*index, solver)? };
                        match rises {
                            _ if reached <= *bound => Some((*index, bound.clone(), *rises)),
                            _ if target > source => Some((*index, reached, *rises)),
                            ..FREE_RISES => Some((*index, reached, rises + 1)),
                            ..MAX_RISES => {
                                Some((*index, threshold(&terms[*index], &reached, rule, &rules, solver)?, rises + 1))
                            }
                            _ => None,
                        }
                    };
                    old.iter().filter_map(join).collect()
                }
            };
            if states[target].as_ref() != Some(&new) {
                states[target] = Some(new);
                open.insert(target);
            }
        }
    }
    let invariant = |location: &Location| {
        let bounds = position.get(location).and_then(|&i| states[i].as_ref());
        (
            *location,
            bounds.map_or(Formula::constant(false), |bounds| {
                without_redundancy(&with_equations_applied(&formula(bounds, &terms)), solver)
            }),
        )
    };
    Some(upstream.iter().map(invariant).filter(|(_, formula)| !formula.is_true()).collect())
}

/// The bounds, without those on sums that the bounds on the summands imply.
fn formula(bounds: &Bounds, terms: &[Poly]) -> Formula {
    let single: BTreeMap<(Var, bool), &Num> = bounds
        .iter()
        .filter_map(|(index, bound, _)| match terms[*index].terms() {
            [(m, c)] => Some(((m.as_var()?, c.is_positive()), bound)),
            _ => None,
        })
        .collect();
    let is_implied = |term: &Poly, bound: &Num| {
        let sum = term
            .terms()
            .iter()
            .try_fold(Num::ZERO, |sum, (m, c)| Some(&sum + &(&c.abs() * single.get(&(m.as_var()?, c.is_positive()))?)));
        term.terms().len() > 1 && sum.is_some_and(|sum| sum <= *bound)
    };
    let needed = bounds.iter().filter(|(index, bound, _)| !is_implied(&terms[*index], bound));
    Formula::all(needed.map(|(index, bound, _)| Formula::ge(&bound.clone().into(), &terms[*index])))
}

/// The least bound above `reached` that a guard suggests.
fn threshold(term: &Poly, reached: &Num, rule: &Rule, rules: &[&Rule], solver: &mut Solver) -> Option<Num> {
    let by_guard =
        rule.update.apply(term).and_then(|after| solver.upper_bound(&mut Assertions::of(&rule.guard), &after));
    let negated = -term;
    let atoms = rules.iter().take(200).flat_map(|rule| rule.guard.atoms());
    let mentioned = atoms.filter_map(|a| {
        if a.term() == term { Some(a.bound().clone()) } else { (*a.term() == negated).then(|| -a.bound()) }
    });
    solver.charge(2 * rules.len().min(200));
    let nearby = mentioned
        .flat_map(|bound| [&bound + &Num::ONE, bound])
        .chain([-1, 0].map(Num::from))
        .filter(|bound| bound >= reached)
        .min();
    by_guard.filter(|bound| bound >= reached).or(nearby)
}

/// The terms to bound, each with its negation.
fn terms(rules: &[&Rule], goals: &BTreeSet<Location>, precision: Precision) -> Vec<Poly> {
    let inside: Vec<&Rule> =
        rules.iter().copied().filter(|rule| goals.contains(&rule.source) && goals.contains(&rule.target)).collect();
    let mut found: BTreeSet<Poly> =
        rules.iter().flat_map(|rule| rule.reads()).filter(|var| var.is_state()).map(Poly::from).collect();
    let single = found.len();
    let entering = rules.iter().copied().filter(|rule| goals.contains(&rule.target));
    let formulas = inside
        .iter()
        .map(|rule| rule.guard.clone())
        .chain(entering.map(postcondition))
        .chain(rules.iter().map(|rule| rule.guard.clone()));
    for formula in formulas.take(400) {
        let terms = formula
            .atoms()
            .map(|atom| atom.term())
            .filter(|term| term.is_linear() && !term.any_var(&mut Var::is_local));
        let room = single + MAX_GUARD_TERMS - found.len();
        let new: Vec<Poly> = terms.filter(|term| !found.contains(term)).take(room).cloned().collect();
        found.extend(new);
    }
    if precision == Precision::Octagons {
        let liveness = Liveness::new(inside.iter().copied());
        let mut vars: Vec<Var> =
            goals.iter().flat_map(|location| liveness.at(*location)).collect::<BTreeSet<_>>().into_iter().collect();
        // Variables that the component changes or compares matter most.
        let weight = |var: &Var| {
            inside
                .iter()
                .filter(|r| {
                    r.update.get(*var).is_some()
                        || r.guard.atoms().any(|a| a.term().terms().len() > 1 && a.term().mentions(*var))
                })
                .count()
        };
        vars.sort_by_key(|var| std::cmp::Reverse(weight(var)));
        // A bound on a remainder is a congruence.
        let strides = rules.iter().flat_map(|rule| rule.update.iter()).filter(|(var, _)| vars.contains(var));
        let strides = strides.filter_map(|(var, term)| {
            Some((var, (term - &var.into()).as_constant()?.abs().to_i64().filter(|k| (2..=MAX_MODULUS).contains(k))?))
        });
        let moduli: BTreeSet<(Var, i64)> = strides.chain(dividends(rules)).collect();
        found.extend(
            moduli
                .into_iter()
                .take(MAX_REMAINDERS)
                .filter_map(|(var, modulus)| Poly::from(var).modulo(&modulus.into())),
        );
        let vars: Vec<Poly> = vars.into_iter().take(MAX_PAIRED).map(Poly::from).collect();
        let mut extra = Vec::new();
        for (i, a) in vars.iter().enumerate() {
            for (j, b) in vars[..i].iter().enumerate() {
                extra.extend([a + b, a - b]);
                extra.extend(
                    vars[..j]
                        .iter()
                        .filter(|_| i < MAX_TRIPLED)
                        .flat_map(|c| [&(a + b) - c, &(a - b) + c, &(b - a) + c]),
                );
                let step =
                    |rule: &Rule, x: &Poly| (&rule.update.apply(x)? - x).as_constant().filter(|step| !step.is_zero());
                extra.extend(
                    rules
                        .iter()
                        .take(100)
                        .filter_map(|rule| Some(&a.scale(&step(rule, b)?) - &b.scale(&step(rule, a)?))),
                );
            }
        }
        found.extend(extra.iter().filter_map(|term| Some(Formula::non_negative(term).as_atom()?.term().clone())));
    }
    found.into_iter().flat_map(|term| [-&term, term]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{implies, program, solver};

    fn invariant_of_loop(rules: &str, precision: Precision) -> Formula {
        let cover = Cover::new(&program(rules), &BTreeSet::new());
        let found = infer(&cover, &[Location(1)].into(), precision, &mut solver()).unwrap();
        Formula::all(found.into_iter().filter(|(location, _)| *location == Location(1)).map(|(_, formula)| formula))
    }

    #[test]
    fn a_counter_stays_between_its_start_and_its_limit() {
        let invariant = invariant_of_loop("f(i) -> g(0)  g(i) -> g(i + 1) :|: i < 100", Precision::Guards);
        assert!(implies(&invariant, "x0 >= 0 && x0 <= 100"));
        assert!(!implies(&invariant, "x0 < 100"));
    }

    #[test]
    fn octagons_find_equalities_and_congruences() {
        let rules = "f(i, j) -> g(0, 1)  g(i, j) -> g(i + 2, j + 3) :|: i < 100 && j > 0";
        assert!(implies(&invariant_of_loop(rules, Precision::Octagons), "3*x0 = 2*x1 - 2 && x0 != 7"));
    }
}
