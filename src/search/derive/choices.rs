//! Terms that a local can be replaced by, so that a choice depends on the state.

use crate::kernel::arith::{Formula, Model, Poly, Relation, Subst, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundSide {
    Lower,
    Upper,
}

impl BoundSide {
    pub fn opposite(self) -> BoundSide {
        if self == BoundSide::Lower { BoundSide::Upper } else { BoundSide::Lower }
    }
}

/// The integer terms that the guard's atoms give as bounds on one side of a variable. An equation gives the only one.
pub fn bounds_on(guard: &Formula, var: Var, side: BoundSide) -> Vec<Poly> {
    let mut bounds = Vec::new();
    for atom in guard.atoms().filter(|atom| atom.relation() != Relation::Ne && atom.term().mentions(var)) {
        let Some((coefficient, rest)) = atom.slack().isolate(var) else { continue };
        let Some(quotient) = rest.div_floor(&coefficient.abs()) else { continue };
        let (found, bound) =
            if coefficient.is_positive() { (BoundSide::Lower, -&quotient) } else { (BoundSide::Upper, quotient) };
        if atom.relation() == Relation::Eq {
            return vec![bound];
        }
        if found == side {
            bounds.push(bound);
        }
    }
    bounds
}

/// The bound that is tightest in a model of the guard, from the preferred side if that has one, or else the model's
/// value. The model is changed to match, and still satisfies the guard.
pub fn term_for(guard: &Formula, var: Var, preferred: BoundSide, model: &mut Model) -> Poly {
    let old = model.get(var);
    for side in [preferred, preferred.opposite()] {
        let bounds = bounds_on(guard, var, side).into_iter().filter_map(|bound| Some((model.eval(&bound)?, bound)));
        let tightest = bounds.min_by_key(|(value, bound)| {
            (if side == BoundSide::Upper { value.clone() } else { -value }, bound.as_constant().is_some())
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

/// A term for each of some locals, in their order, under which a model's case of the guard stays possible.
pub fn settle_locals(
    guard: &Formula,
    locals: impl Iterator<Item = usize>,
    side: BoundSide,
    mut model: Model,
) -> Option<Subst> {
    let mut guard = guard.implicant(&model)?;
    let mut terms = Subst::default();
    for local in locals.map(Var::local) {
        let term = term_for(&guard, local, side, &mut model);
        guard = guard.replace(local, &term)?;
        terms = terms.with(local, &term)?;
    }
    Some(terms)
}
