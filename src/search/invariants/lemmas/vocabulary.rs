//! The atoms that the lemmas of each location are made of.
//!
//! They are the atoms of the guards, handed on through updates that only rename or shift variables, and small bounds on
//! each number. So where a procedure tests `m = 0` and calls itself with `m - 1`, its exit gets `m = 0`, `m = 1` and so on.

use super::Shapes;
use super::clauses::{CoverClause, CoverClauses, LiveVariables, PredicateAtom};
use crate::kernel::arith::{Atom, Formula, Poly, Relation, Var};
use crate::kernel::its::Location;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The pairs of atoms are tested after each sample, and each atom may bring equations of its own.
const MAX_MINED_ATOMS: usize = 40;
/// Enough to get from a test in `main` through a call to the exit of the callee, and back to its entry.
const ROUNDS_FOR_CASES: usize = 5;
/// Beyond this many numbers, the small bounds would crowd out the program's own atoms.
const MAX_BOUNDED_NUMBERS: usize = 20;
/// These tell none, one and many apart, and what is negative.
const SMALL_BOUNDS: [i64; 3] = [0, 1, 2];

pub struct LemmaVocabulary {
    pub signature: LiveVariables,
    /// Over the numbers. None is the negation of another.
    pub atoms: Vec<Formula>,
    pub guesses: Vec<Formula>,
}

pub fn of(clauses: &CoverClauses, shapes: Shapes) -> BTreeMap<Location, LemmaVocabulary> {
    let mut all = BTreeMap::new();
    for (&location, signature) in &clauses.signatures {
        let is_own = |var: Var| signature.numbers.contains(&var) || signature.flags.contains(&var);
        let guesses =
            clauses.guesses.iter().filter(|(own, guess)| *own == location && guess.vars().into_iter().all(is_own));
        let guesses = guesses.map(|(_, guess)| guess.clone()).collect();
        all.insert(location, LemmaVocabulary { signature: signature.clone(), atoms: Vec::new(), guesses });
    }
    for _ in 0..if shapes == Shapes::Cases { ROUNDS_FOR_CASES } else { 1 } {
        for clause in &clauses.list {
            let atoms = atoms_of(clause, &all, shapes);
            for application in &clause.applications {
                if let Some(words) = all.get_mut(&application.location) {
                    words.take_over(&atoms, application, shapes);
                }
            }
        }
    }
    for words in all.values_mut().filter(|words| words.signature.numbers.len() <= MAX_BOUNDED_NUMBERS) {
        for var in words.signature.numbers.clone() {
            for bound in SMALL_BOUNDS {
                words.add(Formula::ge(&var.into(), &Poly::int(bound)));
            }
        }
    }
    all
}

/// Over the variables of the clause.
fn atoms_of(clause: &CoverClause, known: &BTreeMap<Location, LemmaVocabulary>, shapes: Shapes) -> Vec<Atom> {
    let mut atoms = Vec::new();
    let mut seen = FxHashSet::default();
    let mut note = |atom: &Atom| atoms.extend(seen.insert(atom.clone()).then(|| atom.clone()));
    clause.guard.for_each_atom(&mut note);
    for application in clause.applications.iter().filter(|_| shapes == Shapes::Cases) {
        let own = known.get(&application.location).into_iter().flat_map(|words| &words.atoms);
        for instance in own.filter(|atom| application.covers(atom)).filter_map(|atom| application.instance(atom)) {
            instance.for_each_atom(&mut note);
        }
    }
    atoms
}

impl LemmaVocabulary {
    fn take_over(&mut self, atoms: &[Atom], application: &PredicateAtom, shapes: Shapes) {
        let mut inverse: BTreeMap<Var, Poly> = BTreeMap::new();
        for (&var, term) in application.terms.iter().filter(|(var, _)| self.signature.numbers.contains(var)) {
            let shift = Poly::from(term.constant_part());
            inverse.extend((term - &shift).as_var().map(|read| (read, &Poly::from(var) - &shift)));
        }
        let is_expressible =
            |atom: &&Atom| atom.term().degree() <= 1 && !atom.term().any_var(&mut |var| !inverse.contains_key(&var));
        for atom in atoms.iter().filter(is_expressible) {
            let mut parts = if atom.is_inequality() { vec![atom.clone()] } else { atom.as_equation().halves() };
            parts.extend((!atom.is_inequality() && shapes == Shapes::Cases).then(|| atom.as_equation()));
            for part in parts {
                let own = Formula::from(part).substitute(&|var| inverse.get(&var).cloned());
                if let Some(own) = own.filter(|_| self.atoms.len() < MAX_MINED_ATOMS) {
                    self.add(own);
                }
            }
        }
    }

    fn add(&mut self, formula: Formula) {
        let Some(atom) = formula.as_atom() else { return };
        let formula = if atom.relation() == Relation::Le { formula.negated() } else { formula };
        if !self.atoms.contains(&formula) {
            self.atoms.push(formula);
        }
    }
}
