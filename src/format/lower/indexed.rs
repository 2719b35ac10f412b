//! The operators with indices: SMT-LIB's `divisible`, and Z3's cardinality and pseudo-Boolean constraints.

use super::terms::too_large;
use super::{Lowering, Polarity};
use crate::format::error::Result;
use crate::format::operator::Op;
use crate::format::tree::Node;
use crate::kernel::arith::{Formula, Num, Poly, Relation};

impl Lowering<'_, '_> {
    /// Reads `((_ name index...) operand...)`. `None` for any other expression.
    pub(super) fn indexed(&mut self, node: Node) -> Result<Option<Formula>> {
        let document = self.document;
        let [head, operands @ ..] = document.children(node) else { return Ok(None) };
        let Some(("_", [name, indices @ ..])) = document.call(*head) else { return Ok(None) };
        let formula = match (document.name(*name), indices, operands) {
            (Some("divisible"), &[divisor], &[dividend]) => self.divisibility(node, dividend, divisor)?,
            (Some("at-most"), &[limit], _) => self.cardinality(operands, Relation::Le, limit)?,
            (Some("at-least"), &[limit], _) => self.cardinality(operands, Relation::Ge, limit)?,
            (Some("pble"), ..) => self.pseudo_boolean(*head, operands, Relation::Le, indices)?,
            (Some("pbge"), ..) => self.pseudo_boolean(*head, operands, Relation::Ge, indices)?,
            (Some("pbeq"), ..) => self.pseudo_boolean(*head, operands, Relation::Eq, indices)?,
            _ => {
                let known = "`divisible`, `at-most` or `at-least` with one index, or `pble`, `pbge` or `pbeq`";
                return Err(document.expected(known, *head));
            }
        };
        Ok(Some(formula))
    }

    fn divisibility(&mut self, node: Node, dividend: Node, divisor: Node) -> Result<Formula> {
        let number = Num::parse(self.document.source(divisor)).filter(Num::is_positive);
        let number = number.ok_or_else(|| self.document.expected("a positive number", divisor))?;
        let dividend = self.term(dividend)?;
        let remainder = self.divide(Op::Mod, &dividend, &number.into()).ok_or_else(|| too_large(node))?;
        Ok(Formula::compare(&remainder, Relation::Eq))
    }

    /// Compares the number of true operands with a limit.
    fn cardinality(&mut self, operands: &[Node], relation: Relation, limit: Node) -> Result<Formula> {
        let count = self.weighted_count(operands, &vec![Num::ONE; operands.len()])?;
        Ok(Formula::compare(&(&count - &self.index(limit)?.into()), relation))
    }

    /// The first index is the limit, and the others are the weights of the operands.
    fn pseudo_boolean(
        &mut self,
        head: Node,
        operands: &[Node],
        relation: Relation,
        indices: &[Node],
    ) -> Result<Formula> {
        if indices.len() != operands.len() + 1 {
            return Err(self.document.expected(&format!("a limit and {} weight(s)", operands.len()), head));
        }
        let numbers = indices.iter().map(|&index| self.index(index)).collect::<Result<Vec<_>>>()?;
        let count = self.weighted_count(operands, &numbers[1..])?;
        Ok(Formula::compare(&(&count - &numbers[0].clone().into()), relation))
    }

    /// The sum of the weights of the true operands.
    fn weighted_count(&mut self, operands: &[Node], weights: &[Num]) -> Result<Poly> {
        let mut summands = Vec::new();
        for (&operand, weight) in operands.iter().zip(weights) {
            let truth = self.formula(operand, Polarity::Both)?;
            let truth = self.repeatable(truth);
            summands.push(self.choose(&truth, &Poly::int(1), &Poly::int(0)).scale(weight));
        }
        Ok(Poly::sum(summands))
    }

    fn index(&self, node: Node) -> Result<Num> {
        let number = Num::parse(self.document.source(node)).filter(Num::is_integer);
        number.ok_or_else(|| self.document.expected("an integer", node))
    }
}
