//! The facts by which the locations of a component are split.

use crate::arith::{Formula, Poly, Var};
use crate::its::{Location, Rule};
use crate::simplify::{Liveness, postcondition, project};
use crate::smt::Solver;
use std::collections::{BTreeMap, BTreeSet};

const MAX_TRACKED: usize = 40;
const MAX_DECIDED: usize = 4;
pub const MAX_MODULUS: i64 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Predicates {
    /// Which atoms of guards and postconditions are known to hold.
    Implied,
    /// Which rule is enabled next.
    NextRule,
    /// Whether the terms of the guards rise or fall.
    Trends,
    /// Whether the most common atoms of the guards hold.
    Cases,
    /// Which of two variables is larger, as a maximum or a minimum needs.
    Order,
    /// The remainders of variables by the numbers that guards divide by.
    Residues,
    /// The values of the variables, while they are known.
    Constants,
}

/// What the copies of one location tell apart.
#[derive(Default)]
pub struct Vocabulary {
    /// A copy records those that hold whenever it is entered.
    pub tracked: Vec<Formula>,
    /// Each list covers all states, and a copy is for one entry of each.
    pub decided: Vec<Vec<Formula>>,
    /// A copy records the values of those that have just one.
    pub constants: Vec<Var>,
}

impl Predicates {
    /// `inside` are the component's rules, and `entering` the other rules into it.
    pub fn vocabularies(
        self,
        inside: &[&Rule],
        entering: &[&Rule],
        solver: &mut Solver,
    ) -> BTreeMap<Location, Vocabulary> {
        let liveness = Liveness::new(inside.iter().copied());
        let precondition = |rule: &&Rule| project(&rule.guard, &Var::is_local);
        solver.charge(200 * inside.iter().chain(entering).map(|rule| rule.size()).sum::<usize>());
        let guard_atoms = by_frequency(inside.iter().map(precondition));
        let trends = by_frequency(inside.iter().flat_map(|rule| trends_of(rule, &guard_atoms)));
        let vocabulary = |location: Location| {
            let is_live = |formula: &Formula| !formula.any_var(&mut |var| !liveness.is_live(location, var));
            let leaving = || inside.iter().filter(|rule| rule.source == location).map(precondition);
            let arriving =
                inside.iter().chain(entering).filter(|rule| rule.target == location).map(|rule| postcondition(rule));
            let either_way = |atoms: &[Formula]| {
                let is_open = |atom: &&Formula| is_live(atom) && !leaving().all(|guard| guard.entails(atom));
                let mut seen = BTreeSet::new();
                let distinct = atoms
                    .iter()
                    .filter(is_open)
                    .filter(|atom| !seen.contains(&atom.negated()) && seen.insert((*atom).clone()));
                distinct.take(MAX_DECIDED).map(|atom| vec![atom.clone(), atom.negated()]).collect()
            };
            let mut vocabulary = Vocabulary::default();
            match self {
                Predicates::Implied => {
                    let atoms = by_frequency(leaving())
                        .into_iter()
                        .chain(guard_atoms.clone())
                        .flat_map(|atom| [atom.negated(), atom]);
                    let mut seen = BTreeSet::new();
                    let all = atoms
                        .take(MAX_TRACKED)
                        .chain(by_frequency(arriving))
                        .filter(|atom| is_live(atom) && seen.insert(atom.clone()));
                    vocabulary.tracked = all.take(2 * MAX_TRACKED).collect();
                }
                Predicates::NextRule => {
                    let guards: BTreeSet<Formula> = leaving().collect();
                    let none = Formula::any(guards.clone()).negated();
                    vocabulary.decided = vec![guards.into_iter().chain([none]).collect()];
                }
                Predicates::Trends => vocabulary.decided = either_way(&trends),
                Predicates::Cases => vocabulary.decided = either_way(&guard_atoms),
                Predicates::Order => {
                    let changing: Vec<Poly> = liveness
                        .at(location)
                        .filter(|v| inside.iter().any(|r| r.update.get(*v).is_some()))
                        .map(Poly::from)
                        .collect();
                    let pairs = changing
                        .iter()
                        .enumerate()
                        .flat_map(|(i, a)| changing[..i].iter().map(move |b| Formula::ge(a, b)));
                    vocabulary.decided = either_way(&pairs.take(MAX_TRACKED).collect::<Vec<_>>());
                }
                Predicates::Residues => {
                    let divided = dividends(inside).into_iter().filter(|(var, _)| liveness.is_live(location, *var));
                    vocabulary.decided = divided.take(2).filter_map(|(var, modulus)| residues(var, modulus)).collect();
                }
                Predicates::Constants => vocabulary.constants = liveness.at(location).collect(),
            }
            (location, vocabulary)
        };
        inside.iter().map(|rule| rule.source).collect::<BTreeSet<_>>().into_iter().map(vocabulary).collect()
    }
}

/// The variables that some guard compares with a small multiple of a local, and that multiple.
pub fn dividends(rules: &[&Rule]) -> BTreeSet<(Var, i64)> {
    let mut found = BTreeSet::new();
    for term in rules.iter().flat_map(|rule| rule.guard.atoms()).map(|atom| atom.term()) {
        let multiples = term
            .terms()
            .iter()
            .filter(|(m, _)| m.as_var().is_some_and(Var::is_local))
            .filter_map(|(_, c)| c.abs().to_i64());
        for modulus in multiples.filter(|modulus| (2..=MAX_MODULUS).contains(modulus)) {
            found.extend(term.vars().into_iter().filter(|var| var.is_state()).map(|var| (var, modulus)));
        }
    }
    found
}

fn residues(var: Var, modulus: i64) -> Option<Vec<Formula>> {
    let remainder = Poly::from(var).modulo(&modulus.into())?;
    Some((0..modulus).map(|residue| Formula::equal(&remainder, &Poly::int(residue))).collect())
}

/// For each atom's term: that the rule lowers it, and that it raises it.
fn trends_of(rule: &Rule, atoms: &[Formula]) -> Vec<Formula> {
    let change = |atom: &Formula| {
        let term = atom.as_atom()?.term();
        Some(&rule.update.apply(term)? - term)
            .filter(|change: &Poly| change.is_linear() && !change.any_var(&mut Var::is_local))
    };
    atoms
        .iter()
        .filter_map(change)
        .flat_map(|change| [Formula::positive(&-&change), Formula::positive(&change)])
        .collect()
}

/// The linear inequalities of some formulas, the most frequent first.
fn by_frequency(formulas: impl Iterator<Item = Formula>) -> Vec<Formula> {
    let mut counts: BTreeMap<Formula, usize> = BTreeMap::new();
    for formula in formulas {
        formula
            .inequalities()
            .filter(|atom| atom.term().is_linear())
            .for_each(|atom| *counts.entry(atom.into()).or_default() += 1);
    }
    let mut atoms: Vec<_> = counts.into_iter().collect();
    atoms.sort_by_key(|(atom, count)| (std::cmp::Reverse(*count), atom.size()));
    atoms.into_iter().map(|(atom, _)| atom).collect()
}
