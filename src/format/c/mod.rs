//! Reads C.
//!
//! [`source`] turns the file into text that the parser takes, and [`survey`] decides which calls are inlined.
//! [`lower`] then writes each statement as a few small steps of a [`flow`], in which memory is still abstract. The
//! [`passes`] give memory its variables, drop what cannot matter, join the steps and number the variables.
//!
//! Whatever is not modelled is a gap. Undefined behaviour is a step that is possible but never certain, into a
//! location that is an error and loops.

mod flow;
mod lower;
mod passes;
mod source;
mod survey;
mod types;

use super::error::{Fault, Result, quote};
use crate::its::Program;
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};
use passes::Detail;
use source::Source;
use std::path::Path;

/// The parser, and dropping its tree, recurse at each level of nesting.
const STACK_BYTES: usize = 1 << 20;
const STACK_BYTES_FOR_A_LEVEL: usize = 24 << 10;

/// `start` names the entry function, and `folder` is where `#include "file"` looks.
pub fn read(text: &str, start: Option<&str>, folder: Option<&Path>) -> Result<Program> {
    let source = Source::of(text, folder)?;
    stacker::grow(STACK_BYTES + source.depth * STACK_BYTES_FOR_A_LEVEL, || translate(&source, start))
}

fn translate(source: &Source, start: Option<&str>) -> Result<Program> {
    let parsed = parse_preprocessed(&Config::with_gcc(), source.text.clone()).map_err(|error| not_c(&error, source))?;
    let survey = survey::Survey::of(&parsed.unit, start)?;
    let flow = lower::lower(&parsed.unit, &survey, source)?;
    let has_memory = !flow.sites.is_empty();
    let mut program = passes::finish(flow, Detail::Fine);
    if program.is_err() && has_memory {
        // The cells of many objects, each live at many points, can outgrow the limits that the text itself keeps.
        program = passes::finish(lower::lower(&parsed.unit, &survey, source)?, Detail::Coarse);
    }
    program.map_err(|excess| source.fault_in_line(excess.line, 0, excess.limit.to_string()))
}

fn not_c(error: &SyntaxError, source: &Source) -> Fault {
    let rest = source.text.get(error.offset..).unwrap_or_default();
    let found = rest.split_whitespace().next().map_or("the end of the file".into(), quote);
    let likely: Vec<String> =
        [";", ")", "]", "}"].into_iter().filter(|token| error.expected.contains(token)).map(quote).collect();
    let hint = if likely.is_empty() { String::new() } else { format!(": is {} missing?", likely.join(" or ")) };
    source.fault(error.offset, format!("this is not C: {found} cannot stand here{hint}"))
}
