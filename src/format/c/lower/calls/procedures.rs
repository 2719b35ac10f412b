//! The functions that are not inlined. Each is lowered once, after the code that first calls it.

use super::arguments::declared_type;
use crate::format::c::flow::Procedure;
use crate::format::c::ir::{Function, Operation, name_of_parameter};
use crate::format::c::lower::emitter::Extent;
use crate::format::c::lower::frame::Entered;
use crate::format::c::lower::values::{Slot, Value, shape_of};
use crate::format::c::lower::{Lowered, Translator};
use crate::format::source_map::{GapKind, name_at_entry};
use crate::kernel::arith::{Poly, Var};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Procedures<'a> {
    /// Their numbers in the flow, by their names.
    numbers: FxHashMap<&'a str, usize>,
    unlowered: Vec<&'a str>,
}

/// Of all its `alloca`s, whatever their number of elements.
fn bytes_of_locals(function: &Function) -> i64 {
    let mut bytes: i64 = 0;
    for instruction in function.body.iter().flat_map(|body| body.instructions()) {
        if let Operation::Alloca(ty, _) = &instruction.operation {
            bytes = bytes.saturating_add(ty.bytes);
        }
    }
    bytes
}

impl<'a> Translator<'_, 'a> {
    pub(super) fn enter_procedure(&mut self, name: &'a str, arguments: Vec<Value<'a>>, cost: Poly) -> Value<'a> {
        let function = &self.module.functions[name];

        let mut terms = Vec::new();
        for (position, ((_, ty), value)) in function.parameters.iter().zip(arguments).enumerate() {
            if let Some(shape) = shape_of(self.module, ty, declared_type(function, position)) {
                terms.extend(self.values().terms(value, shape, None));
            }
        }
        let result = self.result_slot(function, &format!("{}.result", function.name));
        let results = result.iter().flat_map(|slot| slot.vars.clone()).collect();
        let procedure = self.procedure(name);
        self.emitter.call_procedure(procedure, terms, results, cost);
        result.map_or(Value::Unknown(GapKind::Float), |slot| self.values().value_in(&slot))
    }

    fn result_slot(&mut self, function: &Function<'a>, name: &str) -> Option<Slot<'a>> {
        self.values().slot(name, &function.result, function.signature.first().copied(), Extent::Local)
    }

    fn procedure(&mut self, name: &'a str) -> usize {
        if let Some(&known) = self.procedures.numbers.get(name) {
            return known;
        }
        let function = &self.module.functions[name];
        let mut parameters = Vec::new();
        for (position, (register, ty)) in function.parameters.iter().enumerate() {
            let parameter = name_of_parameter(register);
            let slot =
                self.values().slot(&name_at_entry(&parameter), ty, declared_type(function, position), Extent::Local);
            if let Some(slot) = slot {
                self.emitter.mark_as_entry_values(&slot.vars, slot.shape, &parameter);
                parameters.extend(slot.vars);
            }
        }
        let results = self.result_slot(function, "result").into_iter().flat_map(|slot| slot.vars).collect();
        let last_line =
            function.body.iter().flat_map(|body| body.instructions()).filter_map(|instruction| instruction.line).max();
        let [entry, exit] = [function.line, last_line.unwrap_or(0)].map(|line| {
            let line = if self.has_own_lines(function) { line } else { self.emitter.line() };
            self.emitter.point_in(function.name.into(), line)
        });
        let number = self.emitter.add_procedure(Procedure { entry, exit, parameters, results });
        self.procedures.numbers.insert(name, number);
        self.procedures.unlowered.push(name);
        number
    }

    /// Those that have been called, and those that they call.
    pub fn lower_procedures(&mut self) -> Lowered {
        while let Some(name) = self.procedures.unlowered.pop() {
            self.lower_procedure(name)?;
        }
        Ok(())
    }

    fn lower_procedure(&mut self, name: &'a str) -> Lowered {
        let function = &self.module.functions[name];
        let Procedure { exit, parameters, results, .. } = self.emitter.start_procedure(self.procedures.numbers[name]);
        let mut parameters = parameters.into_iter();
        let mut arguments = Vec::new();
        for (position, (_, ty)) in function.parameters.iter().enumerate() {
            let declared = declared_type(function, position);
            arguments.push(shape_of(self.module, ty, declared).map_or(Value::Unknown(GapKind::Float), |shape| {
                let vars: Vec<Var> = parameters.by_ref().take(if shape.is_pointer() { 2 } else { 1 }).collect();
                self.values().value_in(&Slot { vars, shape, ty: declared })
            }));
        }

        self.memory().account_for_entry(bytes_of_locals(function));
        let value = self.run(function, Entered::AsProcedure, arguments)?;
        if let Some(shape) = shape_of(self.module, &function.result, function.signature.first().copied()) {
            self.values().put(&Slot { vars: results, shape, ty: None }, value);
        }
        self.memory().account_for_return();
        self.emitter.go_to(exit);
        Ok(())
    }
}
