//! Reads the states off Z3's proof that an error is reachable.

use super::predicate::Predicate;
use crate::kernel::arith::Num;
use crate::kernel::its::{Its, State};
use crate::kernel::solver::z3_terms::numeral;
use rustc_hash::FxHashMap;
use z3::DeclKind;
use z3::ast::{Ast, Dynamic};

/// A state that is said to follow from earlier ones, by their positions.
pub struct RefutationStep {
    pub state: State,
    pub from: Vec<usize>,
}

/// Each step comes after those that it follows from.
pub fn steps_of(proof: &Dynamic, program: &Its) -> Vec<RefutationStep> {
    let mut reading = ProofReading { program, steps: Vec::new(), seen: FxHashMap::default() };
    reading.read(proof);
    reading.steps
}

struct ProofReading<'a> {
    program: &'a Its,
    steps: Vec<RefutationStep>,
    seen: FxHashMap<Dynamic, Option<usize>>,
}

impl ProofReading<'_> {
    /// A node of a proof has its premises first, and its conclusion last. Returns the position of the step for that.
    fn read(&mut self, node: &Dynamic) -> Option<usize> {
        if let Some(known) = self.seen.get(node) {
            return *known;
        }
        let kind = node.safe_decl().ok()?.kind();
        if !matches!(kind, DeclKind::PrHyperResolve | DeclKind::PrModusPonens) {
            return None;
        }
        let parts = node.children();
        let (conclusion, premises) = parts.split_last()?;
        let mut from = Vec::new();
        for premise in premises {
            from.extend(stacker::maybe_grow(64 << 10, 1 << 20, || self.read(premise)));
        }
        let mut position = None;
        if let Some(state) = self.state(conclusion) {
            position = Some(self.steps.len());
            self.steps.push(RefutationStep { state, from });
        }
        self.seen.insert(node.clone(), position);
        position
    }

    /// Of the likes of `(p3 1 true)`.
    fn state(&self, fact: &Dynamic) -> Option<State> {
        let location = Predicate::location_of(fact)?;
        let mut values = vec![Num::ZERO; self.program.dimension()];
        for (var, argument) in self.program.signatures().nth(location.0)?.variables().zip(fact.children()) {
            let truth = argument.as_bool().and_then(|flag| flag.as_bool()).map(|truth| Num::from(i64::from(truth)));
            values[var.index()] = truth.or_else(|| numeral(&argument.to_string()))?;
        }
        Some(State { location, values })
    }
}
