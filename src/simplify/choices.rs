//! Terms that a local can be replaced by, so that a choice depends on the state.

use crate::arith::{Formula, Model, Poly, Relation, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn opposite(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }
}

/// The integer terms that the guard's atoms give as bounds on one side of a variable. An equation gives the only one.
pub fn bounds_on(guard: &Formula, var: Var, side: Side) -> Vec<Poly> {
    let mut bounds = Vec::new();
    for atom in guard.atoms().filter(|atom| atom.relation() != Relation::Ne && atom.term().mentions(var)) {
        let Some((coefficient, rest)) = atom.slack().isolate(var) else { continue };
        let Some(quotient) = rest.div_floor(&coefficient.abs()) else { continue };
        let (found, bound) =
            if coefficient.is_positive() { (Side::Lower, -&quotient) } else { (Side::Upper, quotient) };
        if atom.relation() == Relation::Eq {
            return vec![bound];
        }
        bounds.extend((found == side).then_some(bound));
    }
    bounds
}

/// The bound that is tightest in a model of the guard, from the preferred side if that has one, or else the model's
/// value. The model is changed to match, and still satisfies the guard.
pub fn term_for(guard: &Formula, var: Var, preferred: Side, model: &mut Model) -> Poly {
    let old = model.get(var);
    for side in [preferred, preferred.opposite()] {
        let bounds = bounds_on(guard, var, side).into_iter().filter_map(|bound| Some((model.eval(&bound)?, bound)));
        let tightest = bounds.min_by_key(|(value, bound)| {
            (if side == Side::Upper { value.clone() } else { -value }, bound.as_constant().is_some())
        });
        if let Some((value, bound)) = tightest {
            model.set(var, value);
            if guard.conjuncts().iter().all(|c| !c.mentions(var) || c.holds_in(model)) {
                return bound;
            }
            model.set(var, old.clone());
        }
    }
    old.into()
}
