//! The operators that negate or repeat a formula, and quantifiers.

use super::{Binding, Lowering, Polarity, Sort, Value};
use crate::arith::{Formula, Poly};
use crate::format::error::Result;
use crate::format::lexer::Syntax;
use crate::format::tree::{Node, Op};
use crate::its::{Gap, GapKind};

/// Larger formulas get a name before they are repeated, which keeps their size from doubling at each level.
const MAX_REPEATED_SIZE: usize = 64;

impl Lowering<'_, '_> {
    pub(super) fn negation(&mut self, operand: Node, polarity: Polarity) -> Result<Formula> {
        let formula = self.formula(operand, polarity.flipped())?;
        self.spend(operand, formula.size())?;
        Ok(formula.negated())
    }

    pub(super) fn named(&mut self, formula: &Formula) -> Formula {
        Formula::positive(&self.choose(formula, &Poly::int(1), &Poly::int(0)))
    }

    pub(super) fn repeatable(&mut self, formula: Formula) -> Formula {
        if formula.size() > MAX_REPEATED_SIZE { self.named(&formula) } else { formula }
    }

    pub(super) fn equality(&mut self, left: &Value, right: &Value) -> Formula {
        match (left, right) {
            (Value::Int(a), Value::Int(b)) => Formula::equal(a, b),
            (Value::Bool(a), Value::Bool(b)) => {
                let (a, b) = (self.repeatable(a.clone()), self.repeatable(b.clone()));
                a.and(&b).or(&a.negated().and(&b.negated()))
            }
            _ => Formula::constant(false),
        }
    }

    pub(super) fn equalities(&mut self, node: Node, op: Op, operands: &[Node]) -> Result<Formula> {
        let mut sort = match op {
            _ if self.document.syntax == Syntax::Koat => Some(Sort::Int),
            Op::Xor => Some(Sort::Bool),
            _ => operands.iter().find_map(|&o| self.evident_sort(o)),
        };
        let mut values = Vec::new();
        for &operand in operands {
            let value = match sort {
                Some(sort) => self.typed(operand, sort, Polarity::Both)?,
                None => self.value(operand, Sort::Int, Polarity::Both)?,
            };
            sort = Some(value.sort());
            values.push(value);
        }
        let mut parts = Vec::new();
        for (i, value) in values.iter().enumerate().skip(1) {
            match op {
                Op::Eq => parts.push(self.equality(&values[i - 1], value)),
                Op::Xor => {
                    let so_far = parts.pop().map_or(values[0].clone(), Value::Bool);
                    parts.push(self.equality(&so_far, value).negated());
                }
                _ => {
                    self.spend(node, 16 * i)?;
                    parts.extend(values[..i].iter().map(|earlier| self.equality(earlier, value).negated()));
                }
            }
        }
        Ok(Formula::all(parts))
    }

    /// A quantifier that acts as an existential one becomes locals. Any other leaves a gap.
    pub(super) fn quantified(&mut self, op: Op, variables: Node, body: Node, polarity: Polarity) -> Result<Formula> {
        let bindings = self.declarations(variables)?;
        let (names, gaps): (Vec<_>, _) = (bindings.iter().map(|(name, _)| *name).collect(), self.gaps.len());
        let (formula, is_vacuous) = self.within(bindings, |inner| {
            let formula = inner.formula(body, polarity)?;
            Ok((formula, names.iter().all(|name| matches!(inner.scope.get(name), Some(Binding::Free(_))))))
        })?;
        if is_vacuous || polarity == if op == Op::Exists { Polarity::Positive } else { Polarity::Negative } {
            return Ok(formula);
        }
        self.gaps.truncate(gaps);
        let truth = Formula::positive(&self.fresh("quantifier").into());
        let known_if = match polarity {
            Polarity::Positive => truth.negated(),
            Polarity::Negative => truth.clone(),
            Polarity::Both => Formula::constant(false),
        };
        self.gaps.push(Gap { kind: GapKind::Quantifier, known_if });
        Ok(truth)
    }
}
