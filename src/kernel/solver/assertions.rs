//! A stack of formulas over the integers, with a bounded search for a model of their linear view.
//!
//! Each product or function counts as a variable of its own. So `Unsat` is final, and a model must be evaluated.

use super::lemmas::{self, pairwise_products, times_squares};
use super::sat::Sat;
use super::simplex::{self, Direction, Simplex};
use crate::kernel::arith::{Atom, Factor, Formula, Model, Monomial, Num, Poly, Relation, Shape};
use rustc_hash::FxHashMap;

/// This search learns nothing from a conflict, so Z3 is quicker on a question that needs more.
const MAX_SPLITS: u32 = 60;
/// About what starting Z3 costs.
const MAX_WORK: u64 = 600_000;

#[derive(Clone, Copy)]
pub struct Mark {
    simplex: simplex::Mark,
    formulas: usize,
    choices: usize,
    contradictory: bool,
}

#[derive(Clone, Default)]
pub struct Assertions {
    simplex: Simplex,
    /// The term of each simplex variable, and the way back.
    terms: Vec<Poly>,
    columns: FxHashMap<Poly, usize>,
    formulas: Vec<Formula>,
    /// Disjunctions and `!=`, which are split only when a model violates them.
    choices: Vec<Formula>,
    contradictory: bool,
    preferred: Model,
}

impl Assertions {
    pub fn of(formula: &Formula) -> Assertions {
        Assertions::near(formula, Model::default())
    }

    /// The search starts from the preferred values, so its models tend to keep them.
    pub fn near(formula: &Formula, preferred: Model) -> Assertions {
        let mut assertions = Assertions { preferred, ..Assertions::default() };
        assertions.add(formula);
        assertions
    }

    pub fn add(&mut self, formula: &Formula) {
        self.formulas.push(formula.clone());
        self.assume(formula);
    }

    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// Whether its search may have given up for its disjunctions, and not for its fractions.
    pub fn has_several_choices(&self) -> bool {
        1 << self.choices.len().min(31) > MAX_SPLITS / 4
    }

    fn is_wide(&self) -> bool {
        self.choices.len() > MAX_SPLITS as usize && !self.formulas.iter().any(Formula::has_products)
    }

    /// How many different terms the formulas compare.
    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub fn mark(&self) -> Mark {
        let formulas = self.formulas.len();
        let choices = self.choices.len();
        Mark { simplex: self.simplex.mark(), formulas, choices, contradictory: self.contradictory }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.simplex.undo(mark.simplex);
        for term in self.terms.drain(mark.simplex.variables..) {
            self.columns.remove(&term);
        }
        self.formulas.truncate(mark.formulas);
        self.choices.truncate(mark.choices);
        self.contradictory = mark.contradictory;
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.simplex.work)
    }

    /// Where a search gives up. A wide problem gets a few passes for each of its columns.
    fn work_limit(&self) -> u64 {
        self.simplex.work + MAX_WORK + self.terms.len().pow(2) as u64 / 2
    }

    fn assume(&mut self, formula: &Formula) {
        match formula.shape() {
            Shape::And(parts) => parts.iter().for_each(|part| self.assume(part)),
            Shape::Atom(atom) if atom.relation() != Relation::Ne => self.assume_atom(atom),
            _ if formula.is_false() => self.contradictory = true,
            _ => self.choices.push(formula.clone()),
        }
    }

    fn assume_atom(&mut self, atom: &Atom) {
        let column = self.column(atom.term());
        self.simplex.work += 8;
        for (direction, other) in [(Direction::Up, Relation::Ge), (Direction::Down, Relation::Le)] {
            self.contradictory |= atom.relation() != other && !self.simplex.restrict(column, direction, atom.bound());
        }
    }

    /// The simplex variable for a term with integer coefficients and no constant.
    fn column(&mut self, term: &Poly) -> usize {
        if let Some(&column) = self.columns.get(term) {
            return column;
        }
        let monomial = if let [(m, c)] = term.terms() { c.is_one().then_some(m) } else { None };
        let column = match monomial {
            Some(monomial) => self.simplex.add_variable(monomial.as_var().map_or(Num::ZERO, |v| self.preferred.get(v))),
            None => {
                let combination = self.combination(term);
                self.simplex.define(&combination)
            }
        };
        self.terms.push(term.clone());
        self.columns.insert(term.clone(), column);
        if let Some(monomial) = monomial.filter(|m| m.as_var().is_none()) {
            self.assume_facts(monomial, column);
        }
        column
    }

    fn combination(&mut self, term: &Poly) -> Vec<(usize, Num)> {
        term.variable_terms().iter().map(|(m, c)| (self.column(&Poly::term(m.clone(), Num::ONE)), c.clone())).collect()
    }

    fn assume_facts(&mut self, monomial: &Monomial, column: usize) {
        if monomial.factors().iter().all(|(_, exponent)| exponent % 2 == 0) {
            self.simplex.restrict(column, Direction::Down, &Num::ZERO);
        }
        if let [(Factor::Function(function), 1)] = monomial.factors() {
            self.assume(&lemmas::facts(function));
        }
    }

    /// Whether the linear view is all there is, so that its models need no evaluation.
    pub fn is_exact(&self) -> bool {
        self.terms.iter().all(Poly::is_linear) && self.choices.iter().all(Formula::is_linear)
    }

    /// Looks for integer values that satisfy the linear view, and gives up soon.
    pub fn search(&mut self) -> Sat {
        let mut splits = MAX_SPLITS + 2 * self.choices.len().min(100) as u32;
        self.split(&mut splits, self.work_limit())
    }

    /// Splitting without learning has no chance on a wide formula.
    pub fn search_unless_wide(&mut self) -> Sat {
        if self.is_wide() { Sat::Unknown } else { self.search() }
    }

    /// Whether the linear view has no model once some products of the inequalities are added.
    pub fn is_refuted_by_products(&self) -> bool {
        [times_squares, pairwise_products].into_iter().any(|lemmas_of| {
            let products = lemmas_of(&self.formulas);
            !products.is_empty()
                && Assertions::of(&Formula::all([&self.formulas[..], &products].concat())).search().is_no()
        })
    }

    fn split(&mut self, splits: &mut u32, limit: u64) -> Sat {
        match if self.contradictory { Some(false) } else { self.simplex.is_feasible(limit) } {
            Some(true) => {}
            Some(false) => return Sat::No,
            None => return Sat::Unknown,
        }
        let alternatives = if let Some(column) = self.simplex.fractional() {
            if self.simplex.fails_gcd_test() {
                return Sat::No;
            }
            let value = self.simplex.value(column);
            let below = Formula::ge(&value.floor().into(), &self.terms[column]);
            // Towards 0 first, where solutions are likelier.
            if value.is_positive() { vec![below.clone(), below.negated()] } else { vec![below.negated(), below] }
        } else {
            self.simplex.work += 8 * self.choices.len() as u64;
            match self.choices.iter().rev().find(|choice| !self.holds(choice)) {
                Some(choice) => choice.alternatives().unwrap_or_else(|| vec![choice.clone()]),
                None => return Sat::Yes(self.model()),
            }
        };
        let mut outcome = Sat::No;
        for alternative in alternatives {
            if *splits == 0 {
                return Sat::Unknown;
            }
            *splits -= 1;
            let mark = self.mark();
            self.assume(&alternative);
            let found = self.split(splits, limit);
            self.undo(mark);
            match found {
                Sat::Yes(_) => return found,
                Sat::Unknown => outcome = Sat::Unknown,
                Sat::No => {}
            }
        }
        outcome
    }

    fn holds(&self, formula: &Formula) -> bool {
        match formula.shape() {
            Shape::And(parts) => parts.iter().all(|part| self.holds(part)),
            Shape::Or(parts) => parts.iter().any(|part| self.holds(part)),
            Shape::Atom(atom) => {
                let value = atom.term().terms().iter().try_fold(Num::ZERO, |sum, (m, c)| {
                    let value = match self.columns.get(&Poly::term(m.clone(), Num::ONE)) {
                        Some(&column) => self.simplex.value(column).clone(),
                        None => self.preferred.get(m.as_var()?),
                    };
                    Some(&sum + &(c * &value))
                });
                value.is_some_and(|value| atom.relation().accepts(value.cmp(atom.bound())))
            }
        }
    }

    fn model(&self) -> Model {
        let mut model = self.preferred.clone();
        for (column, term) in self.terms.iter().enumerate() {
            if let Some(var) = term.as_var() {
                model.set(var, self.simplex.value(column).clone());
            }
        }
        model
    }

    /// False only if not even the rationals satisfy the atoms.
    pub fn may_be_satisfiable(&mut self) -> bool {
        !self.contradictory && self.simplex.is_feasible(self.work_limit()) != Some(false)
    }

    /// Rational values that satisfy the atoms.
    pub fn rational_model(&mut self) -> Option<Model> {
        (!self.contradictory && self.simplex.is_feasible(self.work_limit())?).then(|| self.model())
    }

    /// An integer that an integer-valued term never exceeds, by the atoms alone.
    pub fn upper_bound(&mut self, term: &Poly) -> Option<Num> {
        let mark = self.mark();
        let limit = self.work_limit();
        let combination = self.combination(term);
        let objective = self.simplex.define(&combination);
        let feasible = self.simplex.is_feasible(limit) == Some(true);
        let maximum = if feasible { self.simplex.maximize(objective, limit) } else { None };
        self.undo(mark);
        maximum.map(|value| (&value + &term.constant_part()).floor())
    }
}
