//! Reading and writing KoAT, SMT-LIB transition systems, ARI and Horn clauses, and reading C.

mod ari;
mod builder;
mod c;
mod c_source;
mod document;
mod error;
mod foreign;
mod horn;
mod koat;
mod lexer;
mod lower;
mod notation;
mod operator;
mod program;
mod question;
mod reader;
mod reading;
mod rules;
mod scope;
mod smtlib;
mod source;
pub mod source_map;
mod stages;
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
pub use c_source::digest;
pub use error::ParseError;
pub use notation::parse_smtlib_formula;
pub use program::{Origin, Program};
pub use question::{Accesses, COptions, DataModel, Integers, Purpose, Question};
pub use reader::Reader;
pub use scope::{Callee, CalleeCost, Ending, Focus, Scope};
pub use source::{Format, MAX_INPUT_BYTES, decode};
pub use stages::Stages;
pub use write::{Unwritable, Writer, Written, location_names, portable};

/// Reads one KoAT rule from a location to itself.
pub fn parse_loop(text: &str) -> Result<Program, ParseError> {
    koat::read_loop(&source::decode(text.as_bytes())?)
        .map_err(|fault| fault.locate(text.trim_start_matches('\u{feff}')))
}
