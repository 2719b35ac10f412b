//! Terms and formulas for Z3, and its values. Numerals cross as text unless they are small, and no term is inspected.

use crate::kernel::arith::{Atom, Factor, Formula, Model, Num, Poly, Relation, Shape, Var};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use z3::ast::{Ast, Bool, Dynamic, Int, Real};

/// What the translation needs of Z3's two kinds of number.
pub trait Number: Sized + Clone + Ast + std::fmt::Display {
    fn constant(value: &Num) -> Option<Self>;
    fn variable(index: u32) -> Self;
    fn sum(parts: &[Self]) -> Self;
    fn product(parts: &[Self]) -> Self;
    fn at_least(&self, other: &Self) -> Bool;
    fn equals(&self, other: &Self) -> Bool;
}

macro_rules! number {
    ($sort:ident, $constant:expr) => {
        impl Number for $sort {
            fn constant(value: &Num) -> Option<Self> {
                $constant(value.to_string().as_str())
            }
            fn variable(index: u32) -> Self {
                $sort::new_const(index)
            }
            fn sum(parts: &[Self]) -> Self {
                if let [only] = parts { only.clone() } else { $sort::add(parts) }
            }
            fn product(parts: &[Self]) -> Self {
                if let [only] = parts { only.clone() } else { $sort::mul(parts) }
            }
            fn at_least(&self, other: &Self) -> Bool {
                self.ge(other)
            }
            fn equals(&self, other: &Self) -> Bool {
                self.eq(other)
            }
        }
    };
}

number!(Int, |text: &str| text.parse().ok());
number!(Real, |text: &str| Real::from_rational_str(text, "1"));

/// Each variable and each application of a function becomes a constant of Z3's.
pub struct Translation<T> {
    pub factors: FxHashMap<Factor, T>,
    /// The variables that are real Booleans for Z3.
    pub flags: BTreeMap<Var, Bool>,
    numerals: FxHashMap<Num, T>,
}

impl<T: Number> Translation<T> {
    /// Of the `flags`, formulas may test only the sign.
    pub fn new(flags: BTreeSet<Var>) -> Self {
        let flags = flags.into_iter().zip(0u32..).map(|(var, index)| (var, Bool::new_const(index))).collect();
        Translation { factors: FxHashMap::default(), flags, numerals: FxHashMap::default() }
    }

    fn numeral(&mut self, value: &Num) -> Option<T> {
        if !self.numerals.contains_key(value) {
            self.numerals.insert(value.clone(), T::constant(value)?);
        }
        self.numerals.get(value).cloned()
    }

    pub fn term(&mut self, term: &Poly) -> Option<T> {
        if term.is_zero() {
            return self.numeral(&Num::ZERO);
        }
        let mut summands = Vec::new();
        for (monomial, coefficient) in term.terms() {
            let mut parts =
                if coefficient.is_one() && !monomial.is_one() { vec![] } else { vec![self.numeral(coefficient)?] };
            for (factor, exponent) in monomial.factors() {
                let index = self.factors.len() as u32;
                let variable = self.factors.entry(factor.clone()).or_insert_with(|| T::variable(index));
                parts.extend(std::iter::repeat_n(variable.clone(), *exponent as usize));
            }
            summands.push(T::product(&parts));
        }
        Some(T::sum(&summands))
    }

    pub fn formula(&mut self, formula: &Formula) -> Option<Bool> {
        if let Some((var, is_positive)) = formula.as_atom().and_then(Atom::as_sign_test)
            && let Some(flag) = self.flags.get(&var)
        {
            return Some(if is_positive { flag.clone() } else { flag.not() });
        }
        let mut all = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect::<Option<Vec<_>>>();
        Some(match formula.shape() {
            Shape::And(parts) => Bool::and(&all(parts)?),
            Shape::Or(parts) => Bool::or(&all(parts)?),
            Shape::Atom(atom) => {
                let term = self.term(atom.term())?;
                let bound = self.numeral(atom.bound())?;
                match atom.relation() {
                    Relation::Ge => term.at_least(&bound),
                    Relation::Le => bound.at_least(&term),
                    Relation::Eq => term.equals(&bound),
                    Relation::Ne => term.equals(&bound).not(),
                }
            }
        })
    }

    pub fn model(&self, model: &z3::Model) -> Option<Model> {
        let mut values = Model::default();
        for (factor, constant) in &self.factors {
            if let Factor::Var(var) = factor {
                values.set(*var, value_of(constant, model)?);
            }
        }
        for (var, flag) in &self.flags {
            values.set(*var, value_of(flag, model)?);
        }
        Some(values)
    }
}

/// The value of a constant, with 1 for true.
pub fn value_of<T: Ast>(constant: &T, model: &z3::Model) -> Option<Num> {
    let value = Dynamic::from_ast(&model.eval(constant, true)?);
    // Printing a term is slow, so it is the way only for fractions and long numbers.
    let small = value.as_bool().and_then(|flag| flag.as_bool()).map(i64::from).or_else(|| value.as_int()?.as_i64());
    small.map(Num::from).or_else(|| numeral(&value.to_string()))
}

/// Reads the likes of `7`, `(- 7)` and `(- (/ 7.0 2.0))`.
pub fn numeral(text: &str) -> Option<Num> {
    let words = text.split(|c: char| c.is_whitespace() || "()-/".contains(c)).filter(|word| !word.is_empty());
    let parts = words.map(|word| Num::parse(word.strip_suffix(".0").unwrap_or(word))).collect::<Option<Vec<_>>>()?;
    let size = match &parts[..] {
        [whole] => whole.clone(),
        [numerator, denominator] if !denominator.is_zero() => numerator / denominator,
        _ => return None,
    };
    Some(if text.contains('-') { -&size } else { size })
}
