//! Calls of the file's own functions. Each costs 1.

use super::scopes::{Meaning, Spot};
use super::statements::Jumps;
use super::{Lowering, Value, in_range};
use crate::arith::{Poly, Var};
use crate::format::c::flow::{Access, Call, END, ERROR, Procedure};
use crate::format::c::survey::{Function, declared_name, identifier};
use crate::format::c::types::{INT, Parameter, Range, Type};
use crate::format::error::Result;
use crate::its::GapKind;
use lang_c::ast::{CallExpression, DeclaratorKind, DerivedDeclarator, Expression, FunctionDefinition};
use lang_c::span::Node;
use std::rc::Rc;

/// The function that is being lowered.
pub(super) struct Frame<'a> {
    pub name: Rc<str>,
    pub function: Option<&'a Function<'a>>,
    pub jumps: Jumps<'a>,
    /// The sites of its calls of `alloca`.
    pub stack_sites: Vec<usize>,
    pub is_in_prototype: bool,
    result: Option<Outcome>,
}

#[derive(Clone)]
struct Outcome {
    ty: Type,
    vars: Vec<Var>,
    exit: Spot,
}

impl Frame<'_> {
    pub fn outermost() -> Self {
        Frame {
            name: "start".into(),
            function: None,
            jumps: Jumps::default(),
            stack_sites: Vec::new(),
            is_in_prototype: false,
            result: None,
        }
    }
}

#[derive(Clone)]
pub(super) struct Signature {
    pub result: Type,
    pub parameters: Rc<[Parameter]>,
}

impl<'a> Lowering<'a> {
    pub(super) fn declare_function(&mut self, definition: &'a FunctionDefinition) -> Result<()> {
        let base = self.declared_base(&definition.specifiers)?;
        let Type::Function(result, parameters) = self.derived(base, Some(&definition.declarator))? else {
            return Err(self.fault(definition.declarator.span, "this is not C: expected a list of parameters"));
        };
        // In the old style, the types of the parameters follow their names.
        let mut parameters = parameters.to_vec();
        for declaration in &definition.declarations {
            let base = self.declared_base(&declaration.node.specifiers)?;
            for declarator in declaration.node.declarators.iter().map(|declarator| &declarator.node.declarator) {
                let ty = self.derived(base.clone(), Some(declarator))?.decayed();
                let name = declared_name(&declarator.node);
                if let Some(parameter) = parameters.iter_mut().find(|parameter| parameter.name.as_deref() == name) {
                    parameter.ty = ty;
                }
            }
        }
        if let Some(name) = declared_name(&definition.declarator.node) {
            self.signatures
                .insert(name, Signature { result: Type::clone(&result), parameters: parameters.clone().into() });
            self.scopes.declare(name, Meaning::Function(Type::Function(result, parameters.into())));
        }
        Ok(())
    }

    fn signature(&self, function: usize) -> Signature {
        // Only a `sizeof` at file level can call a function before its definition has been passed.
        self.signatures
            .get(self.survey.functions[function].name)
            .cloned()
            .unwrap_or(Signature { result: INT, parameters: Rc::default() })
    }

    /// The integer parameters of the entry function are the input.
    pub(super) fn run_entry(&mut self) -> Result<()> {
        let mut arguments = Vec::new();
        for Parameter { name, ty } in self.signature(self.survey.entry).parameters.iter() {
            let vars = self.variables(name.as_deref().unwrap_or("input"), ty, false);
            if let Type::Integer(_, range) = ty {
                self.flow.inputs.extend(&vars);
                let is_argc = arguments.is_empty() && self.survey.functions[self.survey.entry].name == "main";
                self.unless(&in_range(&vars[0].into(), if is_argc { Range::Unsigned } else { *range }), END);
            } else {
                self.choose(&vars, ty, "input");
            }
            arguments.push(Value::held_in(ty.clone(), &vars));
        }
        self.invoke(self.survey.entry, arguments, Poly::int(0))?;
        Ok(())
    }

    pub(super) fn call(&mut self, call: &'a Node<CallExpression>) -> Result<Value> {
        let CallExpression { callee, arguments } = &call.node;
        let is_function = |name: &&str| !matches!(self.scopes.get(name), Some(Meaning::Object(_)));
        let Some(name) = identifier(&callee.node).filter(is_function) else {
            return self.call_through_pointer(&call.node);
        };
        let purpose = self.purpose;
        let values = self.arguments(arguments)?;
        self.reach(call.span)?;
        self.purpose = purpose;
        if self.scopes.is_at_file_level() && self.survey.by_name.contains_key(name) {
            return Ok(self.unknown(self.signature(self.survey.by_name[name]).result, GapKind::Construct));
        }
        if matches!(name, "reach_error" | "__VERIFIER_error") {
            self.leave_for(ERROR);
        }
        match self.survey.by_name.get(name) {
            Some(&function) => {
                let value = self.invoke(function, values, Poly::int(1))?;
                self.reach(call.span)?;
                Ok(value)
            }
            None => Ok(self.call_library(name, values, arguments)),
        }
    }

    fn arguments(&mut self, expressions: &'a [Node<Expression>]) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for (index, expression) in expressions.iter().enumerate() {
            let value = self.value(expression)?;
            values.push(if index + 1 < expressions.len() { self.held(value) } else { value });
        }
        Ok(values)
    }

    fn call_through_pointer(&mut self, call: &'a CallExpression) -> Result<Value> {
        let callee = self.value(&call.callee)?;
        self.arguments(&call.arguments)?;
        self.give_up(GapKind::FunctionPointer);
        let result = if let Some(Type::Function(result, _)) = callee.ty.pointee() { Type::clone(result) } else { INT };
        Ok(self.unknown(result, GapKind::FunctionPointer))
    }

    fn invoke(&mut self, function: usize, arguments: Vec<Value>, cost: Poly) -> Result<Value> {
        let Signature { result, parameters } = self.signature(function);
        let mut given = arguments.into_iter();
        let mut values = Vec::new();
        for parameter in parameters.iter() {
            let value = given.next().unwrap_or_else(|| self.unknown(INT, GapKind::Construct));
            values.push(self.convert(value, &parameter.ty));
        }
        let results = self.variables(&format!("{}.result", self.survey.functions[function].name), &result, false);
        if self.survey.functions[function].is_inlined {
            if !cost.is_zero() {
                self.pay();
            }
            self.body(function, values, &results)?;
        } else {
            let arguments = values.into_iter().flat_map(|value| self.terms(value)).collect();
            let (procedure, from, to) = (self.procedure(function), self.go_to_new_point(), self.point());
            self.flow.calls.push(Call {
                from,
                to,
                procedure,
                arguments,
                results: results.clone(),
                line: self.line,
                cost,
            });
            self.at = to;
        }
        Ok(Value::held_in(result, &results))
    }

    fn procedure(&mut self, function: usize) -> usize {
        if let Some(&known) = self.procedures.get(&function) {
            return known;
        }
        let (Signature { result, parameters }, name) = (self.signature(function), self.survey.functions[function].name);
        let mut procedure =
            Procedure { entry: self.point(), exit: self.point(), parameters: Vec::new(), results: Vec::new() };
        for parameter in parameters.iter() {
            let name = format!("{}.entry", parameter.name.as_deref().unwrap_or("parameter"));
            procedure.parameters.extend(self.variables(&name, &parameter.ty, false));
        }
        procedure.results = self.variables("result", &result, false);
        let span = self.survey.functions[function].definition.statement.span;
        for (point, offset) in [(procedure.entry, span.start), (procedure.exit, span.end.saturating_sub(1))] {
            self.flow.points[point.0].function = name.into();
            self.flow.points[point.0].line = self.source.line(offset);
        }
        self.flow.procedures.push(procedure);
        self.procedures.insert(function, self.flow.procedures.len() - 1);
        self.unlowered.push(function);
        self.flow.procedures.len() - 1
    }

    pub(super) fn lower_procedure(&mut self, function: usize) -> Result<()> {
        let Procedure { entry, exit, mut parameters, results } =
            self.flow.procedures[self.procedures[&function]].clone();
        let mut values = Vec::new();
        for parameter in self.signature(function).parameters.iter() {
            let count = self.temporaries(&parameter.ty).len().min(parameters.len());
            values.push(Value::held_in(parameter.ty.clone(), &parameters.drain(..count).collect::<Vec<_>>()));
        }
        self.at = entry;
        self.line = self.flow.points[entry.0].line;
        self.body(function, values, &results)?;
        self.go_to(exit);
        Ok(())
    }

    /// Runs a function from the current point, and leaves its result in some variables.
    fn body(&mut self, index: usize, arguments: Vec<Value>, results: &[Var]) -> Result<()> {
        let function = &self.survey.functions[index];
        let frame = Frame { name: function.name.into(), function: Some(function), ..Frame::outermost() };
        let (outer_frame, outer_blocks) = (std::mem::replace(&mut self.frame, frame), self.scopes.hide());
        let exit = self.spot();
        self.frame.result = Some(Outcome { ty: self.signature(index).result, vars: results.to_vec(), exit });
        self.scopes.open();
        for (name, value) in parameter_names(function.definition).into_iter().zip(arguments) {
            self.parameter(name, value);
        }
        self.statement(&function.definition.statement)?;
        self.return_with(None)?;
        self.finish_forward_jumps()?;
        self.at = exit.point;
        for site in std::mem::take(&mut self.frame.stack_sites) {
            self.access(Access::Release { site }, &[]);
        }
        self.scopes.alive = exit.alive;
        self.scopes.restore(outer_blocks);
        self.frame = outer_frame;
        Ok(())
    }

    pub(super) fn return_with(&mut self, expression: Option<&'a Node<Expression>>) -> Result<()> {
        let Some(Outcome { ty, vars, exit }) = self.frame.result.clone() else { return Ok(()) };
        match expression {
            Some(expression) => {
                let value = self.value(expression)?;
                let value = self.convert(value, &ty);
                let terms = self.terms(value);
                self.assign(&vars, terms);
            }
            None => self.forget(&vars, GapKind::NoResult),
        }
        self.jump(exit);
        Ok(())
    }
}

/// Those of the list that is nearest to the function's name.
fn parameter_names(definition: &FunctionDefinition) -> Vec<&str> {
    let mut names = Vec::new();
    let mut declarator = &definition.declarator.node;
    loop {
        for part in declarator.derived.iter().rev() {
            match &part.node {
                DerivedDeclarator::Function(function) => {
                    let declarators =
                        function.node.parameters.iter().map(|parameter| parameter.node.declarator.as_ref());
                    names = declarators
                        .map(|own| own.and_then(|own| declared_name(&own.node)).unwrap_or("unnamed parameter"))
                        .collect();
                }
                DerivedDeclarator::KRFunction(own) => names = own.iter().map(|name| name.node.name.as_str()).collect(),
                _ => {}
            }
        }
        let DeclaratorKind::Declarator(inner) = &declarator.kind.node else { return names };
        declarator = &inner.node;
    }
}
