//! Brings several edges into a block together, with the values that each gives to its `phi`s.

use super::Values;
use super::value::{Pointer, Value, bits_of};
use crate::format::c::flow::Address;
use crate::format::c::ir::{Type, TypeKind};
use crate::format::c::lower::emitter::{Extent, OpenEdge};
use crate::format::c::lower::integers::{Int, IntForm};
use crate::format::c::shape::{Interval, ScalarSort};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly};

pub struct IncomingEdge<'a> {
    edge: OpenEdge,
    pub values: Vec<Value<'a>>,
}

impl<'a> IncomingEdge<'a> {
    /// `None` unless all its values are truths.
    fn truths(&self) -> Option<Vec<&Formula>> {
        self.values.iter().map(|value| if let Value::Truth(holds) = value { Some(holds) } else { None }).collect()
    }

    /// The values on one edge that stands for both. `None` if they need variables.
    fn united_values(&self, other: &IncomingEdge<'a>) -> Option<Vec<Value<'a>>> {
        if !self.edge.has_source_of(&other.edge) {
            return None;
        }
        let pairs = self.truths()?.into_iter().zip(other.truths()?);
        Some(pairs.map(|(own, others)| Value::Truth(self.edge.united_truth(own, &other.edge, others))).collect())
    }
}

/// Unites the neighbours that can be.
pub fn united(arrivals: Vec<IncomingEdge<'_>>) -> Vec<IncomingEdge<'_>> {
    let mut all: Vec<IncomingEdge> = Vec::new();
    for arrival in arrivals {
        if let Some(values) = all.last().and_then(|last| last.united_values(&arrival))
            && let Some(last) = all.pop()
        {
            all.push(IncomingEdge { edge: last.edge.united(arrival.edge), values });
        } else {
            all.push(arrival);
        }
    }
    all
}

impl<'a> Values<'_, 'a> {
    /// The edge from the current point under a guard.
    pub fn arrival(&self, guard: Formula, values: Vec<Value<'a>>) -> IncomingEdge<'a> {
        IncomingEdge { edge: self.emitter.open_edge(guard), values }
    }

    /// Goes on from where an edge has come to, and returns its values.
    pub fn resume(&mut self, arrival: IncomingEdge<'a>) -> Vec<Value<'a>> {
        self.emitter.resume_edge(arrival.edge);
        arrival.values
    }

    /// Goes on after all the edges, and returns a value for each of the types.
    pub fn merge(&mut self, arrivals: Vec<IncomingEdge<'a>>, types: &[&Type]) -> Vec<Value<'a>> {
        let mut ways = united(arrivals);
        if ways.len() == 1 {
            return self.resume(ways.swap_remove(0));
        }
        let holder = |(index, ty): (usize, &&Type)| {
            self.new_holder(ty, &ways.iter().map(|way| &way.values[index]).collect::<Vec<_>>())
        };
        let holders: Vec<Value> = types.iter().enumerate().map(holder).collect();
        let after = self.emitter.point();
        for way in ways {
            let values = self.resume(way);
            self.assign_holders(&holders, values);
            self.emitter.go_to(after);
        }
        self.emitter.start_at(after);
        holders
    }

    /// A value over new variables that can take each of some values, or any of its type if none are given.
    pub fn new_holder(&mut self, ty: &Type, values: &[&Value<'a>]) -> Value<'a> {
        if ty.kind == TypeKind::Pointer {
            let [object, offset] = self.emitter.pointer_variables("tmp", Extent::Local);
            let view =
                values.iter().find_map(|value| if let Value::Pointer(pointer) = value { pointer.view } else { None });
            let address = Address { object: object.into(), offset: offset.into() };
            return Value::Pointer(Pointer { address, view });
        }
        let bits = bits_of(ty);
        if bits == 0 {
            return Value::Unknown(GapKind::Float);
        }
        let term: Poly = self.emitter.temporary().into();
        // A truth value that was widened is 0 or 1 in any form, as a literal is.
        let bit =
            Int { term: term.clone(), bits, form: IntForm::Literal, range: Interval::between(Num::ZERO, Num::ONE) };
        let mut ints = Vec::new();
        for value in values {
            match value {
                Value::Int(int) => ints.push(int),
                Value::Truth(_) if bits > 1 => ints.push(&bit),
                _ => {
                    ints.clear();
                    break;
                }
            }
        }
        let forms = || ints.iter().map(|int| int.form).filter(|form| *form != IntForm::Literal);
        let is_all = |form: IntForm| !ints.is_empty() && forms().all(|own| own == form);
        let form =
            [IntForm::Signed, IntForm::Unsigned].into_iter().find(|form| is_all(*form)).unwrap_or(IntForm::Modular);
        let range_of = |int: &&Int| match int.term.as_constant() {
            Some(number) if int.form == IntForm::Literal && form == IntForm::Unsigned => {
                Int::constant(&number, bits, ScalarSort::Unsigned).range
            }
            _ => int.range.clone(),
        };
        let any = if bits == 1 { Interval::of_type(1, ScalarSort::Unsigned) } else { Interval::default() };
        let range = ints.iter().map(range_of).reduce(|all, range| all.joined(&range)).unwrap_or(any);
        let form = if values.is_empty() && bits > 1 { IntForm::Signed } else { form };
        Value::Int(Int { term, bits, form, range })
    }

    /// Assigns values to their holders, all at once.
    pub fn assign_holders(&mut self, holders: &[Value<'a>], values: Vec<Value<'a>>) {
        let mut vars = Vec::new();
        let mut terms = Vec::new();
        for (holder, value) in holders.iter().zip(values) {
            match holder {
                Value::Pointer(Pointer { address, .. }) => {
                    vars.extend([&address.object, &address.offset].into_iter().filter_map(|part| part.as_var()));
                    terms.extend(self.terms(value, self.settings.pointer_shape(), None));
                }
                Value::Int(own) => {
                    let int = if own.bits == 1 { Value::Truth(self.truth(value)) } else { value };
                    let int = self.int(int, own.bits);
                    vars.extend(own.term.as_var());
                    terms.push(if own.form == IntForm::Modular {
                        int.term
                    } else {
                        self.integers().read(&int, own.usual_sort()).term
                    });
                }
                _ => {}
            }
        }
        if !vars.is_empty() {
            self.emitter.assign(&vars, terms);
        }
    }
}
