//! A file that is compiled and parsed once, and then read for one function after another.
//!
//! Each of the three stages borrows from the one before it.

pub use super::outline::{Linkage, OtherSymbols, Outline};
pub use super::passes::wraps::Wraps;

use super::ir::Module;
use super::ir::items::{self, Item, Items};
use super::selection::Selection;
use super::survey::Survey;
use super::{Emit, Input, TranslationError, compile, lower, passes, program_of, unused, with_module, with_stack};
use crate::format::c_source::CSource;
use crate::format::error::Fault;
use crate::format::program::Program;
use crate::format::question::{COptions, Purpose, Question};
use crate::format::{ParseError, decode};
use std::path::Path;
use std::sync::Arc;

pub struct Compiled(Arc<CSource>);

pub struct Parsed<'a> {
    source: &'a Arc<CSource>,
    items: Vec<Item<'a>>,
}

pub struct Unit<'a> {
    source: &'a Arc<CSource>,
    items: Items<'a>,
    module: Module<'a>,
    survey: Survey<'a>,
}

/// The checker compiles in the same way, so that it gets the same programs.
pub(super) fn compile_for_project(input: Input, options: &COptions) -> Result<Arc<CSource>, Fault> {
    let mut source = compile(input, options, Emit::All)?;
    let ir = with_module(&source, |module, _| unused::without_unused_functions(&source.ir, module));
    // The position of a fault is one in the IR, which the user does not have.
    let ir = ir.map_err(|fault| Fault::new(0, 0, fault.message))?;
    Arc::get_mut(&mut source).expect("nothing shares it yet").ir = ir;
    Ok(source)
}

impl Compiled {
    /// `bytes` are those of the file at the path.
    pub fn new(bytes: &[u8], options: &COptions, path: &Path) -> Result<Compiled, ParseError> {
        let text = decode(bytes)?;
        let input = Input { bytes, text: &text, path: Some(path), folder: None };
        Ok(Compiled(compile_for_project(input, options).map_err(|fault| fault.locate(&text))?))
    }

    pub fn notes_on_headers(&self) -> Vec<String> {
        self.0.notes_on_headers()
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
            Ok(Unit { source: self.source, items: &self.items, survey: Survey::of(&module), module })
        })
    }
}

impl Unit<'_> {
    /// Of the functions that it defines.
    pub fn outlines(&self) -> Vec<Outline> {
        let mut outlines = Vec::new();
        for function in self.module.functions.values() {
            let linkage = if function.is_inline_definition {
                Linkage::Inline
            } else if function.is_weak {
                Linkage::Weak
            } else if function.is_static {
                Linkage::Static
            } else {
                Linkage::External
            };
            outlines.extend(Outline::of(function, &self.module, linkage));
        }
        outlines
    }

    pub fn other_symbols(&self) -> OtherSymbols {
        OtherSymbols::of(self.items)
    }

    /// Those that may matter to a bound which was proved for this question. `None` if a limit is passed.
    pub fn wraps(&self, question: &Question) -> Option<Wraps> {
        let options = COptions { purpose: Purpose::Wraps, ..question.c.clone() };
        with_stack(|| {
            let selection = Selection::of(&self.module, &self.survey, question).ok()?;
            let flow = lower::lower(&self.module, &self.survey, &selection, &options).ok()?;
            Some(passes::wraps::find(flow, self.source))
        })
    }

    /// Those of a program that are not about the whole file.
    pub fn notes_on_function(&self, program: &Program) -> Vec<String> {
        let on_headers = self.source.notes_on_headers();
        program.notes().iter().filter(|note| !on_headers.contains(note)).cloned().collect()
    }

    /// The error names the limit that was passed.
    pub fn program(&self, question: &Question) -> Result<Program, String> {
        with_stack(|| program_of(&self.module, &self.survey, self.source, question)).map_err(|trouble| match trouble {
            TranslationError::InIr(fault) => fault.message,
            TranslationError::Limit(_, message) => message,
        })
    }
}
