//! What the variables of a formula stand for in a solver. An unrolled rule has a scope for each depth.

use super::{Cdcl, Column};
use crate::kernel::arith::{Atom, Factor, Formula, Shape, Var};
use batsat::Lit;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// A variable of the solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unknown {
    Flag(Lit),
    Number(Column),
}

pub struct VariableScope {
    /// Formulas may test only the sign of these.
    flags: Rc<BTreeSet<Var>>,
    pub unknowns: FxHashMap<Factor, Unknown>,
}

impl VariableScope {
    pub fn new(flags: Rc<BTreeSet<Var>>) -> VariableScope {
        VariableScope { flags, unknowns: FxHashMap::default() }
    }
    pub fn unknown(&mut self, factor: &Factor, cdcl: &mut Cdcl) -> Unknown {
        if let Some(&known) = self.unknowns.get(factor) {
            return known;
        }
        let is_flag = matches!(factor, Factor::Var(var) if self.flags.contains(var));
        let new = if is_flag { Unknown::Flag(cdcl.new_flag()) } else { Unknown::Number(cdcl.new_number()) };
        self.unknowns.insert(factor.clone(), new);
        new
    }

    /// Adds clauses which say that one of the literals `unless` is true, or else a linear formula.
    pub fn require(&mut self, unless: &[Lit], formula: &Formula, cdcl: &mut Cdcl) {
        for conjunct in formula.conjuncts() {
            let mut clause = unless.to_vec();
            for disjunct in conjunct.disjuncts() {
                if let Shape::Atom(atom) = disjunct.shape() {
                    self.add_atom(atom, &mut clause, cdcl);
                } else {
                    let name = cdcl.new_flag();
                    self.require(&[!name], disjunct, cdcl);
                    clause.push(name);
                }
            }
            cdcl.add_clause(clause);
        }
    }

    pub fn add_atom(&mut self, atom: &Atom, clause: &mut Vec<Lit>, cdcl: &mut Cdcl) {
        let mut sum = Vec::new();
        for (monomial, coefficient) in atom.term().terms() {
            let (factor, _) = &monomial.factors()[0];
            match self.unknown(factor, cdcl) {
                Unknown::Number(column) => sum.push((column, coefficient.clone())),
                Unknown::Flag(flag) => {
                    let is_positive = atom.as_sign_test().is_some_and(|(_, is_positive)| is_positive);
                    return clause.push(flag ^ !is_positive);
                }
            }
        }
        cdcl.compare(sum, atom.relation(), atom.bound(), clause);
    }
}
