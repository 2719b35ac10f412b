//! Has clang compile C to LLVM IR.
//!
//! Clang gets the user's file by its path. `-O1` without its passes gives the lifetimes of locals and the types of
//! declared functions, and optimises nothing. The sanitizers mark which arithmetic is signed.
//!
//! Only if clang refuses the file is it given some help, and tried again:
//!
//! | it complains of | and gets |
//! | --- | --- |
//! | a missing `<header>` | an empty one |
//! | a call before the declaration | a declaration ahead of the file, which it holds against the real one |
//! | a blank of Latin-1, or the mark that ends a DOS file | a copy with a space at that very byte |
//! | anything else | C23 in the place of C17 |

mod diagnostics;
pub mod flags;
mod late_declarations;
mod line_marks;
mod process;
mod redeclarations;
mod toolchain;

use super::unused;
use crate::format::c_source::SourceFiles;
use crate::format::error::{Fault, Result};
use crate::format::question::COptions;
use diagnostics::Diagnostic;
pub use diagnostics::offset_of;
use process::{Finished, Invocation};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use toolchain::Toolchain;

const FLAGS: [&str; 25] = [
    "-S",
    "-emit-llvm",
    "-g",
    "-fdebug-compilation-dir=.",
    "-O1",
    "-Xclang",
    "-disable-llvm-passes",
    "-fno-discard-value-names",
    "-fno-builtin",
    "-fno-crash-diagnostics",
    "-fno-color-diagnostics",
    "-Xclang",
    "-fno-diagnostics-use-presumed-location",
    "-Wno-everything",
    // Only these tell of an overflow in an initializer.
    "-Winteger-overflow",
    "-Wshift-overflow",
    "-Wshift-sign-overflow",
    "-ferror-limit=2000",
    "-fsanitize=signed-integer-overflow,unsigned-integer-overflow,shift",
    "-fsanitize-trap=all",
    // This lists the headers that are not the system's.
    "-Xclang",
    "-H",
    // These keep the library's functions from becoming macros, or inline copies.
    "-D__NO_INLINE__",
    "-D__NO_CTYPE",
    "-U_FORTIFY_SOURCE",
];
/// Clang stops at a missing header, so each takes a run.
const MAX_RUNS: usize = 40;
/// It exists only for clang, and holds the empty headers.
const FOLDER_OF_STAND_INS: &str = "/its-analyze/absent";
/// Clang's name for a text that it gets on its standard input.
const NAME_OF_A_COPY: &str = "<stdin>";
/// What editors leave in a file, and clang takes for no blank.
const STRAY_MARKS: [&[u8]; 4] = [b"\xa0", b"\x1a", "\u{feff}".as_bytes(), "\u{200b}".as_bytes()];

/// A C program as the user gave it.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub bytes: &'a [u8],
    /// The bytes decoded, to which the positions of errors refer.
    pub text: &'a str,
    /// The file that the bytes come from.
    pub path: Option<&'a Path>,
    /// Where `#include "file"` looks first, if that is not beside the path.
    pub folder: Option<&'a Path>,
}

/// Which functions the IR has.
#[derive(Clone, Copy, PartialEq)]
pub enum Emit {
    /// Not the static ones that nothing calls.
    Used,
    All,
}

pub struct CompilerOutput {
    pub ir: String,
    pub missing_headers: Vec<String>,
    pub files: SourceFiles,
}

/// The IR, or the error that no help has removed.
type CompileAttempt = std::result::Result<CompilerOutput, Fault>;

struct Compilation<'a> {
    input: Input<'a>,
    options: &'a COptions,
    emit: Emit,
    toolchain: Toolchain,
    /// What clang gets if it cannot read the file itself.
    copy: Option<Cow<'a, [u8]>>,
    missing_headers: Vec<String>,
    /// The functions that are called before they are declared, and a declaration for each.
    late_functions: BTreeSet<String>,
    declarations: String,
}

pub fn compile(input: Input, options: &COptions, emit: Emit) -> Result<CompilerOutput> {
    let mut compilation = Compilation {
        input,
        options,
        emit,
        toolchain: Toolchain::find().map_err(at_start)?,
        copy: input.copy_for_clang(),
        missing_headers: Vec::new(),
        late_functions: BTreeSet::new(),
        declarations: String::new(),
    };
    if let Some(standard) = &options.standard {
        return compilation.attempt(standard)?;
    }
    let older = match compilation.attempt("gnu17")? {
        Ok(compiled) => return Ok(compiled),
        Err(fault) => fault,
    };
    // The standard that gets further is the likelier one.
    compilation.attempt("gnu2x")?.map_err(|newer| if newer.start > older.start { newer } else { older })
}

fn at_start(message: String) -> Fault {
    Fault::new(0, 0, message)
}

impl<'a> Input<'a> {
    /// `None` if clang can read the file at the path.
    fn copy_for_clang(&self) -> Option<Cow<'a, [u8]>> {
        let is_utf16 = matches!(self.bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, _, ..] | [_, 0, ..]);
        if is_utf16 {
            return Some(self.text.as_bytes().into());
        }
        let is_readable = self.folder.is_none() && self.path.is_some_and(|path| is_file_with(path, self.bytes));
        (!is_readable).then(|| self.bytes.into())
    }

    fn folder(&self) -> &'a Path {
        let folder = self.folder.or_else(|| self.path?.parent());
        folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }
}

fn is_file_with(path: &Path, bytes: &[u8]) -> bool {
    // Clang passes the bare name on to itself, and would read options from the file that it names.
    let looks_like_options = path.file_name().is_none_or(|name| name.as_encoded_bytes().starts_with(b"@"));
    // Such a path means another file in each process.
    let is_of_this_process = path.starts_with("/dev") || path.starts_with("/proc");
    let is_plain = !looks_like_options && !is_of_this_process && path.to_str().is_some_and(is_printable);
    is_plain && path.is_file() && std::fs::read(path).is_ok_and(|own| own == bytes)
}

fn is_printable(text: &str) -> bool {
    !text.contains(char::is_control)
}

impl Compilation<'_> {
    fn attempt(&mut self, standard: &str) -> Result<CompileAttempt> {
        self.late_functions.clear();
        self.declarations.clear();
        let mut last_fault = None;
        for _ in 0..MAX_RUNS {
            let mut finished = self.run(standard, self.emit, &[])?;
            if finished.has_succeeded {
                if self.emit == Emit::All && unused::has_inline_definition(&finished.output) {
                    let usual = self.run(standard, Emit::Used, &[])?;
                    finished.output = unused::with_true_linkage(&finished.output, &usual.output);
                }
                let mut compiled = self.compiled(finished);
                compiled.files.redeclared = self.redeclared(&compiled, standard)?;
                return Ok(Ok(compiled));
            }
            let errors = diagnostics::errors(&finished.errors, &self.name());
            // A declaration that does not compile is no fault of the user's.
            let is_in_the_help = errors.first().is_some_and(|first| first.text.starts_with(process::ATTACHED));
            let fault = match last_fault.take() {
                Some(earlier) if is_in_the_help => return Ok(Err(earlier)),
                _ => diagnostics::as_fault(&finished.errors, &self.name(), self.input.text),
            };
            let has_helped = self.add_missing_header(&errors)
                || self.blank_stray_marks(&errors)
                || self.declare_late_functions(&errors, standard)?;
            if !has_helped {
                return Ok(Err(fault));
            }
            last_fault = Some(fault);
        }
        Err(at_start(format!(
            "the file passes the limit of {MAX_RUNS} runs of clang, of which each missing header takes one: \
             name their folders with -I"
        )))
    }

    /// What clang calls the user's file.
    fn name(&self) -> String {
        match self.input.path.filter(|_| self.copy.is_none()) {
            Some(path) => flags::as_operand(path).to_string_lossy().into_owned(),
            None => NAME_OF_A_COPY.into(),
        }
    }

    /// Clang looks for the headers of a copy in the folder that it runs in.
    fn working_folder(&self) -> Option<&Path> {
        let folder = self.copy.as_ref().map(|_| self.input.folder())?;
        Some(if folder.is_dir() { folder } else { Path::new("/") })
    }

    fn run(&self, standard: &str, emit: Emit, more: &[&str]) -> Result<Finished> {
        let place = |path: &Path| match self.working_folder() {
            Some(_) => std::path::absolute(path).unwrap_or_else(|_| flags::as_operand(path)),
            None => flags::as_operand(path),
        };
        let mut invocation = Invocation::of(&self.toolchain.program, self.input.bytes.len());
        invocation.add(self.toolchain.target(self.options.data_model));
        invocation.add(FLAGS.iter().chain(more));
        invocation.add((emit == Emit::All).then_some("-femit-all-decls"));
        invocation.add(flags::for_clang(self.options, standard, &place).map_err(at_start)?);
        invocation.add(self.toolchain.header_folders());
        if !self.missing_headers.is_empty() {
            let overlay = invocation.attach(&overlay_of(&self.missing_headers)).map_err(at_start)?;
            invocation.add(["-ivfsoverlay", &overlay, "-idirafter", FOLDER_OF_STAND_INS]);
        }
        if !self.declarations.is_empty() {
            let header = invocation.attach(&self.declarations).map_err(at_start)?;
            invocation.add(["-Xclang", "-include", "-Xclang", &header]);
        }
        let file = if self.copy.is_some() { "-".into() } else { self.name() };
        invocation.add(["-x", "c", &file, "-o", "-"].map(OsString::from));
        invocation.run(self.copy.as_deref().unwrap_or_default(), self.working_folder())
    }

    fn compiled(&self, finished: Finished) -> CompilerOutput {
        let mut own_headers = diagnostics::listed_headers(&finished.errors);
        own_headers.extend(flags::forced_headers(self.options));
        let files = SourceFiles {
            main: self.name(),
            own_headers,
            folder: self.working_folder().map(PathBuf::from).unwrap_or_default(),
            line_marks: line_marks::find(self.input.text, &self.name()),
            redeclared: BTreeSet::new(),
            constant_overflows: diagnostics::constant_overflows(&finished.errors, &self.name()),
        };
        CompilerOutput { ir: finished.output, missing_headers: self.missing_headers.clone(), files }
    }

    /// It takes a run of the preprocessor, unless the file includes nothing or declares nothing.
    fn redeclared(&self, compiled: &CompilerOutput, standard: &str) -> Result<BTreeSet<String>> {
        if !self.input.text.contains("include") && compiled.files.own_headers.is_empty() {
            return Ok(BTreeSet::new());
        }
        let mut names = redeclarations::declared_by_the_user(&compiled.ir, &compiled.files);
        if !names.is_empty() {
            let preprocessed = self.run(standard, Emit::Used, &["-E"])?.output;
            let of_the_system = redeclarations::declared_by_the_system(&preprocessed);
            names.retain(|name| of_the_system.contains(name.as_str()));
        }
        Ok(names)
    }

    fn add_missing_header(&mut self, errors: &[Diagnostic]) -> bool {
        let stays_inside = |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let missing = errors.iter().filter_map(Diagnostic::missing_system_header).find(stays_inside);
        let Some(name) = missing.filter(|name| !self.missing_headers.iter().any(|known| known == name)) else {
            return false;
        };
        self.missing_headers.push(name.into());
        true
    }

    fn blank_stray_marks(&mut self, errors: &[Diagnostic]) -> bool {
        let source = self.copy.as_deref().unwrap_or(self.input.bytes);
        let line_starts = diagnostics::line_starts(source);
        let mut blanked = source.to_vec();
        for (line, column) in errors.iter().filter_map(|error| error.position) {
            let Some(at) = line_starts.get(line.wrapping_sub(1)).map(|start| start + column.saturating_sub(1)) else {
                continue;
            };
            if let Some(mark) =
                STRAY_MARKS.iter().find(|mark| source.get(at..).is_some_and(|rest| rest.starts_with(mark)))
            {
                blanked[at..at + mark.len()].fill(b' ');
            }
        }
        let has_changed = blanked != source;
        if has_changed {
            self.copy = Some(blanked.into());
        }
        has_changed
    }

    fn declare_late_functions(&mut self, errors: &[Diagnostic], standard: &str) -> Result<bool> {
        let late = errors.iter().filter_map(Diagnostic::function_declared_late);
        let new: BTreeSet<&str> = late.filter(|name| !self.late_functions.contains(*name)).collect();
        if new.is_empty() {
            return Ok(false);
        }
        let tree = self.run(standard, self.emit, &["-Xclang", "-ast-dump"])?.output;
        self.declarations += &late_declarations::declarations(&tree, &new);
        self.late_functions.extend(new.into_iter().map(String::from));
        Ok(true)
    }
}

/// A virtual file system for clang, in which the headers are empty. No folder is left behind, however this process ends.
fn overlay_of(headers: &[String]) -> String {
    let file = |header: &String| {
        let name = format!("{FOLDER_OF_STAND_INS}/{header}");
        serde_json::json!({ "type": "file", "name": name, "external-contents": "/dev/null" })
    };
    serde_json::json!({ "version": 0, "roots": headers.iter().map(file).collect::<Vec<_>>() }).to_string()
}
