//! A file that is compiled and parsed once, and then read for one function after another.
//!
//! Each of the three stages borrows from the one before it.

use super::ir::items::{self, Item};
use super::ir::{Function, Module, Operand, Operation, Origin, TypeKind};
use super::survey::Survey;
use super::{Emit, Input, Trouble, compile, program_of, with_stack};
use crate::format::{ParseError, decode};
use crate::its::{COptions, CSource, Program, Question};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

pub struct Compiled(Arc<CSource>);

pub struct Parsed<'a> {
    source: &'a Arc<CSource>,
    items: Vec<Item<'a>>,
}

pub struct Unit<'a> {
    source: &'a Arc<CSource>,
    module: Module<'a>,
    survey: Survey<'a>,
}

/// What can be seen of a function without reading it.
pub struct Outline {
    pub name: String,
    pub line: usize,
    /// Whether the file itself defines it, and no header.
    pub is_own: bool,
    pub is_static: bool,
    pub size: usize,
    pub has_loop: bool,
    pub uses_memory: bool,
    pub calls_pointers: bool,
    pub reads_input: bool,
    pub callees: BTreeSet<String>,
    pub integer_parameters: usize,
}

impl Compiled {
    /// `bytes` are those of the file at the path.
    pub fn new(bytes: &[u8], options: &COptions, path: &Path) -> Result<Compiled, ParseError> {
        let text = decode(bytes)?;
        let input = Input { bytes, text: &text, path: Some(path), folder: None };
        Ok(Compiled(compile(input, options, Emit::All).map_err(|fault| fault.locate(&text))?))
    }

    pub fn missing_headers(&self) -> &[String] {
        &self.0.missing_headers
    }

    pub fn parse(&self) -> Result<Parsed<'_>, String> {
        Ok(Parsed { source: &self.0, items: items::parse(&self.0.ir).map_err(|fault| fault.message)? })
    }
}

impl Parsed<'_> {
    pub fn unit(&self) -> Result<Unit<'_>, String> {
        with_stack(|| {
            let module = Module::read(&self.items, &self.source.ir, self.source.files.as_ref());
            let module = module.map_err(|fault| fault.message)?;
            Ok(Unit { source: self.source, survey: Survey::of(&module), module })
        })
    }
}

impl Unit<'_> {
    /// Of the functions that it defines.
    pub fn outlines(&self) -> Vec<Outline> {
        self.module.functions.values().filter_map(|function| self.outline(function)).collect()
    }

    fn outline(&self, function: &Function) -> Option<Outline> {
        let body = function.body.as_ref()?;
        let allocas = body.instructions().filter(|instruction| matches!(instruction.operation, Operation::Alloca(..)));
        let locals: BTreeSet<&str> = allocas.filter_map(|instruction| instruction.result).collect();
        let (mut callees, mut calls_pointers, mut uses_memory) = (BTreeSet::new(), false, false);
        let mut called = body.instructions().filter_map(|own| self.module.functions.get(own.operation.callee()?));
        let reads_input = called.any(super::library::reads_input);
        for instruction in body.instructions() {
            match &instruction.operation {
                Operation::Call { callee: Operand::Global(name), arguments, .. } if !name.starts_with("@llvm.") => {
                    callees.extend(self.module.functions.get(name).map(|callee| callee.name.to_owned()));
                    uses_memory |= arguments.iter().any(|argument| argument.value.ty.kind == TypeKind::Pointer);
                }
                Operation::Call { callee, .. } => calls_pointers |= !matches!(callee, Operand::Global(_)),
                Operation::Load(ty, pointer) => {
                    uses_memory |= ty.kind == TypeKind::Pointer
                        || !pointer.operand.register().is_some_and(|name| locals.contains(name));
                }
                Operation::Store(_, pointer) => {
                    uses_memory |= !pointer.operand.register().is_some_and(|name| locals.contains(name))
                }
                _ => {}
            }
        }
        Some(Outline {
            name: function.name.into(),
            line: function.line,
            is_own: function.origin == Origin::MainFile,
            is_static: function.is_static,
            size: body.size(),
            has_loop: body.has_loop(),
            uses_memory,
            calls_pointers,
            reads_input,
            callees,
            integer_parameters: function.parameters.iter().filter(|(_, ty)| super::lower::is_integer_input(ty)).count(),
        })
    }

    /// The error names the limit that was passed.
    pub fn program(&self, question: &Question) -> Result<Program, String> {
        with_stack(|| program_of(&self.module, &self.survey, self.source, question)).map_err(|trouble| match trouble {
            Trouble::InIr(fault) => fault.message,
            Trouble::Limit(_, message) => message,
        })
    }
}
