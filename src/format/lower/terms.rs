//! The operators whose results are integers.

use super::{Dialect, Lowering};
use crate::format::error::{Fault, Result, quote};
use crate::format::lexer::Syntax;
use crate::format::operator::Op;
use crate::format::source_map::{GapKind, SourceGap};
use crate::format::tree::Node;
use crate::kernel::arith::{Formula, Function, FunctionKind, MAX_BITS, MAX_DEGREE, MAX_TERMS, Num, Poly, Relation};

impl Lowering<'_, '_> {
    pub(super) fn call(&mut self, node: Node) -> Result<Poly> {
        let (name, arguments) = self
            .document
            .call(node)
            .ok_or_else(|| self.document.expected("an integer or a declared variable", node))?;
        let kind = match (self.dialect, name) {
            (Dialect::Notation, "div") => FunctionKind::Div,
            (Dialect::Notation, "bitand") => FunctionKind::And,
            (Dialect::Notation, "product") => FunctionKind::Product,
            (Dialect::Notation, "sequence") => FunctionKind::Sequence,
            _ => {
                return Err(node.fault(format!(
                    "expected an arithmetic operator, found a call of {}. A call inside an argument or a guard belongs \
                     to a term rewrite system and is no transition: give the call a rule of its own",
                    quote(name)
                )));
            }
        };
        let arguments = arguments.iter().map(|&a| self.term(a)).collect::<Result<_>>()?;
        Function::apply(kind, arguments).ok_or_else(|| node.fault(format!("bad or oversized arguments for `{name}`")))
    }

    pub(super) fn sum(&mut self, node: Node) -> Result<Poly> {
        let mut open = vec![(node, false)];
        let mut summands = Vec::new();
        while let Some((node, negated)) = open.pop() {
            match self.document.operation(node) {
                Some((op @ (Op::Add | Op::Sub), operands @ [_, ..])) => {
                    let subtracted = |i: usize| op == Op::Sub && (i > 0 || operands.len() == 1);
                    open.extend(operands.iter().enumerate().rev().map(|(i, &o)| (o, negated != subtracted(i))));
                }
                _ => {
                    let term = self.term(node)?;
                    self.spend(node, term.size())?;
                    summands.push(if negated { -&term } else { term });
                }
            }
        }
        Ok(Poly::sum(summands))
    }

    pub(super) fn reciprocal(&mut self, node: Node, operands: &[Node]) -> Result<Poly> {
        if let (Dialect::Notation, &[divisor]) = (self.dialect, operands) {
            let number = self.term(divisor)?.as_constant().filter(|d| !d.is_zero());
            return number
                .map(|d| (&Num::ONE / &d).into())
                .ok_or_else(|| self.document.expected("a number other than 0", divisor));
        }
        let advice = match self.document.syntax {
            Syntax::Koat => "for x/2 rounded down, write a new variable q with the guard `2*q <= x && x < 2*q + 2`",
            Syntax::Sexp => "write `div`",
        };
        Err(node.fault(format!("`/` has no agreed rounding on integers: {advice}")))
    }

    pub(super) fn power(&mut self, node: Node, base: Node, exponent: Node) -> Result<Poly> {
        let base = self.term(base)?;
        let exponent = self.term(exponent)?;
        if self.document.syntax == Syntax::Sexp {
            return self.total_power(node, &base, &exponent);
        }
        let power = expanded_power(node, &base, &exponent)?;
        let known_if = Formula::non_negative(&exponent);
        if self.dialect == Dialect::Notation || known_if.is_true() {
            return Ok(power);
        }
        let value = Poly::from(self.fresh("power"));
        self.define_unless_gap(GapKind::NegativeExponent, known_if, Formula::equal(&value, &power));
        Ok(value)
    }

    /// SMT-LIB's power: a negative exponent gives 0, unless the base is 1 or -1.
    fn total_power(&mut self, node: Node, base: &Poly, exponent: &Poly) -> Result<Poly> {
        let power = expanded_power(node, base, exponent)?;
        let is_natural = Formula::non_negative(exponent);
        if is_natural.is_true() {
            return Ok(power);
        }
        let parity = self.divide(Op::Mod, exponent, &Poly::int(2)).ok_or_else(|| too_large(node))?;
        let sign = &Poly::int(1) - &parity.scale(&2.into());
        let unless_one = self.choose(&Formula::equal(base, &Poly::int(-1)), &sign, &Poly::int(0));
        let reciprocal = self.choose(&Formula::equal(base, &Poly::int(1)), &Poly::int(1), &unless_one);
        Ok(self.choose(&is_natural, &power, &reciprocal))
    }

    /// Euclidean division, whose remainder is never negative.
    pub(super) fn divide(&mut self, op: Op, dividend: &Poly, divisor: &Poly) -> Option<Poly> {
        if self.dialect == Dialect::Solver {
            let number = divisor.as_constant().filter(Num::is_positive)?;
            return if op == Op::Div { dividend.div_floor(&number) } else { dividend.modulo(&number) };
        }
        let quotient = match (dividend.as_constant(), divisor.as_constant().filter(|d| !d.is_zero())) {
            (Some(a), Some(d)) => (&(&a - &a.modulo(&d.abs())) / &d).into(),
            _ => Poly::from(self.fresh("quotient")),
        };
        let remainder = dividend - &quotient.checked_mul(divisor)?;
        let below = |sign: &Poly| Formula::positive(sign).and(&Formula::gt(sign, &remainder));
        let definition = Formula::non_negative(&remainder).and(&below(divisor).or(&below(&-divisor)));
        self.define_unless_gap(GapKind::DivisionByZero, Formula::compare(divisor, Relation::Ne), definition);
        if op == Op::Div || divisor.as_constant().is_some_and(|d| !d.is_zero()) {
            return Some(if op == Op::Div { quotient } else { remainder });
        }
        // The remainder by 0 is not the dividend: it is unknown too.
        let value = Poly::from(self.fresh("remainder"));
        self.constraints.push(Formula::compare(divisor, Relation::Eq).or(&Formula::equal(&value, &remainder)));
        Some(value)
    }

    pub(super) fn choose(&mut self, condition: &Formula, yes: &Poly, no: &Poly) -> Poly {
        if condition.is_true() || condition.is_false() {
            return if condition.is_true() { yes.clone() } else { no.clone() };
        }
        let value = Poly::from(self.fresh("case"));
        self.constraints.push(
            condition.and(&Formula::equal(&value, yes)).or(&condition.negated().and(&Formula::equal(&value, no))),
        );
        value
    }

    fn define_unless_gap(&mut self, kind: GapKind, known_if: Formula, definition: Formula) {
        self.constraints.push(known_if.negated().or(&definition));
        if !known_if.is_true() {
            self.gaps.push(SourceGap { kind, known_if, line: None });
        }
    }
}

pub(super) fn too_large(node: Node) -> Fault {
    node.fault(format!(
        "this product or power expands past the limit of {MAX_TERMS} terms, degree {MAX_DEGREE} or numbers of {MAX_BITS} bits"
    ))
}

fn expanded_power(node: Node, base: &Poly, exponent: &Poly) -> Result<Poly> {
    let power = match exponent.as_constant() {
        // A number that is too long to expand is no reason to refuse a small base.
        Some(k) if base.as_constant().is_some_and(|b| b.bits() <= 1) && k.bits() > 32 && k.is_positive() => {
            base.power(&Poly::from(k.modulo(&2.into())).plus(2))
        }
        _ => base.power(exponent),
    };
    power.ok_or_else(|| too_large(node))
}
