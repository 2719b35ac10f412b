//! One question about linear formulas, with the evidence for its answer.

use super::{Cdcl, CdclResult, VariableScope};
use crate::kernel::arith::{Factor, Model, Var};
use crate::kernel::solver::Deadline;
use crate::kernel::solver::refutation::{Encoding, Refutation};
use batsat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

pub enum Evidence {
    /// It treats functions as free variables.
    Model(Model),
    /// It is there if it was asked for, and if no branching has gone into it.
    Refutation(Option<Refutation>),
    None,
}

pub struct OneShotResult {
    pub evidence: Evidence,
    /// In units of `Work::Learn`.
    pub work: usize,
}

pub struct OneShotQuery<'a> {
    pub encoding: &'a Encoding,
    /// The variables of which only the sign is read.
    pub flags: BTreeSet<Var>,
    pub wants_refutation: bool,
    /// It suits constraints that stay true when a solution is scaled up.
    pub allows_fractions: bool,
    pub resources: u32,
}

impl OneShotQuery<'_> {
    pub fn solve(self, deadline: &Deadline) -> OneShotResult {
        let mut cdcl = Cdcl::new(deadline);
        let mut scope = VariableScope::new(Rc::new(self.flags));
        if self.wants_refutation {
            cdcl.keep_clauses();
        }
        if self.allows_fractions {
            cdcl.max_branches = 0;
        }
        // For each variable of the encoding. Its atom is no `!=`, and so is one literal.
        let mut literals = Vec::new();
        for atom in &self.encoding.atoms {
            match atom {
                Some(atom) => scope.add_atom(atom, &mut literals, &mut cdcl),
                None => literals.push(cdcl.new_flag()),
            }
        }
        for clause in &self.encoding.clauses {
            cdcl.add_clause(clause.iter().map(|own| literals[own.var().idx() as usize] ^ !own.sign()).collect());
        }
        let evidence = match cdcl.solve(&[], self.resources) {
            CdclResult::Sat => Evidence::Model(model_of(&scope, &cdcl)),
            CdclResult::Fractional if self.allows_fractions => Evidence::Model(model_of(&scope, &cdcl)),
            CdclResult::Unsat => Evidence::Refutation(refutation_of(&mut cdcl, &literals)),
            CdclResult::OutOfWork | CdclResult::Fractional => Evidence::None,
        };
        OneShotResult { evidence, work: cdcl.last_work }
    }
}

fn model_of(scope: &VariableScope, cdcl: &Cdcl) -> Model {
    let mut model = Model::default();
    for (factor, &unknown) in &scope.unknowns {
        if let Factor::Var(var) = factor {
            model.set(*var, cdcl.value(unknown));
        }
    }
    model
}

/// The solver's clauses, in the literals of the encoding and without repetitions.
fn refutation_of(cdcl: &mut Cdcl, literals: &[Lit]) -> Option<Refutation> {
    let kept = cdcl.take_clauses()?;
    let falsity = cdcl.falsity();
    let mut originals = FxHashMap::default();
    for (&literal, index) in literals.iter().zip(0..) {
        let original = Lit::new(batsat::Var::unsafe_from_idx(index), true);
        originals.extend([(literal, original), (!literal, !original)]);
    }
    let translated = |clauses: Vec<Vec<Lit>>| {
        let mut new = Vec::new();
        let mut seen = FxHashSet::default();
        for clause in clauses {
            let images = clause.iter().filter(|own| **own != falsity).map(|own| originals.get(own).copied());
            let mut clause: Vec<Lit> = images.collect::<Option<_>>()?;
            clause.sort();
            new.extend(seen.insert(clause.clone()).then_some(clause));
        }
        Some(new)
    };
    Some(Refutation { lemmas: translated(kept.lemmas)?, learned: translated(kept.learned)? })
}
