//! Sums, products, quotients and comparisons.

use super::Lowering;
use super::integers::{Form, Int};
use super::values::Value;
use crate::format::c::flow::{Address, Choice};
use crate::format::c::shape::{Interval, Shape, Sort};
use crate::format::question::{Integers, Purpose};
use crate::format::source_map::{Event, GapKind};
use crate::kernel::arith::{Formula, Num, Poly, Relation};

impl<'a> Lowering<'_, 'a> {
    /// `add`, `sub` or `mul`, with the sort that the source computes in if that is known.
    pub(super) fn ring_operation(&mut self, operator: &str, sort: Option<Sort>, a: &Int, b: &Int) -> Int {
        // On the machine, unsigned arithmetic is right modulo the width whatever the form of its operands.
        let sort = sort.filter(|sort| *sort == Sort::Signed || self.is_unbounded());
        let [a, b] = [a, b].map(|int| sort.map_or_else(|| int.clone(), |sort| self.read(int, sort)));
        let (term, range) = match operator {
            "add" => (&a.term + &b.term, a.range.plus(&b.range)),
            "sub" => (&a.term - &b.term, a.range.plus(&b.range.negated())),
            _ => (self.product(&a.term, &b.term), a.range.times(&b.range)),
        };
        if sort == Some(Sort::Signed) {
            self.assume_ranges_for_overflow([&a, &b]);
            return self.signed_result(term, range, a.bits);
        }
        let result = Int { term, bits: a.bits, form: Form::Modular, range };
        sort.map_or_else(|| result.clone(), |sort| self.read(&result, sort))
    }

    fn assume_ranges_for_overflow(&mut self, operands: [&Int; 2]) {
        if self.purpose == Purpose::Overflow {
            operands.into_iter().for_each(|operand| self.assume_range(operand));
        }
    }

    /// It always holds. In a guard, it spares each proof an invariant.
    fn assume_range(&mut self, int: &Int) {
        if !self.is_unbounded() && int.term.as_var().is_some() {
            self.assume(int.range.has(&int.term));
        }
    }

    pub(super) fn product(&mut self, a: &Poly, b: &Poly) -> Poly {
        a.checked_mul(b).unwrap_or_else(|| self.gap(&Interval::default(), GapKind::Construct))
    }

    /// `sdiv`, `udiv`, `srem` or `urem`.
    pub(super) fn division(&mut self, operator: &str, a: &Int, b: &Int) -> Int {
        let sort = if operator.starts_with('s') { Sort::Signed } else { Sort::Unsigned };
        let [a, b] = [a, b].map(|int| self.read(int, sort));
        let may_be_minus_one = Interval::between((-1).into(), (-1).into()).is_within(&b.range);
        if may_be_minus_one && !self.is_unbounded() {
            let is_lowest = Formula::equal(&a.term, &Interval::lowest(a.bits, sort).into());
            let fits = is_lowest.and(&Formula::equal(&b.term, &Poly::int(-1))).negated();
            if !self.overflows_unless(fits.clone()) && self.integers == Integers::Wrapping {
                // The processor traps here, with `-fwrapv` too.
                self.certain_only_if(fits, GapKind::DivisionByZero);
            }
        }
        self.assume_range(&a);
        let is_defined = Formula::compare(&b.term, Relation::Ne);
        if b.range.has(&Poly::int(0)).is_true() {
            // The program stops there, even if nothing reads the result.
            self.certain_only_if(is_defined.clone(), GapKind::DivisionByZero);
        }
        let mut term = self.quotient(&a, &b.term);
        let mut range = a.range.joined(&Interval::between(Num::ZERO, Num::ZERO));
        if operator.ends_with("rem") {
            let remainder = &a.term - &self.product(&term, &b.term);
            if let Some(divisor) = b.term.as_constant().filter(|divisor| !divisor.is_zero()) {
                let most = &divisor.abs() - &Num::ONE;
                range = range.met(&Interval::between(-&most, most));
            }
            term = self.exactly_if(&is_defined, remainder, &Interval::default(), GapKind::DivisionByZero);
        } else if !b.is_natural() {
            range = range.joined(&range.negated());
        }
        if !is_defined.is_true() && b.range.has(&Poly::int(0)).is_true() {
            // A division by 0 gives any value of the type.
            let any = Shape { bytes: i64::from(a.bits.div_ceil(8)), sort };
            range = range.joined(&any.values(self.integers));
        }
        let may_wrap = self.integers == Integers::Wrapping && may_be_minus_one;
        Int { term, bits: a.bits, form: if may_wrap { Form::Modular } else { Form::of(sort) }, range }
    }

    /// Rounded towards zero.
    pub(super) fn quotient(&mut self, dividend: &Int, b: &Poly) -> Poly {
        let a = &dividend.term;
        if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant().filter(|b| !b.is_zero())) {
            let exact = &a / &b;
            return if exact.is_negative() { exact.ceil() } else { exact.floor() }.into();
        }
        if b.as_constant().is_some_and(|b| b.abs().is_one()) {
            return a * b;
        }
        let may_be_negative = !dividend.is_natural();
        self.defined(Choice::QUOTIENT, |step, quotient| {
            let is_defined = Formula::compare(b, Relation::Ne);
            let Some(multiple) = quotient.checked_mul(b) else {
                return step.known_if(Formula::constant(false), GapKind::Construct);
            };
            let definition =
                remainder_fits(a, b, &(a - &multiple), may_be_negative).and(&linear_bounds(a, b, quotient));
            step.such_that(&is_defined.negated().or(&definition)).known_if(is_defined, GapKind::DivisionByZero)
        })
    }

    /// `icmp`, with a predicate such as `eq`, `slt` or `uge`.
    pub(super) fn compare(&mut self, predicate: &str, values: [Value<'a>; 2], bits: u32) -> Value<'a> {
        let Some(relation) = Comparison::named(predicate) else { return Value::Unknown(GapKind::Construct) };
        let is_equality = matches!(predicate, "eq" | "ne");
        Value::Truth(match values {
            [Value::Truth(holds), Value::Int(zero)] if is_equality && zero.term.is_zero() => {
                if predicate == "ne" {
                    holds
                } else {
                    holds.negated()
                }
            }
            [Value::Pointer(a), Value::Pointer(b)] if !is_equality => {
                relation.holds(&self.distance(&a.address, &b.address), &Poly::int(0))
            }
            [a, b] if bits == 0 => {
                if !is_equality {
                    return Value::Unknown(GapKind::Pointer);
                }
                let a = self.pointer(a).address;
                let b = self.pointer(b).address;
                let same = self.are_equal(&a, &b);
                if predicate == "eq" { same } else { same.negated() }
            }
            [a, b] => {
                let a = self.int(a, bits);
                let b = self.int(b, bits);
                let sort = match predicate.as_bytes()[0] {
                    b's' => Sort::Signed,
                    b'u' => Sort::Unsigned,
                    _ => self.common_sort(&a, &b),
                };
                let a = self.read(&a, sort);
                let b = self.read(&b, sort);
                self.remark_if_decided(relation, &a, &b);
                self.assume_range(&a);
                self.assume_range(&b);
                relation.holds(&a.term, &b.term)
            }
        })
    }

    /// For an operation that does the same in both sorts.
    pub(super) fn common_sort(&self, a: &Int, b: &Int) -> Sort {
        let has = |form: Form| a.form == form || b.form == form;
        // A modular term may be an unsigned sum, beside which a value that has overflowed must wrap.
        let is_unsigned_sum =
            has(Form::Modular) && (self.integers == Integers::C || !has(Form::Signed)) && !self.is_unbounded();
        let signed = Interval::of_type(a.bits, Sort::Signed);
        let both_fit = a.range.is_within(&signed) && b.range.is_within(&signed);
        if has(Form::Unsigned) || (is_unsigned_sum && !both_fit) { Sort::Unsigned } else { Sort::Signed }
    }

    /// Says so if the type of a variable settles its comparison with a number.
    fn remark_if_decided(&mut self, relation: Comparison, a: &Int, b: &Int) {
        let Some(var) = a.term.as_var().filter(|_| b.term.as_constant().is_some() && !self.is_unbounded()) else {
            return;
        };
        let Some((described, (low, high))) = self.described(var).zip(a.range.ends()) else { return };
        let holds = relation.holds(&a.term, &b.term);
        let is_in_range = a.range.has(&a.term);
        let verdict = match (is_in_range.and(&holds).is_false(), is_in_range.and(&holds.negated()).is_false()) {
            (true, _) => "never",
            (_, true) => "always",
            _ => return,
        };
        let test = format!("{} {} {}", self.flow.variables[var.index()].name, relation.0, b.term.constant_part());
        let text =
            format!("In line {}, {described} is between {low} and {high}, so `{test}` {verdict} holds.", self.line);
        self.record(Event::Remark { when: Formula::constant(true), text: text.into() });
    }

    /// In bytes. Only pointers into the same object have an order or a distance.
    pub(super) fn distance(&mut self, a: &Address, b: &Address) -> Poly {
        self.exactly_if(
            &Formula::equal(&a.object, &b.object),
            &a.offset - &b.offset,
            &Interval::default(),
            GapKind::Pointer,
        )
    }
}

/// As C writes it.
#[derive(Clone, Copy)]
struct Comparison(&'static str);

impl Comparison {
    fn named(predicate: &str) -> Option<Comparison> {
        Some(Comparison(match predicate {
            "eq" => "==",
            "ne" => "!=",
            "slt" | "ult" => "<",
            "sle" | "ule" => "<=",
            "sgt" | "ugt" => ">",
            "sge" | "uge" => ">=",
            _ => return None,
        }))
    }

    fn holds(self, a: &Poly, b: &Poly) -> Formula {
        match self.0 {
            "==" => Formula::equal(a, b),
            "!=" => Formula::equal(a, b).negated(),
            "<" => Formula::gt(b, a),
            "<=" => Formula::ge(b, a),
            ">" => Formula::gt(a, b),
            _ => Formula::ge(a, b),
        }
    }
}

/// The remainder has the sign of the dividend, and is smaller than the divisor.
fn remainder_fits(a: &Poly, b: &Poly, remainder: &Poly, may_be_negative: bool) -> Formula {
    let is_negative = Formula::positive(&-a).and(&Formula::constant(may_be_negative));
    let mut cases = Vec::new();
    for (has_sign, size) in [(Formula::non_negative(a), remainder.clone()), (is_negative, -remainder)] {
        for divisor in [b.clone(), -b] {
            let bounds = [Formula::positive(&divisor), Formula::non_negative(&size), Formula::gt(&divisor, &size)];
            cases.push(has_sign.and(&Formula::all(bounds)));
        }
    }
    Formula::any(cases)
}

/// What a linear solver cannot see of a quotient by a variable.
fn linear_bounds(a: &Poly, b: &Poly, quotient: &Poly) -> Formula {
    if b.as_constant().is_some() {
        return Formula::constant(true);
    }
    let applies = Formula::non_negative(a).and(&Formula::ge(b, &Poly::int(2)));
    let halves = Formula::non_negative(quotient).and(&Formula::ge(a, &quotient.scale(&2.into())));
    applies.and(&halves).or(&applies.negated())
}
