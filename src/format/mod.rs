//! Reading and writing KoAT, SMT-LIB transition systems, ARI and Horn clauses, and reading C.

mod ari;
mod c;
mod error;
mod foreign;
mod horn;
mod koat;
mod lexer;
mod lower;
mod notation;
mod reader;
mod reading;
mod rules;
mod smtlib;
mod sorts;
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

pub use c::{Extern, Linkage, Passed, Role, Undefined, flags as compiler_flags, unit};
pub use error::ParseError;
pub use notation::parse_smtlib_formula;
pub use reader::Reader;
pub use source::{Format, MAX_INPUT_BYTES, decode};
pub use write::{Unwritable, Writer, Written, location_names, portable};

use crate::its::Program;

/// Reads one KoAT rule from a location to itself.
pub fn parse_loop(text: &str) -> Result<Program, ParseError> {
    koat::read_loop(&source::decode(text.as_bytes())?)
        .map_err(|fault| fault.locate(text.trim_start_matches('\u{feff}')))
}
