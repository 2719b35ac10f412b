//! Quantifiers. One that acts as an existential becomes locals. Any other is eliminated if it is linear, and is a gap
//! if it is not.
//!
//! Elimination is by virtual substitution. The values of a variable that satisfy a linear formula form intervals. If
//! there are any, then one of them starts at a bound that some atom gives, or has no start.

use super::{Binding, Lowering, Polarity, Value};
use crate::arith::{Atom, Formula, Poly, Relation, Var};
use crate::format::error::Result;
use crate::format::tree::{Node, Op};
use crate::its::{Gap, GapKind};
use std::collections::BTreeSet;

const MAX_ELIMINATED_SIZE: usize = 5_000;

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
        self.gaps.push(Gap { kind: GapKind::Quantifier, known_if, line: None });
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
        let (locals, constraints, gaps) = (self.local_names.len(), self.constraints.len(), self.gaps.len());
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
            let easiest = (0..bound.len()).min_by_key(|&index| needs_division(&witnessed, bound[index])).unwrap_or(0);
            self.spend(body, witnessed.size() * bound.len())?;
            let Some(rest) = exists(bound.remove(easiest), &witnessed) else { return Ok(None) };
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

fn needs_division(formula: &Formula, var: Var) -> bool {
    formula.any_atom(&mut |atom| atom.term().isolate(var).is_some_and(|(c, _)| !c.abs().is_one()))
}

/// That some integer value of the variable satisfies the formula. `None` unless all atoms are linear in it.
fn exists(var: Var, formula: &Formula) -> Option<Formula> {
    let mut atoms = Vec::new();
    formula.for_each_atom(&mut |atom| atoms.push(atom.clone()));
    let mut starts = BTreeSet::new();
    for atom in atoms.iter().filter(|atom| atom.term().mentions(var)) {
        starts.extend(start_of_interval(atom, var)?);
    }
    if (starts.len() + 1) * formula.size() > MAX_ELIMINATED_SIZE {
        return None;
    }
    let without_start = formula.map_atoms(&|atom| {
        let Some((coefficient, _)) = atom.slack().isolate(var) else { return Some(atom.clone().into()) };
        let holds_far_below =
            if atom.is_inequality() { coefficient.is_negative() } else { atom.relation() == Relation::Ne };
        Some(Formula::constant(holds_far_below))
    })?;
    let cases = starts.iter().map(|start| formula.replace(var, start)).collect::<Option<Vec<_>>>()?;
    Some(Formula::any(cases).or(&without_start))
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
