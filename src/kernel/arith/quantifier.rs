//! Exact elimination of an existential quantifier, by virtual substitution.
//!
//! The values of a variable that satisfy a linear formula form intervals. If there are any, then one of them starts at
//! a bound that some atom gives, or has no start.

use super::{Atom, Formula, Poly, Relation, Var};
use std::collections::BTreeSet;

/// The formula is copied for each bound, and a larger result is of no use to a solver.
const MAX_ELIMINATED_SIZE: usize = 5_000;

impl Formula {
    /// That some integer value of the variable satisfies the formula. `None` unless all atoms are linear in it.
    pub fn for_some(&self, var: Var) -> Option<Formula> {
        let mut atoms = Vec::new();
        self.for_each_atom(&mut |atom| atoms.push(atom.clone()));
        let mut starts = BTreeSet::new();
        for atom in atoms.iter().filter(|atom| atom.term().mentions(var)) {
            starts.extend(start_of_interval(atom, var)?);
        }
        if (starts.len() + 1) * self.size() > MAX_ELIMINATED_SIZE {
            return None;
        }
        let without_start = self.map_atoms(&|atom| {
            let Some((coefficient, _)) = atom.slack().isolate(var) else { return Some(atom.clone().into()) };
            let holds_far_below =
                if atom.is_inequality() { coefficient.is_negative() } else { atom.relation() == Relation::Ne };
            Some(Formula::constant(holds_far_below))
        })?;
        let cases = starts.iter().map(|start| self.replace(var, start)).collect::<Option<Vec<_>>>()?;
        Some(Formula::any(cases).or(&without_start))
    }

    /// Whether [`Formula::for_some`] would bring in quotients.
    pub fn needs_division_for(&self, var: Var) -> bool {
        self.any_atom(&mut |atom| atom.term().isolate(var).is_some_and(|(c, _)| !c.abs().is_one()))
    }
}

/// The only value at which the atom can turn from false to true as the variable grows, if there is one.
fn start_of_interval(atom: &Atom, var: Var) -> Option<Option<Poly>> {
    let (coefficient, rest) = atom.slack().isolate(var)?;
    if atom.is_inequality() && coefficient.is_negative() {
        return Some(None);
    }
    let rest = if coefficient.is_negative() { -&rest } else { rest };
    let root_rounded_up = -&rest.div_floor(&coefficient.abs())?;
    Some(Some(if atom.relation() == Relation::Ne { root_rounded_up.plus(1) } else { root_rounded_up }))
}
