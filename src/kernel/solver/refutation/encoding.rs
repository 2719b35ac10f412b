//! Formulas as clauses. Each model of the formulas satisfies them, if a variable is true just where its atom or its
//! subformula holds.

use crate::kernel::arith::{Atom, Formula, Relation, Shape};
use batsat::{Lit, Var};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Encoding {
    /// For each variable, its atom: an equation or a lower bound. One that names a subformula has none.
    pub atoms: Vec<Option<Atom>>,
    pub clauses: Vec<Vec<Lit>>,
    literals: FxHashMap<Atom, Lit>,
}

impl Encoding {
    pub fn of(formulas: &[Formula]) -> Encoding {
        let mut encoding = Encoding::default();
        for formula in formulas {
            encoding.require(None, formula);
        }
        encoding
    }

    pub fn variable_count(&self) -> usize {
        self.atoms.len()
    }

    pub fn has(&self, literal: Lit) -> bool {
        (literal.var().idx() as usize) < self.atoms.len()
    }

    /// What a literal of the encoding says.
    pub fn atom(&self, literal: Lit) -> Option<Atom> {
        let atom = self.atoms[literal.var().idx() as usize].as_ref()?;
        Some(if literal.sign() { atom.clone() } else { atom.negated() })
    }

    fn require(&mut self, condition: Option<Lit>, formula: &Formula) {
        for conjunct in formula.conjuncts() {
            let mut clause: Vec<Lit> = condition.into_iter().map(|literal| !literal).collect();
            for disjunct in conjunct.disjuncts() {
                if let Shape::Atom(atom) = disjunct.shape() {
                    self.add_atom(atom, &mut clause);
                } else {
                    let name = self.new_variable(None);
                    self.require(Some(name), disjunct);
                    clause.push(name);
                }
            }
            self.clauses.push(clause);
        }
    }

    fn add_atom(&mut self, atom: &Atom, clause: &mut Vec<Lit>) {
        match atom.relation() {
            Relation::Ge | Relation::Eq => clause.push(self.literal(atom)),
            Relation::Le => clause.push(!self.literal(&atom.negated())),
            Relation::Ne => atom.strict_sides().iter().for_each(|side| self.add_atom(side, clause)),
        }
    }

    fn literal(&mut self, atom: &Atom) -> Lit {
        if let Some(&known) = self.literals.get(atom) {
            return known;
        }
        let new = self.new_variable(Some(atom.clone()));
        self.literals.insert(atom.clone(), new);
        new
    }

    fn new_variable(&mut self, atom: Option<Atom>) -> Lit {
        self.atoms.push(atom);
        Lit::new(Var::unsafe_from_idx(self.atoms.len() as u32 - 1), true)
    }
}
