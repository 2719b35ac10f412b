//! Quantifiers. One that acts as an existential becomes locals. Any other is eliminated if it is linear, and is a gap
//! if it is not.

use super::{Binding, Lowering, Polarity, Value};
use crate::format::error::Result;
use crate::format::operator::Op;
use crate::format::source_map::{GapKind, SourceGap};
use crate::format::tree::Node;
use crate::kernel::arith::{Formula, Var};
use std::collections::BTreeSet;

impl Lowering<'_, '_> {
    pub(super) fn quantified(&mut self, op: Op, variables: Node, body: Node, polarity: Polarity) -> Result<Formula> {
        let as_existential = if op == Op::Exists { Polarity::Positive } else { Polarity::Negative };
        let bindings = Lowering::declarations(self.document, variables)?;
        if polarity == as_existential {
            return self.within(bindings, |inner| inner.formula(body, polarity));
        }
        let gaps = self.gaps.len();
        let formula = if self.reading.improves() {
            self.eliminated(bindings, body, as_existential)?
        } else {
            self.if_vacuous(bindings, body, polarity)?
        };
        if let Some(formula) = formula {
            return Ok(formula);
        }
        self.gaps.truncate(gaps);
        let truth = Formula::positive(&self.fresh("quantifier").into());
        let known_if = match polarity {
            Polarity::Positive => truth.negated(),
            Polarity::Negative => truth.clone(),
            Polarity::Both => Formula::constant(false),
        };
        self.gaps.push(SourceGap { kind: GapKind::Quantifier, known_if, line: None });
        Ok(truth)
    }
}

impl<'a> Lowering<'a, '_> {
    /// The body, if it uses none of the variables.
    fn if_vacuous(
        &mut self,
        bindings: Vec<(&'a str, Binding)>,
        body: Node,
        polarity: Polarity,
    ) -> Result<Option<Formula>> {
        let names: Vec<&str> = bindings.iter().map(|(name, _)| *name).collect();
        self.within(bindings, |inner| {
            let formula = inner.formula(body, polarity)?;
            Ok(names.iter().all(|name| matches!(inner.scope.get(name), Some(Binding::Free(_)))).then_some(formula))
        })
    }

    /// A formula without the quantifier. `polarity` is that under which the quantifier would be an existential one.
    fn eliminated(
        &mut self,
        bindings: Vec<(&'a str, Binding)>,
        body: Node,
        polarity: Polarity,
    ) -> Result<Option<Formula>> {
        let locals = self.local_names.len();
        let constraints = self.constraints.len();
        let gaps = self.gaps.len();
        let formula = self.within(bindings, |inner| inner.formula(body, polarity))?;
        if self.gaps.len() > gaps {
            return Ok(None);
        }
        let is_universal = polarity == Polarity::Negative;
        let matrix = if is_universal { formula.negated() } else { formula };
        // The body's own locals go too, with their definitions. Variables of the rule that it was first to use stay.
        let mut witnessed = matrix.and(&Formula::all(self.constraints[constraints..].iter().cloned()));
        self.spend(body, witnessed.size() + self.scope.len())?;
        let visible = self.variables_in_scope();
        let mut bound: Vec<Var> = (locals..self.local_names.len()).map(Var::local).collect();
        bound.retain(|var| !visible.contains(var));
        while !bound.is_empty() {
            let easiest = (0..bound.len()).min_by_key(|&index| witnessed.needs_division_for(bound[index])).unwrap_or(0);
            self.spend(body, witnessed.size() * bound.len())?;
            let Some(rest) = witnessed.for_some(bound.remove(easiest)) else { return Ok(None) };
            witnessed = rest;
        }
        self.constraints.truncate(constraints);
        Ok(Some(if is_universal { witnessed.negated() } else { witnessed }))
    }

    fn variables_in_scope(&self) -> BTreeSet<Var> {
        let vars = |binding: &Binding| match binding {
            Binding::Bound(Value::Int(term)) => term.vars(),
            Binding::Bound(Value::Bool(formula)) => formula.vars(),
            Binding::Free(_) | Binding::WithGaps(..) => BTreeSet::new(),
        };
        self.scope.values().flat_map(vars).collect()
    }
}
