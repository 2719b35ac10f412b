//! The facts by which refinement splits the locations of a component.
//!
//! They are read off the rules, as in Doménech, Gallagher and Genaim, "Control-Flow Refinement by Partial Evaluation":
//! the atoms of guards and postconditions, and what suggests itself for phases, maxima and remainders.

use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Liveness, Location, Rule};
use crate::search::derive::{postcondition, project};
use crate::search::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

/// Each tracked atom takes a question for each route.
const MAX_TRACKED: usize = 40;
/// Each decided atom doubles the copies.
const MAX_DECIDED: usize = 4;
/// Each remainder is a copy.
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
        solver.charge(Work::Eliminate, inside.iter().chain(entering).map(|rule| rule.size()).sum());
        let guard_atoms = by_frequency(inside.iter().map(|rule| precondition(rule)));
        let trends = by_frequency(inside.iter().flat_map(|rule| trends_of(rule, &guard_atoms)));
        let component =
            ComponentFacts { inside, entering, liveness: Liveness::new(inside.iter().copied()), guard_atoms, trends };
        let locations: BTreeSet<Location> = inside.iter().map(|rule| rule.source).collect();
        locations.into_iter().map(|location| (location, component.vocabulary(self, location))).collect()
    }
}

struct ComponentFacts<'a> {
    inside: &'a [&'a Rule],
    entering: &'a [&'a Rule],
    liveness: Liveness,
    /// The most frequent first, as with the trends.
    guard_atoms: Vec<Formula>,
    trends: Vec<Formula>,
}

impl ComponentFacts<'_> {
    fn vocabulary(&self, predicates: Predicates, location: Location) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        match predicates {
            Predicates::Implied => vocabulary.tracked = self.mentioned_atoms(location),
            Predicates::NextRule => vocabulary.decided = vec![self.next_rules(location)],
            Predicates::Trends => vocabulary.decided = self.either_way(&self.trends, location),
            Predicates::Cases => vocabulary.decided = self.either_way(&self.guard_atoms, location),
            Predicates::Order => vocabulary.decided = self.either_way(&self.comparisons(location), location),
            Predicates::Residues => vocabulary.decided = self.residues(location),
            Predicates::Constants => vocabulary.constants = self.liveness.at(location).collect(),
        }
        vocabulary
    }

    fn is_live(&self, formula: &Formula, location: Location) -> bool {
        !formula.any_var(&mut |var| !self.liveness.is_live(location, var))
    }

    /// A call tests nothing, and cannot be chained with the callee's first step. So it takes the guards of that step.
    fn guards_at(&self, location: Location) -> Vec<Formula> {
        let rules_from = |source: Location| self.inside.iter().filter(move |rule| rule.source == source);
        let guards = |source: Location| rules_from(source).map(|rule| precondition(rule));
        match rules_from(location).collect::<Vec<_>>()[..] {
            [only] if !only.is_loop() && self.only_passes_values_on(only) => {
                guards(only.target).filter_map(|guard| guard.after(&only.update)).collect()
            }
            _ => guards(location).collect(),
        }
    }

    fn only_passes_values_on(&self, rule: &Rule) -> bool {
        rule.update.iter().all(|(_, term)| term.as_var().is_some_and(Var::is_state))
    }

    /// The atoms of the guards with their negations, the location's own first, and then those that hold on arrival.
    fn mentioned_atoms(&self, location: Location) -> Vec<Formula> {
        let tested = by_frequency(self.guards_at(location).into_iter()).into_iter().chain(self.guard_atoms.clone());
        let mut atoms: Vec<Formula> = tested.flat_map(|atom| [atom.negated(), atom]).take(MAX_TRACKED).collect();
        let arriving = self.inside.iter().chain(self.entering).filter(|rule| rule.target == location);
        atoms.extend(by_frequency(arriving.map(|rule| postcondition(rule))));
        let mut seen = BTreeSet::new();
        atoms.retain(|atom| self.is_live(atom, location) && seen.insert(atom.clone()));
        atoms.truncate(2 * MAX_TRACKED);
        atoms
    }

    /// Each guard, and that none holds.
    fn next_rules(&self, location: Location) -> Vec<Formula> {
        let guards = BTreeSet::from_iter(self.guards_at(location));
        let none = Formula::any(guards.clone()).negated();
        guards.into_iter().chain([none]).collect()
    }

    /// The first atoms that the guards leave open, each beside its negation.
    fn either_way(&self, atoms: &[Formula], location: Location) -> Vec<Vec<Formula>> {
        let guards = self.guards_at(location);
        let mut decided: Vec<Vec<Formula>> = Vec::new();
        for atom in atoms {
            let is_open = self.is_live(atom, location) && !guards.iter().all(|guard| guard.entails(atom));
            if is_open && decided.len() < MAX_DECIDED && !decided.iter().any(|pair| pair.contains(atom)) {
                decided.push(vec![atom.clone(), atom.negated()]);
            }
        }
        decided
    }

    /// For each two variables that change, that the one is at least the other.
    fn comparisons(&self, location: Location) -> Vec<Formula> {
        let changes = |var: &Var| self.inside.iter().any(|rule| rule.update.get(*var).is_some());
        let changing: Vec<Poly> = self.liveness.at(location).filter(changes).map(Poly::from).collect();
        let pairs = changing.iter().enumerate().flat_map(|(i, a)| changing[..i].iter().map(move |b| (a, b)));
        pairs.take(MAX_TRACKED).map(|(a, b)| Formula::ge(a, b)).collect()
    }

    fn residues(&self, location: Location) -> Vec<Vec<Formula>> {
        let divided = dividends(self.inside).into_iter().filter(|(var, _)| self.liveness.is_live(location, *var));
        divided.take(2).filter_map(|(var, modulus)| residues(var, modulus)).collect()
    }
}

fn precondition(rule: &Rule) -> Formula {
    project(&rule.guard, &Var::is_local)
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
        for atom in formula.inequalities().filter(|atom| atom.term().is_linear()) {
            *counts.entry(atom.into()).or_default() += 1;
        }
    }
    let mut atoms: Vec<_> = counts.into_iter().collect();
    atoms.sort_by_key(|(atom, count)| (std::cmp::Reverse(*count), atom.size()));
    atoms.into_iter().map(|(atom, _)| atom).collect()
}
