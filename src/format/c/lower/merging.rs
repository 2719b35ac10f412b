//! Brings several ways into a block together.
//!
//! Clang writes `a && b` as two branches. A test makes no step at once, so both ways to the `else` still start at one
//! point, with the tests `!a` and `a, !b`. They become one way with the test `!a || !b`.

use super::Lowering;
use super::integers::{Form, Int};
use super::values::{Pointer, Slot, Value, bits_of};
use crate::format::c::ir::{Type, TypeKind};
use crate::format::c::shape::{Interval, Sort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Formula;
use crate::kernel::its::Location;

/// A way into a block, with the values that it gives to the block's `phi`s.
pub(super) struct Arrival<'a> {
    from: Location,
    tested: Vec<Formula>,
    line: usize,
    pub values: Vec<Value<'a>>,
}

fn common_length(first: &[Formula], second: &[Formula]) -> usize {
    first.iter().zip(second).take_while(|(a, b)| a == b).count()
}

/// The disjunction of two conjunctions, without the tests of one that only say that the other has failed.
fn either(first: Vec<Formula>, second: Vec<Formula>) -> Vec<Formula> {
    let common = common_length(&first, &second);
    let beside = |own: &[Formula], other: &Formula| {
        let is_needed = |test: &&Formula| !other.disjuncts().iter().chain([other]).any(|case| test.negated() == *case);
        Formula::all(own.iter().filter(is_needed).cloned())
    };
    let rest_of_second = beside(&second[common..], &Formula::all(first[common..].iter().cloned()));
    let rest = beside(&first[common..], &rest_of_second).or(&rest_of_second);
    first.into_iter().take(common).chain(Some(rest).filter(|rest| !rest.is_true())).collect()
}

impl<'a> Lowering<'_, 'a> {
    /// The way from the current point under a guard.
    pub(super) fn arrival(&self, guard: Formula, values: Vec<Value<'a>>) -> Arrival<'a> {
        let tested = self.tested.iter().cloned().chain(Some(guard).filter(|guard| !guard.is_true())).collect();
        Arrival { from: self.at, tested, line: self.line, values }
    }

    /// Goes on from where a way has come to, and returns its values.
    pub(super) fn resume(&mut self, arrival: Arrival<'a>) -> Vec<Value<'a>> {
        (self.at, self.tested, self.line) = (arrival.from, arrival.tested, arrival.line);
        arrival.values
    }

    /// Goes on after all the ways, and returns a value for each of the types.
    pub(super) fn merge(&mut self, arrivals: Vec<Arrival<'a>>, types: &[&Type]) -> Vec<Value<'a>> {
        let mut ways: Vec<Arrival> = Vec::new();
        for arrival in arrivals {
            match ways.pop() {
                Some(last) if last.from == arrival.from && are_truths(&last) && are_truths(&arrival) => {
                    ways.push(united(last, arrival))
                }
                last => ways.extend(last.into_iter().chain([arrival])),
            }
        }
        if ways.len() == 1 {
            return self.resume(ways.swap_remove(0));
        }
        let holder = |(index, ty): (usize, &&Type)| {
            self.holder(ty, &ways.iter().map(|way| &way.values[index]).collect::<Vec<_>>())
        };
        let holders: Vec<Value> = types.iter().enumerate().map(holder).collect();
        let after = self.point();
        for way in ways {
            let values = self.resume(way);
            self.fill(&holders, values);
            self.go_to(after);
        }
        (self.at, self.tested) = (after, Vec::new());
        holders
    }

    /// A value over new variables that can take each of some values, or any of its type if none are given.
    pub(super) fn holder(&mut self, ty: &Type, values: &[&Value<'a>]) -> Value<'a> {
        if ty.kind == TypeKind::Pointer {
            let shape = self.pointer_shape();
            let slot = Slot { vars: self.variables("tmp", shape, false), shape, ty: None };
            let view =
                values.iter().find_map(|value| if let Value::Pointer(pointer) = value { pointer.view } else { None });
            let address = self.pointer(self.held_in(&slot)).address;
            return Value::Pointer(Pointer { address, view });
        }
        let bits = bits_of(ty);
        if bits == 0 {
            return Value::Unknown(GapKind::Float);
        }
        let term = self.variable("tmp", false).into();
        let ints: Option<Vec<&Int>> =
            values.iter().map(|value| if let Value::Int(int) = value { Some(int) } else { None }).collect();
        let ints = ints.unwrap_or_default();
        let forms = || ints.iter().map(|int| int.form).filter(|form| *form != Form::Literal);
        let is_all = |form: Form| !ints.is_empty() && forms().all(|own| own == form);
        let form = [Form::Signed, Form::Unsigned].into_iter().find(|form| is_all(*form)).unwrap_or(Form::Modular);
        let range_of = |int: &&Int| match int.term.as_constant() {
            Some(number) if int.form == Form::Literal && form == Form::Unsigned => {
                Int::constant(&number, bits, Sort::Unsigned).range
            }
            _ => int.range.clone(),
        };
        let any = if bits == 1 { Interval::of_type(1, Sort::Unsigned) } else { Interval::default() };
        let range = ints.iter().map(range_of).reduce(|all, range| all.joined(&range)).unwrap_or(any);
        let form = if values.is_empty() && bits > 1 { Form::Signed } else { form };
        Value::Int(Int { term, bits, form, range })
    }

    /// Assigns values to their holders, all at once.
    pub(super) fn fill(&mut self, holders: &[Value<'a>], values: Vec<Value<'a>>) {
        let mut vars = Vec::new();
        let mut terms = Vec::new();
        for (holder, value) in holders.iter().zip(values) {
            match holder {
                Value::Pointer(Pointer { address, .. }) => {
                    vars.extend([&address.object, &address.offset].into_iter().filter_map(|part| part.as_var()));
                    terms.extend(self.terms(value, self.pointer_shape(), None));
                }
                Value::Int(own) => {
                    let int = if own.bits == 1 { Value::Truth(self.truth(value)) } else { value };
                    let int = self.int(int, own.bits);
                    vars.extend(own.term.as_var());
                    terms.push(if own.form == Form::Modular {
                        int.term
                    } else {
                        self.read(&int, own.usual_sort()).term
                    });
                }
                _ => {}
            }
        }
        if !vars.is_empty() {
            self.assign(&vars, terms);
        }
    }
}

fn are_truths(arrival: &Arrival) -> bool {
    arrival.values.iter().all(|value| matches!(value, Value::Truth(_)))
}

/// Two ways from one point whose tests exclude each other, and whose values are truths.
fn united<'a>(first: Arrival<'a>, second: Arrival<'a>) -> Arrival<'a> {
    let common = common_length(&first.tested, &second.tested);
    let holds_after = |way: &Arrival, index: usize| {
        let Value::Truth(holds) = &way.values[index] else { return Vec::new() };
        way.tested[common..].iter().chain([holds]).cloned().collect()
    };
    let value = |index| Value::Truth(Formula::all(either(holds_after(&first, index), holds_after(&second, index))));
    let values = (0..first.values.len()).map(value).collect();
    Arrival { tested: either(first.tested, second.tested), values, ..first }
}
