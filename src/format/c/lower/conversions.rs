//! From one type to another. Integers keep their value, unless an unsigned one would be negative.

use super::{Data, Lowering, Value};
use crate::arith::{Formula, Poly, Relation};
use crate::format::c::types::{INT, Range, Type};
use crate::its::GapKind;

/// A larger term or a deeper condition gets a variable before it is built on.
const MAX_TERM_SIZE: usize = 100;
const MAX_CONDITION_DEPTH: usize = 12;
const MAX_CONDITION_SIZE: usize = 600;

impl Lowering<'_> {
    pub(super) fn terms(&mut self, value: Value) -> Vec<Poly> {
        match value.data {
            Data::Terms(terms) => terms,
            Data::Truth(formula) if formula.is_true() || formula.is_false() => {
                vec![Poly::int(formula.is_true().into())]
            }
            Data::Truth(formula) => vec![self.either(&formula, &Poly::int(1), &Poly::int(0))],
        }
    }

    pub(super) fn either(&mut self, condition: &Formula, yes: &Poly, no: &Poly) -> Poly {
        self.defined("case", |step, new| {
            step.such_that(
                &condition.and(&Formula::equal(new, yes)).or(&condition.negated().and(&Formula::equal(new, no))),
            )
        })
    }

    /// The value as one of an integer type.
    pub(super) fn number(&mut self, value: Value, ty: &Type) -> Poly {
        let value = self.convert(value, ty);
        let term = self.terms(value).pop().unwrap_or_default();
        if term.size() <= MAX_TERM_SIZE {
            return term;
        }
        let held = self.temporaries(&INT);
        self.assign(&held, vec![term]);
        held[0].into()
    }

    /// That the value is not 0.
    pub(super) fn condition(&mut self, value: Value) -> Formula {
        if let Some(address) = value.address() {
            return address.is_null().negated();
        }
        match value.data {
            Data::Truth(formula) if formula.depth() <= MAX_CONDITION_DEPTH && formula.size() <= MAX_CONDITION_SIZE => {
                formula
            }
            _ if matches!(value.ty, Type::Float(_)) => {
                let unknown = self.unknown(INT, GapKind::Float);
                self.condition(unknown)
            }
            _ => {
                let ty = if matches!(value.ty, Type::Integer(..)) { value.ty.clone() } else { INT };
                Formula::compare(&self.number(value, &ty), Relation::Ne)
            }
        }
    }

    pub(super) fn convert(&mut self, value: Value, to: &Type) -> Value {
        let retyped = |value: Value| Value { ty: to.clone(), ..value };
        match (&value.ty, to) {
            (_, Type::Void) => Value::void(),
            (Type::Integer(_, Range::Boolean), Type::Integer(..)) | (Type::Pointer(_), Type::Pointer(_)) => {
                retyped(value)
            }
            (Type::Record(from), Type::Record(to)) if from == to => value,
            (_, Type::Integer(_, Range::Boolean)) => retyped(Value::truth(self.condition(value))),
            (Type::Integer(..), Type::Integer(_, range)) if *range == Range::Signed || value.is_natural => {
                retyped(value)
            }
            (Type::Integer(..), Type::Integer(..)) => {
                let term = self.terms(value).pop().unwrap_or_default();
                Value::of(to.clone(), vec![self.unless_negative(term, GapKind::Wraparound)])
            }
            (Type::Integer(..), Type::Pointer(_)) => {
                let is_zero = self.condition(value).negated();
                let parts = [(); 2].map(|()| self.exactly_if(&is_zero, Poly::int(0), GapKind::Pointer));
                Value::of(to.clone(), parts.into())
            }
            (Type::Pointer(_), Type::Integer(..)) => {
                let is_null = self.condition(value).negated();
                Value::of(to.clone(), vec![self.exactly_if(&is_null, Poly::int(0), GapKind::Pointer)])
            }
            (Type::Float(_), _) | (_, Type::Float(_)) => self.unknown(to.clone(), GapKind::Float),
            _ => self.unknown(to.clone(), GapKind::Construct),
        }
    }

    pub(super) fn unless_negative(&mut self, term: Poly, kind: GapKind) -> Poly {
        self.exactly_if(&Formula::non_negative(&term), term, kind)
    }

    /// The term where a condition holds, and a gap elsewhere.
    pub(super) fn exactly_if(&mut self, condition: &Formula, term: Poly, kind: GapKind) -> Poly {
        if condition.is_true() {
            return term;
        }
        self.defined("value", |step, new| {
            let cases = condition.and(&Formula::equal(new, &term)).or(&condition.negated());
            step.such_that(&cases).known_if(condition.clone(), kind)
        })
    }
}
