//! Checks a refutation that clause learning has found, so that the checker need neither trust that nor start Z3.
//!
//! The formulas become clauses over their atoms, here and not in the solver. A refutation adds two kinds of clause. A lemma
//! must be true of all integers, which the simplex confirms. A learned clause must follow by unit propagation from those
//! before it (Goldberg and Novikov). In the end, propagation alone must find a contradiction.

mod encoding;
mod propagation;

pub use encoding::Encoding;

use super::{Assertions, Deadline};
use batsat::Lit;
use propagation::Propagator;

/// In the literals of an encoding.
#[derive(Clone, Default)]
pub struct Refutation {
    pub lemmas: Vec<Vec<Lit>>,
    pub learned: Vec<Vec<Lit>>,
}

impl Refutation {
    pub fn refutes(&self, encoding: &Encoding, deadline: &Deadline) -> bool {
        if !self.lemmas.iter().chain(&self.learned).flatten().all(|&literal| encoding.has(literal)) {
            return false;
        }
        let mut clauses = Propagator::new(encoding.variable_count());
        for clause in &encoding.clauses {
            clauses.add(clause);
        }
        for lemma in &self.lemmas {
            if deadline.has_passed() || !is_valid(lemma, encoding) {
                return false;
            }
            clauses.add(lemma);
        }
        for clause in &self.learned {
            if deadline.has_passed() || !clauses.imply(clause) {
                return false;
            }
            clauses.add(clause);
        }
        clauses.imply(&[])
    }
}

/// Whether no integers make all its literals false. One that stands for no atom is left out, which asks for more.
fn is_valid(lemma: &[Lit], encoding: &Encoding) -> bool {
    let mut assertions = Assertions::default();
    for atom in lemma.iter().filter_map(|&literal| encoding.atom(!literal)) {
        assertions.add(&atom.into());
    }
    assertions.search().is_no()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::arith::{Formula, Poly, Var};

    /// `(x > 0 || y > 0) && (x > 0 || y <= 0) && (x < -bound || z > 0) && (x < -bound || z <= 0)`, and the literals of
    /// `x > 0` and `x < -bound`.
    fn example(bound: i64) -> (Encoding, Lit, Lit) {
        let [x, y, z] = [0, 1, 2].map(|index| Poly::from(Var::state(index)));
        let high = Formula::positive(&x);
        let low = Formula::gt(&Poly::int(-bound), &x);
        let either_way = |own: &Formula, other: &Poly| {
            let other = Formula::positive(other);
            [own.or(&other), own.or(&other.negated())]
        };
        let encoding = Encoding::of(&[either_way(&high, &y), either_way(&low, &z)].concat());
        let literal = |formula: &Formula| {
            let means = |literal: &&Lit| encoding.atom(**literal).as_ref() == formula.as_atom();
            *encoding.clauses.iter().flatten().find(means).unwrap()
        };
        let high = literal(&high);
        let low = literal(&low);
        (encoding, high, low)
    }

    fn refutes(encoding: &Encoding, lemmas: &[&[Lit]], learned: &[&[Lit]]) -> bool {
        let owned = |clauses: &[&[Lit]]| clauses.iter().map(|clause| clause.to_vec()).collect();
        Refutation { lemmas: owned(lemmas), learned: owned(learned) }.refutes(encoding, &Deadline::default())
    }

    #[test]
    fn a_refutation_needs_each_of_its_steps() {
        let (encoding, high, low) = example(3);
        assert!(refutes(&encoding, &[&[!high, !low]], &[&[high]]));
        assert!(!refutes(&encoding, &[], &[&[high]]));
        assert!(!refutes(&encoding, &[&[!high, !low]], &[]));
    }

    #[test]
    fn no_forgery_refutes_what_has_a_model() {
        let (encoding, high, low) = example(-2);
        assert!(!refutes(&encoding, &[&[!high, !low]], &[&[high]]));
        assert!(!refutes(&encoding, &[&[]], &[]));
        assert!(!refutes(&encoding, &[], &[&[!high]]));
        assert!(!refutes(&encoding, &[], &[&[high], &[low], &[]]));
        let unknown = Lit::new(batsat::Var::unsafe_from_idx(99), true);
        assert!(!refutes(&encoding, &[&[unknown], &[!unknown]], &[]));
    }
}
