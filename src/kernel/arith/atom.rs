//! Comparisons in a normal form, tightened over the integers.

use super::{FunctionKind, Num, Poly, Var};
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Ge,
    Le,
    Eq,
    Ne,
}

impl Relation {
    /// Whether the relation holds where its left side compares so to its right.
    pub fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Relation::Ge => ordering.is_ge(),
            Relation::Le => ordering.is_le(),
            Relation::Eq => ordering.is_eq(),
            Relation::Ne => ordering.is_ne(),
        }
    }

    /// The relation with its sides exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Ge => Relation::Le,
            Relation::Le => Relation::Ge,
            other => other,
        }
    }
}

/// `term relation bound`. The term has no constant and coprime integer coefficients, the first of them positive.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub(super) term: Poly,
    pub(super) relation: Relation,
    pub(super) bound: Num,
}

impl Atom {
    /// `difference relation 0`, or its truth value where that is fixed.
    pub(super) fn new(difference: &Poly, relation: Relation) -> Result<Atom, bool> {
        let terms = difference.variable_terms();
        let Some((_, first)) = terms.first() else {
            return Err(relation.accepts(difference.constant_part().sign()));
        };
        let denominator = terms.iter().fold(Num::ONE, |lcm, (_, c)| lcm.lcm(&c.denominator()));
        let mut unit = &terms.iter().fold(Num::ZERO, |gcd, (_, c)| gcd.gcd(&(c * &denominator))) / &denominator;
        let relation = if first.is_negative() { relation.mirrored() } else { relation };
        if first.is_negative() {
            unit = -&unit;
        }
        let exact = &-&difference.constant_part() / &unit;
        let bound = match relation {
            Relation::Ge => exact.ceil(),
            Relation::Le => exact.floor(),
            _ if exact.is_integer() => exact,
            _ => return Err(relation == Relation::Ne),
        };
        let term = if unit.is_one() && terms.len() == difference.terms().len() {
            difference.clone()
        } else {
            Poly::from_terms(terms.iter().map(|(m, c)| (m.clone(), c / &unit)).collect())
        };
        Ok(Atom { term, relation, bound })
    }

    /// A bound on a lone quotient, as a bound on its dividend.
    pub(super) fn without_quotient(&self) -> Option<Atom> {
        let [(monomial, _)] = self.term.terms() else { return None };
        let quotient = monomial.as_function().filter(|f| f.kind() == FunctionKind::Div && self.is_inequality())?;
        let dividend = &quotient.args()[0];
        let divisor = &quotient.args()[1];
        let slack = if self.relation == Relation::Le { divisor.plus(-1) } else { Poly::int(0) };
        let atom = Atom::new(&(&(dividend - &divisor.scale(&self.bound)) - &slack), self.relation).ok()?;
        Some(atom.without_quotient().unwrap_or(atom))
    }

    pub fn term(&self) -> &Poly {
        &self.term
    }

    pub fn relation(&self) -> Relation {
        self.relation
    }

    pub fn bound(&self) -> &Num {
        &self.bound
    }

    /// The `e` for which the atom says `e >= 0`, `e = 0` or `e != 0`.
    pub fn slack(&self) -> Poly {
        let bound = Poly::from(self.bound.clone());
        if self.relation == Relation::Le { &bound - &self.term } else { &self.term - &bound }
    }

    /// The value of the variable at which the two sides are equal, rounded down. `None` unless it occurs linearly.
    pub fn boundary(&self, var: Var) -> Option<Poly> {
        let (coefficient, rest) = self.slack().isolate(var)?;
        let multiple = if coefficient.is_negative() { rest } else { -&rest };
        multiple.div_floor(&coefficient.abs())
    }

    pub fn is_inequality(&self) -> bool {
        matches!(self.relation, Relation::Ge | Relation::Le)
    }

    /// For `v > 0` and `v <= 0`, as a Boolean is tested: the variable, and whether it is to be positive.
    pub fn as_sign_test(&self) -> Option<(Var, bool)> {
        match self.relation {
            Relation::Ge if self.bound.is_one() => Some((self.term.as_var()?, true)),
            Relation::Le if self.bound.is_zero() => Some((self.term.as_var()?, false)),
            _ => None,
        }
    }

    /// The equation of the term and the bound.
    pub fn as_equation(&self) -> Atom {
        self.with(Relation::Eq, self.bound.clone())
    }

    /// The same term against another integer. It stays in this module, so that no bound can be a fraction.
    pub(super) fn with(&self, relation: Relation, bound: Num) -> Atom {
        Atom { term: self.term.clone(), relation, bound }
    }

    /// An equation as two inequalities; any other atom as itself.
    pub fn halves(&self) -> Vec<Atom> {
        match self.relation {
            Relation::Eq => [Relation::Ge, Relation::Le].map(|r| self.with(r, self.bound.clone())).into(),
            _ => vec![self.clone()],
        }
    }

    /// `term < bound` and `term > bound`.
    pub fn strict_sides(&self) -> [Atom; 2] {
        [self.with(Relation::Le, &self.bound - &Num::ONE), self.with(Relation::Ge, &self.bound + &Num::ONE)]
    }

    pub fn negated(&self) -> Atom {
        match self.relation {
            Relation::Ge => self.with(Relation::Le, &self.bound - &Num::ONE),
            Relation::Le => self.with(Relation::Ge, &self.bound + &Num::ONE),
            Relation::Eq => self.with(Relation::Ne, self.bound.clone()),
            Relation::Ne => self.with(Relation::Eq, self.bound.clone()),
        }
    }

    /// For an atom with the same term.
    pub(super) fn implies(&self, other: &Atom) -> bool {
        use Relation::*;
        let ordering = self.bound.cmp(&other.bound);
        match (self.relation, other.relation) {
            (Eq, relation) | (Ge, relation @ Ge) | (Le, relation @ Le) => relation.accepts(ordering),
            (Ge, Ne) => ordering.is_gt(),
            (Le, Ne) => ordering.is_lt(),
            (Ne, Ne) => ordering.is_eq(),
            _ => false,
        }
    }
}

/// The same conjunction, sorted, with the bounds on each term merged. `None` if they contradict each other.
pub(super) fn merge_bounds(mut atoms: Vec<Atom>) -> Option<Vec<Atom>> {
    atoms.sort();
    atoms.dedup();
    if atoms.windows(2).all(|pair| pair[0].term != pair[1].term) {
        return Some(atoms);
    }
    let mut merged = Vec::with_capacity(atoms.len());
    for group in atoms.chunk_by(|a, b| a.term == b.term) {
        let bounds =
            |wanted: [Relation; 2]| group.iter().filter(move |a| wanted.contains(&a.relation)).map(|a| &a.bound);
        let mut low = bounds([Relation::Ge, Relation::Eq]).max().cloned();
        let mut high = bounds([Relation::Le, Relation::Eq]).min().cloned();
        for hole in bounds([Relation::Ne; 2]) {
            low = low.map(|l| if l == *hole { &l + &Num::ONE } else { l });
        }
        for hole in bounds([Relation::Ne; 2]).rev() {
            high = high.map(|h| if h == *hole { &h - &Num::ONE } else { h });
        }
        match (&low, &high) {
            (Some(l), Some(h)) if l > h => return None,
            (Some(l), Some(h)) if l == h => merged.push(group[0].with(Relation::Eq, l.clone())),
            _ => {
                merged.extend(low.clone().map(|l| group[0].with(Relation::Ge, l)));
                merged.extend(high.clone().map(|h| group[0].with(Relation::Le, h)));
                let inside = |b: &&Num| low.as_ref().is_none_or(|l| l < b) && high.as_ref().is_none_or(|h| h > b);
                merged.extend(bounds([Relation::Ne; 2]).filter(inside).map(|b| group[0].with(Relation::Ne, b.clone())));
            }
        }
    }
    Some(merged)
}
