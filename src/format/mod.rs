//! Reading and writing KoAT, SMT-LIB transition systems and ARI.

mod ari;
mod builder;
mod error;
mod koat;
mod lexer;
mod lower;
mod notation;
mod smtlib;
mod source;
mod tree;
mod write;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    koat_grammar,
    "/koat.rs"
);
lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    sexp_grammar,
    "/sexp.rs"
);

pub use error::ParseError;
pub use source::{Format, MAX_INPUT_BYTES, decode};
pub use write::{Unwritable, Writer, Written, portable};

use crate::its::Program;

impl Program {
    /// Reads a program in any of the formats, which is recognised from the content.
    ///
    /// The bytes may be UTF-8, UTF-16 or Latin-1.
    pub fn parse(input: impl AsRef<[u8]>) -> Result<Program, ParseError> {
        read(input.as_ref(), None)
    }

    /// Reads a program in the given format.
    pub fn parse_as(input: impl AsRef<[u8]>, format: Format) -> Result<Program, ParseError> {
        read(input.as_ref(), Some(format))
    }
}

/// Reads one KoAT rule from a location to itself.
pub fn parse_loop(text: &str) -> Result<Program, ParseError> {
    koat::read_loop(&source::decode(text.as_bytes())?)
        .map_err(|fault| fault.locate(text.trim_start_matches('\u{feff}')))
}

fn read(bytes: &[u8], format: Option<Format>) -> Result<Program, ParseError> {
    let text = source::decode(bytes)?;
    let program = format.map_or_else(|| source::recognize(&text), Ok).and_then(|format| match format {
        Format::Koat => koat::read(&text),
        Format::Smt2 => smtlib::read(&text),
        Format::Ari => ari::read(&text),
    });
    program.map_err(|fault| source::colour_codes(&text).unwrap_or(fault).locate(&text))
}
