//! The samples of one location, and the lemmas that they all satisfy.
//!
//! A literal is an atom or its negation, and has the set of the samples in which it holds. Literals whose sets do not meet
//! give a clause. Some literals are also conditions, and have the affine hull of their samples.

use super::hull::AffineHull;
use super::shapes::Shapes;
use super::vocabulary::LemmaVocabulary;
use crate::kernel::arith::{Formula, Model, Poly, Relation};
use crate::search::smt::{Solver, Work};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

/// Each sample weakens a lemma for good, so few locations need a tenth of this.
const MAX_SAMPLES: usize = 512;
/// Beyond this many clauses, no longer ones are added. Each is an assumption of every question.
const MAX_CLAUSES: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LemmaId(usize);

/// Numbers are the positions of literals.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Lemma {
    /// Not all of these hold.
    Excluded(Vec<usize>),
    Equation {
        condition: Option<usize>,
        term: Poly,
    },
    Guess(Formula),
}

pub struct Samples {
    shapes: Shapes,
    /// Each atom is followed by its negation. Those of the flags come first.
    literals: Vec<Formula>,
    flag_literals: usize,
    sets: Vec<FixedBitSet>,
    count: usize,
    hull: AffineHull,
    /// For each of the first literals.
    conditional_hulls: Vec<AffineHull>,
    guesses: Vec<Formula>,
    /// All that have ever been lemmas. A tautology has no number.
    ids: FxHashMap<Lemma, Option<LemmaId>>,
    formulas: Vec<Formula>,
    current: Vec<LemmaId>,
}

impl Samples {
    pub fn new(words: LemmaVocabulary, shapes: Shapes) -> Samples {
        let LemmaVocabulary { signature, atoms, guesses } = words;
        let flags = signature.flags.iter().map(|&flag| Formula::positive(&flag.into()));
        let literals: Vec<Formula> = flags.chain(atoms).flat_map(|atom| [atom.clone(), atom.negated()]).collect();
        let flag_literals = 2 * signature.flags.len();
        let conditions = if shapes == Shapes::Cases { literals.len() } else { flag_literals };
        let hull = AffineHull::empty(&signature.numbers);
        Samples {
            shapes,
            sets: vec![FixedBitSet::with_capacity(MAX_SAMPLES); literals.len()],
            literals,
            flag_literals,
            count: 0,
            conditional_hulls: vec![hull.clone(); conditions],
            hull,
            guesses,
            ids: FxHashMap::default(),
            formulas: vec![Formula::constant(false)],
            current: vec![LemmaId(0)],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn lemmas(&self) -> &[LemmaId] {
        &self.current
    }

    pub fn formula(&self, lemma: LemmaId) -> &Formula {
        &self.formulas[lemma.0]
    }

    /// False if the state breaks no lemma, or if there is no room for it.
    pub fn add(&mut self, state: &Model, solver: &mut Solver) -> bool {
        let is_new = self.current.iter().any(|&lemma| !self.formula(lemma).holds_in(state));
        if !is_new || self.count == MAX_SAMPLES || self.note(state).is_none() {
            return false;
        }
        solver.charge(Work::Scan, self.literals.len().pow(2));
        let lemmas = [self.units(), self.equations(), self.clauses()].concat();
        self.current = lemmas.into_iter().filter_map(|lemma| self.id_of(lemma)).collect();
        true
    }

    fn note(&mut self, state: &Model) -> Option<()> {
        self.hull.add(state)?;
        for atom in (0..self.literals.len()).step_by(2) {
            let literal = atom + usize::from(!self.literals[atom].holds_in(state));
            self.sets[literal].insert(self.count);
            if let Some(hull) = self.conditional_hulls.get_mut(literal) {
                hull.add(state)?;
            }
        }
        self.guesses.retain(|guess| guess.holds_in(state));
        self.count += 1;
        Some(())
    }

    fn id_of(&mut self, lemma: Lemma) -> Option<LemmaId> {
        if let Some(&known) = self.ids.get(&lemma) {
            return known;
        }
        let fails = |literal: &usize| self.literals[literal ^ 1].clone();
        let formula = match &lemma {
            Lemma::Excluded(literals) => Formula::any(literals.iter().map(fails)),
            Lemma::Equation { condition, term } => {
                Formula::any(condition.iter().map(fails).chain([Formula::compare(term, Relation::Eq)]))
            }
            Lemma::Guess(guess) => guess.clone(),
        };
        let id = (!formula.is_true()).then_some(LemmaId(self.formulas.len()));
        self.formulas.push(formula);
        self.ids.insert(lemma, id);
        id
    }

    fn units(&self) -> Vec<Lemma> {
        let unseen = (0..self.literals.len()).filter(|&literal| self.sets[literal].is_clear());
        let guesses = self.guesses.iter().cloned().map(Lemma::Guess);
        unseen.map(|literal| Lemma::Excluded(vec![literal])).chain(guesses).collect()
    }

    /// For each literal that is neither always nor never true, the first one that has the same samples.
    fn representatives(&self) -> Vec<(usize, usize)> {
        let mut first_with: FxHashMap<&FixedBitSet, usize> = FxHashMap::default();
        let varying =
            (0..self.literals.len()).filter(|&own| !self.sets[own].is_clear() && !self.sets[own ^ 1].is_clear());
        varying.map(|literal| (literal, *first_with.entry(&self.sets[literal]).or_insert(literal))).collect()
    }

    fn equations(&self) -> Vec<Lemma> {
        let always = &self.hull.equations;
        let mut lemmas: Vec<Lemma> =
            always.iter().map(|term| Lemma::Equation { condition: None, term: term.clone() }).collect();
        for (literal, _) in self.representatives().into_iter().filter(|(literal, first)| literal == first) {
            let Some(hull) = self.conditional_hulls.get(literal).filter(|hull| hull.equations.len() > always.len())
            else {
                continue;
            };
            let further = hull.equations.iter().filter(|term| !always.contains(term));
            lemmas.extend(further.map(|term| Lemma::Equation { condition: Some(literal), term: term.clone() }));
        }
        lemmas
    }

    fn clauses(&self) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        let mut distinct = Vec::new();
        let may_lead = |literal: usize| literal < self.flag_literals || self.shapes != Shapes::Light;
        for (literal, first) in self.representatives() {
            if literal == first {
                distinct.push(literal);
            } else if may_lead(first) {
                lemmas.push(Lemma::Excluded(vec![first, literal ^ 1]));
            }
        }
        for (position, &first) in distinct.iter().enumerate().filter(|(_, first)| may_lead(**first)) {
            let apart =
                distinct[position + 1..].iter().filter(|&&second| self.sets[first].is_disjoint(&self.sets[second]));
            lemmas.extend(apart.map(|&second| Lemma::Excluded(vec![first, second])));
        }
        for (position, &flag) in distinct.iter().enumerate().filter(|(_, flag)| **flag < self.flag_literals) {
            if self.shapes != Shapes::Light && lemmas.len() < MAX_CLAUSES {
                lemmas.extend(self.pairs_under(flag, &distinct[position + 1..]));
            }
        }
        lemmas
    }

    /// Those that no shorter clause implies.
    fn pairs_under(&self, flag: usize, literals: &[usize]) -> Vec<Lemma> {
        let meets_flag = |literal: usize| !self.sets[literal].is_disjoint(&self.sets[flag]);
        let varying: Vec<usize> =
            literals.iter().copied().filter(|&own| meets_flag(own) && meets_flag(own ^ 1)).collect();
        let mut lemmas = Vec::new();
        for (position, &first) in varying.iter().enumerate() {
            let both = &self.sets[flag] & &self.sets[first];
            for &second in &varying[position + 1..] {
                if both.is_disjoint(&self.sets[second]) && !self.sets[first].is_disjoint(&self.sets[second]) {
                    lemmas.push(Lemma::Excluded(vec![flag, first, second]));
                }
            }
        }
        lemmas
    }

    /// Lemmas that say the same as all. The later ones, which are the longer, go first.
    pub fn irredundant(&self, solver: &mut Solver) -> Vec<LemmaId> {
        let mut kept = self.current.clone();
        for position in (0..kept.len()).rev() {
            let lemma = kept.remove(position);
            let others = Formula::all(kept.iter().map(|&other| self.formula(other).clone()));
            if !solver.implies(&others, self.formula(lemma)) {
                kept.insert(position, lemma);
            }
        }
        kept
    }
}
