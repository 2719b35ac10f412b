//! The operators that negate, join or repeat formulas.

use super::{Dialect, Lowering, Polarity, Sort, Value};
use crate::format::error::Result;
use crate::format::lexer::Syntax;
use crate::format::operator::Op;
use crate::format::tree::Node;
use crate::kernel::arith::{Formula, Poly};
use std::ops::Range;

/// Larger formulas get a name before they are repeated, which keeps their size from doubling at each level.
const MAX_REPEATED_SIZE: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Plain(Node),
    Negated(Node),
}

impl Lowering<'_, '_> {
    pub(super) fn negation(&mut self, operand: Node, polarity: Polarity) -> Result<Formula> {
        let formula = self.formula(operand, polarity.flipped())?;
        self.spend(operand, formula.size())?;
        Ok(formula.negated())
    }

    pub(super) fn named(&mut self, formula: &Formula) -> Formula {
        if self.dialect == Dialect::Solver { formula.clone() } else { Formula::positive(&self.indicator(formula)) }
    }

    /// A term that is positive just where the formula holds.
    pub(super) fn indicator(&mut self, formula: &Formula) -> Poly {
        if !self.stores_signs || formula.is_true() || formula.is_false() {
            return self.choose(formula, &Poly::int(1), &Poly::int(0));
        }
        let flag = Poly::from(self.fresh("flag"));
        let is_set = Formula::positive(&flag);
        self.constraints.extend([is_set.negated().or(formula), is_set.or(&formula.negated())]);
        flag
    }

    pub(super) fn repeatable(&mut self, formula: Formula) -> Formula {
        if formula.size() > MAX_REPEATED_SIZE { self.named(&formula) } else { formula }
    }

    pub(super) fn equality(&mut self, left: &Value, right: &Value) -> Formula {
        match (left, right) {
            (Value::Int(a), Value::Int(b)) => Formula::equal(a, b),
            (Value::Bool(a), Value::Bool(b)) => {
                let a = self.repeatable(a.clone());
                let b = self.repeatable(b.clone());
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

    /// The operands of an `and` or an `or`. A gap in one of them does not matter where another settles the result.
    pub(super) fn junction(&mut self, node: Node, op: Op, operands: &[Operand], polarity: Polarity) -> Result<Formula> {
        let mut parts = Vec::new();
        let mut gaps = Vec::new();
        for operand in operands {
            let first_gap = self.gaps.len();
            parts.push(match *operand {
                Operand::Plain(part) => self.formula(part, polarity)?,
                Operand::Negated(part) => self.negation(part, polarity)?,
            });
            gaps.push(first_gap..self.gaps.len());
        }
        self.spend(node, parts.iter().map(|p| p.conjuncts().len() + p.disjuncts().len()).sum())?;
        for (index, own) in gaps.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            // As in evaluation from left to right, no two operands excuse each other.
            let others = (0..parts.len()).filter(|&other| other < index || (other > index && gaps[other].is_empty()));
            let settles = |other: usize| if op == Op::Or { parts[other].clone() } else { parts[other].negated() };
            self.excuse(node, own.clone(), &Formula::any(others.map(settles)))?;
        }
        Ok(if op == Op::And { Formula::all(parts) } else { Formula::any(parts) })
    }

    pub(super) fn if_then_else(
        &mut self,
        [condition, yes, no]: [Node; 3],
        guess: Sort,
        polarity: Polarity,
    ) -> Result<Value> {
        let test = self.formula(condition, Polarity::Both)?;
        let test = self.repeatable(test);
        let before_yes = self.gaps.len();
        let yes = self.value(yes, self.evident_sort(no).unwrap_or(guess), polarity)?;
        let before_no = self.gaps.len();
        let no = self.typed(no, yes.sort(), polarity)?;
        self.excuse(condition, before_yes..before_no, &test.negated())?;
        self.excuse(condition, before_no..self.gaps.len(), &test)?;
        if let (Value::Bool(yes), Value::Bool(no)) = (&yes, &no) {
            return Ok(Value::Bool(test.and(yes).or(&test.negated().and(no))));
        }
        let yes = self.store(yes);
        let no = self.store(no);
        Ok(Value::Int(self.choose(&test, &yes, &no)))
    }

    /// Some gaps do not matter where a condition holds.
    fn excuse(&mut self, node: Node, gaps: Range<usize>, condition: &Formula) -> Result<()> {
        if gaps.is_empty() || !self.reading.improves() {
            return Ok(());
        }
        self.spend(node, gaps.len() * condition.size())?;
        for gap in &mut self.gaps[gaps] {
            gap.known_if = gap.known_if.or(condition);
        }
        Ok(())
    }
}
