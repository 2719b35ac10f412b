//! What is kept of the text of a C program.

use sha2::{Digest, Sha256};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

/// Enough to read a C program again with other integers or for another purpose, without the compiler.
#[derive(Debug)]
pub struct CSource {
    pub ir: String,
    /// Of the text that the user gave.
    pub digest: String,

    /// The headers that were taken as empty.
    pub missing_headers: Vec<String>,
    pub compile_time: Duration,
    /// There are none for IR that the user has made.
    pub files: Option<SourceFiles>,
}

impl CSource {
    /// A sentence for each header that was taken as empty.
    pub fn notes_on_headers(&self) -> Vec<String> {
        let note = |name: &String| format!("the header <{name}> was not found, and is taken as empty");
        self.missing_headers.iter().map(note).collect()
    }
}

/// The user's files that the compiler has read, by the names that it has for them.
#[derive(Debug)]
pub struct SourceFiles {
    pub main: String,
    pub own_headers: BTreeSet<String>,
    /// The one that these names start from.
    pub folder: PathBuf,
    /// Those of the main file, in their order.
    pub line_marks: Vec<LineMark>,
    /// The functions that they declare, and that a header of the system declares too.
    pub redeclared: BTreeSet<String>,
    pub constant_overflows: Vec<ConstantOverflow>,
}

/// A signed overflow among constants, of which the compiler has warned.
#[derive(Clone, Copy, Debug)]
pub struct ConstantOverflow {
    /// There is none outside the main file.
    pub line: Option<usize>,
    pub is_shift: bool,
}

/// What a `#line` directive says of the line after it.
#[derive(Debug)]
pub struct LineMark {
    pub file: String,
    pub stated_line: usize,
    pub real_line: usize,
}

pub fn digest(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}
