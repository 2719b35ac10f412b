//! What a C program was read with, and what is kept of its text.

use super::Scope;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

/// What the integers of a C program mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Integers {
    /// As compiled, but a signed overflow goes on with the mathematical value.
    C,
    /// As compiled with `-fwrapv`.
    Wrapping,
    /// Nothing overflows. No answer may depend on an unsigned value below 0.
    #[default]
    Unbounded,
}

/// The widths of `long` and of pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DataModel {
    /// 64 bits, as on x86-64 Linux.
    #[default]
    Lp64,
    /// 32 bits, as on i386 Linux.
    Ilp32,
}

/// What an access to memory means if it may be invalid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Accesses {
    /// An answer about all runs includes a proof that each access is valid.
    #[default]
    Checked,
    /// An invalid access ends the run. Unless the run starts in `main`, its pointers and the globals hold anything.
    Assumed,
}

impl Accesses {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Accesses::Checked => "checked",
            Accesses::Assumed => "assumed",
        }
    }

    /// Whether it is the default.
    pub fn is_checked(&self) -> bool {
        *self == Accesses::Checked
    }
}

impl Integers {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Integers::C => "c",
            Integers::Wrapping => "wrapping",
            Integers::Unbounded => "unbounded",
        }
    }
}

impl DataModel {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            DataModel::Lp64 => "lp64",
            DataModel::Ilp32 => "ilp32",
        }
    }
}

/// Which runs are errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Purpose {
    /// Those that fail an assertion.
    #[default]
    Assertions,
    /// Those with a signed overflow.
    Overflow,
    /// As for assertions, but each input is recorded even if nothing reads it, and only the runs that a harness can
    /// repeat in the compiled program are certain.
    Replay,
    /// As for assertions, but with unbounded integers each value is marked that the machine may wrap. No certificate
    /// is about this reading.
    #[serde(skip)]
    Wraps,
}

/// The defaults are what certificates of version 2 are about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct COptions {
    pub integers: Integers,
    pub data_model: DataModel,
    pub includes: Vec<String>,
    pub defines: Vec<String>,
    pub purpose: Purpose,
    #[serde(skip_serializing_if = "Accesses::is_checked")]
    pub accesses: Accesses,
    /// As after `-std=`. Without one, GNU C17 and then GNU C23 are tried.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard: Option<String>,
    /// The further flags of a compilation database, each in one word with its value.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub compiler_flags: Vec<String>,
    /// If the question is about one function of a project.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scope>,
}

impl COptions {
    pub fn is_default(&self) -> bool {
        *self == COptions::default()
    }

    /// Whether an invalid access ends the run.
    pub fn assumes_accesses(&self) -> bool {
        self.accesses == Accesses::Assumed
    }

    /// As they are written on the command line.
    pub fn flags(&self) -> Vec<String> {
        let mut flags =
            vec![format!("--integers={}", self.integers.name()), format!("--data-model={}", self.data_model.name())];
        flags.extend(self.assumes_accesses().then(|| "--accesses=assumed".into()));
        flags.extend(self.standard.iter().map(|standard| format!("-std={standard}")));
        flags.extend(self.includes.iter().map(|folder| format!("-I{folder}")));
        flags.extend(self.compiler_flags.iter().cloned());
        flags.extend(self.defines.iter().map(|definition| format!("-D{definition}")));
        flags.extend((self.purpose == Purpose::Overflow).then(|| "--goal=overflow".into()));
        flags
    }
}

/// Enough to read a C program again with other integers or for another purpose, without the compiler.
#[derive(Debug)]
pub struct CSource {
    pub ir: String,
    /// Of the text that the user gave.
    pub digest: String,
    /// Whether it calls anything that counts as an error.
    pub has_error: bool,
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
}

/// What a `#line` directive says of the line after it.
#[derive(Debug)]
pub struct LineMark {
    pub file: String,
    pub stated_line: usize,
    pub real_line: usize,
}
