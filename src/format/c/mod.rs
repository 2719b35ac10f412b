//! Reads C, through the IR that clang makes of it.
//!
//! ```text
//! C --compiler--> IR --ir, survey, lower--> flow --passes--> program
//! ```
//!
//! [`selection`] decides which calls are inlined. [`lower`] then writes each instruction as a few small steps of a
//! [`flow`], in which memory is still abstract. The [`passes`] give memory its variables, drop what cannot matter, join
//! the steps and number the variables.
//!
//! Whatever is not modelled is a gap. Undefined behaviour is a step that is possible but never certain, into a
//! location that is an error and loops.

mod address;
mod compiler;
mod effects;
mod escapes;
mod flow;
mod image;
pub mod ir;
mod library;
mod linkage;
mod lower;
mod order;
mod outline;
mod passes;
mod selection;
mod shape;
mod survey;
pub mod unit;
mod unused;

pub use compiler::{Input, flags};
pub use linkage::{Extern, Linkage, Passed, Role, Undefined};

use super::error::{Fault, Result, line_breaks};
use crate::format::c_source::{CSource, digest};
use crate::format::program::{Origin, Program};
use crate::format::question::{COptions, Integers, Purpose, Question};
use compiler::Emit;
use flow::PlainVolatile;
use ir::{Module, STACK_BYTES};
use passes::Detail;
use selection::Selection;
use std::sync::Arc;
use std::time::{Duration, Instant};
use survey::Survey;

/// Why the IR gives no program.
enum TranslationError {
    InIr(Fault),
    /// A limit, at a line of the source.
    Limit(usize, String),
}

type Translated = std::result::Result<Program, TranslationError>;

pub fn read(input: Input, question: &Question) -> Result<Program> {
    let is_of_project = question.c.scope.is_some();
    let source = if is_of_project {
        unit::compile_for_project(input, &question.c)?
    } else {
        compile(input, &question.c, Emit::Used)?
    };
    let start = question.start.as_deref().unwrap_or("main");
    let translated = match translate_if(&source, question, |module| is_of_project || module.defines(start)) {
        Some(translated) => translated,
        // Clang leaves out a static function that nothing calls, and that may be the one to start in.
        None => translate(&compile(input, &question.c, Emit::All)?, question),
    };
    let mut program = translated.map_err(|trouble| match trouble {
        TranslationError::InIr(fault) => Fault::new(0, 0, fault.message),
        TranslationError::Limit(line, message) => {
            let start = compiler::offset_of((line, 1), input.text);
            Fault::new(start, start, message)
        }
    })?;
    if let Some(at) = ["//@", "/*@"].iter().filter_map(|mark| input.text.find(mark)).min() {
        program.notes.push(format!(
            "the annotation in line {} is not read, nor is any other with `@`",
            1 + line_breaks(&input.text[..at])
        ));
    }
    Ok(program)
}

pub fn read_ir(text: &str, question: &Question) -> Result<Program> {
    translate(&Arc::new(source(text.into(), text)), question).map_err(|trouble| match trouble {
        TranslationError::InIr(fault) => fault,
        TranslationError::Limit(_, message) => Fault::new(0, 0, message),
    })
}

fn compile(input: Input, options: &COptions, emit: Emit) -> Result<Arc<CSource>> {
    let started = Instant::now();
    let compiled = compiler::compile(input, options, emit)?;
    Ok(Arc::new(CSource {
        missing_headers: compiled.missing_headers,
        compile_time: started.elapsed(),
        files: Some(compiled.files),
        ..source(ir::items::with_readable_names(compiled.ir), input.text)
    }))
}

fn source(ir: String, text: &str) -> CSource {
    CSource {
        ir,
        digest: digest(&text.replace("\r\n", "\n")),
        missing_headers: Vec::new(),
        compile_time: Duration::ZERO,
        files: None,
    }
}

fn with_module<T>(source: &CSource, task: impl for<'a> FnOnce(&Module<'a>, &Survey<'a>) -> T) -> Result<T> {
    with_stack(|| {
        let items = ir::items::parse(&source.ir)?;
        let module = Module::read(&items, &source.ir, source.files.as_ref())?;
        Ok(task(&module, &Survey::of(&module)))
    })
}

fn with_stack<T>(task: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, task)
}

fn translate(source: &Arc<CSource>, question: &Question) -> Translated {
    translate_if(source, question, |_| true).expect("each module is accepted")
}

/// `None` if the IR is read, and its module is not accepted.
fn translate_if(
    source: &Arc<CSource>,
    question: &Question,
    accepts: impl FnOnce(&Module) -> bool,
) -> Option<Translated> {
    let started = Instant::now();
    let outcome =
        with_module(source, |module, survey| accepts(module).then(|| program_of(module, survey, source, question)));
    let translated = match outcome {
        Ok(translated) => translated?,
        Err(fault) => Err(TranslationError::InIr(fault)),
    };
    let origin = Origin::C { source: source.clone(), lowering_time: started.elapsed() };
    Some(translated.map(|program| Program { origin, ..program }))
}

fn program_of<'a>(module: &Module<'a>, survey: &Survey<'a>, source: &Arc<CSource>, question: &Question) -> Translated {
    let selection = Selection::of(module, survey, question).map_err(TranslationError::InIr)?;
    let too_long = |long: lower::TooLong| {
        TranslationError::Limit(long.0, "the program takes more than the limit of 600,000 steps to write down".into())
    };
    let new_flow = || lower::lower(module, survey, &selection, &question.c).map_err(too_long);
    let flow = new_flow()?;
    let plain_volatile = flow.plain_volatile;
    let trusts_initial_values = flow.trusts_initial_values;
    let has_memory = !flow.sites.is_empty();
    let mut program = passes::finish(flow, Detail::Fine, source);
    if program.is_err() && has_memory {
        // The cells of many objects, each live at many points, can outgrow the limits that the text itself keeps.
        program = passes::finish(new_flow()?, Detail::Coarse, source);
    }
    let mut program = program.map_err(|excess| TranslationError::Limit(excess.line, excess.limit.to_string()))?;
    program.question = question.clone();
    program.has_no_error_call = !library::mentions_an_error(module);
    program.its.losses = question.c.losses();
    program.notes = source.notes_on_headers();
    program.notes.extend(plain_volatile.map(|PlainVolatile { qualifier, line }| {
        format!("a run from `main` is taken to be alone with its memory, so `{qualifier}` in line {line} means nothing")
    }));
    if trusts_initial_values {
        program.notes.push("no constructor of another file is taken to change the globals before `main` starts".into());
    }
    Ok(program)
}

impl Program {
    /// The same C program in another meaning. `None` for other programs, and if a limit is passed.
    pub(crate) fn read_again(&self, integers: Integers, purpose: Purpose) -> Option<Program> {
        self.read_with(COptions { integers, purpose, ..self.question.c.clone() })
    }

    /// The options must be such that the compiler makes the same IR.
    pub(crate) fn read_with(&self, c: COptions) -> Option<Program> {
        translate(self.c_source()?, &Question { c, ..self.question.clone() }).ok()
    }

    pub(crate) fn linkage(&self) -> Option<Linkage> {
        with_module(self.c_source()?, |module, survey| {
            Some(Linkage::of(module, Selection::of(module, survey, &self.question).ok()?.entry))
        })
        .ok()?
    }
}
