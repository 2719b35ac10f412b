//! The integer functions that polynomials lack: quotients, powers, sequences and the bitwise `and`.

use super::{Factor, Poly};
use crate::kernel::arith::{MAX_BITS, Num, Var};
use std::sync::Arc;

/// Each function is total and has an integer value. Arguments are rounded down, and an index below 0 counts as 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FunctionKind {
    /// `div(a, d)`: `a / d` rounded down, for a positive number `d`.
    Div,
    /// `pow(i, b)`: `b` to the `i`.
    Pow,
    /// `product(i, a, s)`: `a * (a + s) * ... * (a + (i - 1)*s)`.
    Product,
    /// `sequence(i, c0, ..., cd)`: starts with `d` zeros and a 1; then `s(k + d + 1) = c0*s(k) + ... + cd*s(k + d)`.
    Sequence,
    /// `bitand(a, b)`: the bits that both have, in two's complement without a width.
    And,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Function {
    kind: FunctionKind,
    args: Vec<Poly>,
    size: usize,
    depth: usize,
}

/// Terms are walked by recursion, so this bounds the stack.
const MAX_DEPTH: usize = 24;
/// The terms in the arguments, which each substitution copies.
const MAX_SIZE: usize = 2_000;
/// A sequence is evaluated step by step, so a later value would take seconds.
const MAX_INDEX: u64 = 20_000;

impl Function {
    pub fn kind(&self) -> FunctionKind {
        self.kind
    }

    pub fn args(&self) -> &[Poly] {
        &self.args
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Applies a function, and works it out where its index is a number. `None` for bad or oversized arguments.
    pub fn apply(kind: FunctionKind, args: Vec<Poly>) -> Option<Poly> {
        match (kind, &args[..]) {
            (FunctionKind::Div, [dividend, divisor]) => return dividend.div_floor(&divisor.as_constant()?),
            (FunctionKind::And, [a, b]) => return a.bitwise_and(b),
            (FunctionKind::Pow, [_, _]) | (FunctionKind::Product, [_, _, _]) | (FunctionKind::Sequence, [_, _, ..]) => {
            }
            _ => return None,
        }
        let args: Vec<Poly> = args.into_iter().map(|a| a.as_constant().map_or(a, |c| c.floor().into())).collect();
        match args[0].as_constant() {
            _ if kind == FunctionKind::Pow && args[1] == Poly::int(1) => Some(Poly::int(1)),
            Some(index) if args.iter().all(Poly::is_integer_valued) => {
                let index = if index.is_negative() { 0 } else { index.to_i64()? as u64 };
                let first: Vec<Poly> = match kind {
                    FunctionKind::Sequence => (2..=args.len()).map(|i| Poly::int((i == args.len()).into())).collect(),
                    _ => vec![Poly::int(1)],
                };
                Function::advance(kind, &args[1..], &Poly::int(0), first, index)
            }
            _ => Function::opaque(kind, args),
        }
    }

    /// The value `steps` places after the index `from`, given the values that start there.
    pub(in crate::kernel::arith) fn advance(
        kind: FunctionKind,
        parameters: &[Poly],
        from: &Poly,
        mut window: Vec<Poly>,
        steps: u64,
    ) -> Option<Poly> {
        if kind == FunctionKind::Pow {
            return window[0].checked_mul(&parameters[0].checked_pow(steps)?);
        }
        let symbolic = window.iter().chain(parameters).any(|p| p.as_constant().is_none());
        if steps > if symbolic { 64 } else { MAX_INDEX } {
            return None;
        }
        for step in 0..steps {
            let next = if kind == FunctionKind::Product {
                window[0].checked_mul(&(&parameters[0] + &parameters[1].checked_mul(&from.plus(step as i64))?))?
            } else {
                Poly::sum(parameters.iter().zip(&window).map(|(c, s)| c.checked_mul(s)).collect::<Option<Vec<_>>>()?)
            };
            if next.constant_part().bits() > MAX_BITS {
                return None;
            }
            window.remove(0);
            window.push(next);
        }
        Some(window.swap_remove(0))
    }

    fn opaque(kind: FunctionKind, args: Vec<Poly>) -> Option<Poly> {
        let size = args.iter().map(Poly::size).sum();
        let depth = 1 + args.iter().flat_map(Poly::functions).map(|f| f.depth).max().unwrap_or(0);
        (size <= MAX_SIZE && depth <= MAX_DEPTH)
            .then(|| Factor::Function(Arc::new(Function { kind, args, size, depth })).into())
    }

    pub fn map_args(&self, image: &dyn Fn(&Poly) -> Option<Poly>) -> Option<Poly> {
        Function::apply(self.kind, self.args.iter().map(image).collect::<Option<_>>()?)
    }

    pub fn eval(&self, value: &dyn Fn(Var) -> Num) -> Option<Num> {
        self.map_args(&|arg| arg.eval(value).map(Poly::from))?.as_constant()
    }
}

impl Poly {
    /// `self` to the `exponent`, which counts as 0 where it is negative.
    pub fn power(&self, exponent: &Poly) -> Option<Poly> {
        Function::apply(FunctionKind::Pow, vec![exponent.clone(), self.clone()])
    }

    /// `self / divisor` rounded down. `None` unless the divisor is positive.
    pub fn div_floor(&self, divisor: &Num) -> Option<Poly> {
        if !divisor.is_positive() {
            return None;
        }
        // Whole multiples move out of the quotient, so that equal quotients look the same.
        let exact = self.divide(divisor);
        let whole = Poly::from_terms(exact.terms().iter().map(|(m, c)| (m.clone(), c.floor())).collect());
        let fraction = &exact - &whole;
        let varying = Poly::from_terms(fraction.variable_terms().to_vec());
        if varying.is_integer_valued() {
            return Some(&whole + &varying);
        }
        let divisor = varying.denominator();
        let dividend = &varying.scale(&divisor) + &(&fraction.constant_part() * &divisor).floor().into();
        Some(&whole + &Function::opaque(FunctionKind::Div, vec![dividend, divisor.into()])?)
    }

    /// `None` unless both are always integers.
    pub fn bitwise_and(&self, other: &Poly) -> Option<Poly> {
        let a = self.min(other);
        let b = self.max(other);
        match (a.as_constant(), b.as_constant()) {
            _ if !a.is_integer_valued() || !b.is_integer_valued() => None,
            (Some(a), Some(b)) => Some(a.bitwise_and(&b).into()),
            _ if a == b => Some(a.clone()),
            _ if a.is_zero() || b.is_zero() => Some(Poly::int(0)),
            _ => Function::opaque(FunctionKind::And, vec![a.clone(), b.clone()]),
        }
    }

    /// The remainder by a positive integer.
    pub fn modulo(&self, divisor: &Num) -> Option<Poly> {
        Some(self - &self.div_floor(divisor)?.scale(divisor))
    }
}
