//! The values of the registers.

use super::{Frame, Locals};
use crate::format::c::lower::values::Value;
use crate::format::source_map::GapKind;
use crate::kernel::arith::Var;

impl<'a> Frame<'_, 'a> {
    pub fn read_register(&mut self, register: &str) -> Value<'a> {
        if let Some(uses) = self.uses_left.get_mut(register) {
            *uses = uses.saturating_sub(1);
        }
        self.registers.get(register).cloned().unwrap_or(Value::Unknown(GapKind::Construct))
    }

    pub fn is_read_later(&self, register: &str) -> bool {
        self.uses_left.get(register).is_some_and(|uses| *uses > 0)
    }
}

impl<'a> Locals<'_, '_, 'a> {
    pub fn define(&mut self, register: &'a str, value: Value<'a>) {
        if value.any_var(&mut |var| self.values.emitter.is_declared(var)) {
            self.frame.at_risk.push(register);
        }
        self.frame.registers.insert(register, value);
    }

    /// Saves the registers that will be read again, and that mention variables which are about to change.
    pub fn save_registers(&mut self, changes: &dyn Fn(Var) -> bool) {
        for register in std::mem::take(&mut self.frame.at_risk) {
            if !self.frame.is_read_later(register) {
                continue;
            }
            let value = self.frame.registers[register].clone();
            if value.any_var(&mut |var| changes(var)) {
                let saved = self.values.saved(value);
                self.frame.registers.insert(register, saved);
            } else {
                self.frame.at_risk.push(register);
            }
        }
    }
}
