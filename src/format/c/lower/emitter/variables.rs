//! The variables of the flow, and their names.

use super::Emitter;
use crate::format::c::flow::Variable;
use crate::format::c::shape::Shape;
use crate::format::source_map::Role;
use crate::kernel::arith::{Poly, Var};

/// Whether a variable belongs to one call, or any call can change it.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Local,
    Global,
}

impl Emitter {
    pub fn variable(&mut self, name: &str, extent: Extent) -> Var {
        self.flow.add_variable(Variable {
            name: name.into(),
            role: Role::Temporary,
            is_global: extent == Extent::Global,
            is_object: false,
        })
    }

    pub fn temporary(&mut self) -> Var {
        self.variable("tmp", Extent::Local)
    }

    /// A temporary that holds what a term is now.
    pub fn copy_of(&mut self, term: Poly) -> Var {
        let var = self.temporary();
        self.assign(&[var], vec![term]);
        var
    }

    /// The object and the offset.
    pub fn pointer_variables(&mut self, name: &str, extent: Extent) -> [Var; 2] {
        let is_global = extent == Extent::Global;
        let object = self.flow.add_variable(Variable {
            name: format!("{name}.object"),
            role: Role::Temporary,
            is_global,
            is_object: true,
        });
        [object, self.variable(&format!("{name}.offset"), extent)]
    }

    /// Says that some variables stand for one of the source, which stores change.
    pub fn declare(&mut self, vars: &[Var], type_name: Option<String>) {
        self.flow.set_role(vars, Role::Variable);
        self.declared.extend(vars.iter().map(|&var| (var, type_name.clone())));
    }

    pub fn is_declared(&self, var: Var) -> bool {
        self.declared.contains_key(&var)
    }

    /// Makes a variable the next parameter of the start.
    pub fn add_input(&mut self, var: Var) {
        self.flow.inputs.push(var);
        self.mark_as_input(var);
    }

    pub fn mark_as_input(&mut self, var: Var) {
        self.flow.set_role(&[var], Role::Input);
    }

    /// The variables keep what a parameter was when its procedure was entered.
    pub fn mark_as_entry_values(&mut self, vars: &[Var], shape: Shape, parameter: &str) {
        self.flow.set_entry_roles(vars, shape, parameter);
    }

    pub fn is_global(&self, var: Var) -> bool {
        self.flow.variables[var.index()].is_global
    }

    pub fn name_of(&self, var: Var) -> &str {
        &self.flow.variables[var.index()].name
    }

    /// The name that [`Self::pointer_variables`] was given.
    pub fn name_of_pointer(&self, object: Var) -> &str {
        self.name_of(object).trim_end_matches(".object")
    }

    /// Such as "`i` (uint8_t)", for a variable of the user.
    pub fn described(&self, var: Var) -> Option<String> {
        let type_name = self.declared.get(&var)?.as_ref()?;
        Some(format!("`{}` ({type_name})", self.name_of(var)))
    }
}
