//! Has clang compile C to LLVM IR.
//!
//! `-O1` without its passes gives the lifetimes of locals and the types of declared functions, and optimises nothing.
//! The sanitizers mark which arithmetic is signed. What stops clang but not an older compiler is mended and tried
//! again: a missing `<header>`, a call before the declaration, and the words of C23.

mod process;
mod prototypes;
mod toolchain;

use crate::format::error::{Fault, Result};
use crate::its::{COptions, DataModel};
use std::borrow::Cow;
use std::path::Path;
use toolchain::Toolchain;

const FLAGS: [&str; 17] = [
    "-S",
    "-emit-llvm",
    "-g",
    "-O1",
    "-Xclang",
    "-disable-llvm-passes",
    "-fno-discard-value-names",
    "-fno-builtin",
    "-fno-crash-diagnostics",
    "-fno-color-diagnostics",
    "-Wno-everything",
    "-ferror-limit=50",
    "-fsanitize=signed-integer-overflow,unsigned-integer-overflow,shift",
    "-fsanitize-trap=all",
    // These keep the library's functions from becoming macros, or inline copies.
    "-D__NO_INLINE__",
    "-D__NO_CTYPE",
    "-U_FORTIFY_SOURCE",
];
/// Each attempt is a run of clang, and mends all calls or one header.
const MAX_ATTEMPTS: usize = 24;

pub struct Compiled {
    pub ir: String,
    pub missing_headers: Vec<String>,
}

/// One of clang's errors.
struct Diagnostic<'a> {
    /// In the user's file, from 1.
    position: Option<(usize, usize)>,
    message: &'a str,
    /// With all that follows it, up to the next error.
    text: &'a str,
}

struct Compilation<'a> {
    toolchain: Toolchain,
    source: Cow<'a, str>,
    flags: Vec<String>,
    /// Holds the empty stand-ins for headers.
    stand_ins: Option<tempfile::TempDir>,
    missing_headers: Vec<String>,
}

/// `folder` is where `#include "file"` looks. With `keeps_unused`, static functions that nothing calls are kept too.
pub fn compile(text: &str, options: &COptions, folder: Option<&Path>, keeps_unused: bool) -> Result<Compiled> {
    let toolchain = Toolchain::find().map_err(|message| Fault::new(0, 0, message))?;
    let mut flags = toolchain.flags(options.data_model == DataModel::Ilp32);
    flags.extend(FLAGS.map(String::from));
    flags.extend(keeps_unused.then(|| "-femit-all-decls".into()));
    flags.extend(folder.map(|folder| format!("-iquote{}", folder.display())));
    flags.extend(options.includes.iter().map(|folder| format!("-I{folder}")));
    flags.extend(options.defines.iter().map(|definition| format!("-D{definition}")));
    let mut compilation = Compilation {
        toolchain,
        source: without_line_marks(text),
        flags,
        stand_ins: None,
        missing_headers: Vec::new(),
    };

    let errors = match compilation.attempts(&format!("-std={}", options.standard.as_deref().unwrap_or("gnu17")))? {
        Ok(ir) => return Ok(Compiled { ir, missing_headers: compilation.missing_headers }),
        Err(errors) if options.standard.is_some() => return Err(as_fault(&errors, text)),
        Err(errors) => errors,
    };
    match compilation.attempts("-std=gnu2x")? {
        Ok(ir) => Ok(Compiled { ir, missing_headers: compilation.missing_headers }),
        // The standard that gets further is the likelier one.
        Err(later) => Err([later, errors]
            .map(|errors| as_fault(&errors, text))
            .into_iter()
            .max_by_key(|fault| fault.start)
            .expect("there are two")),
    }
}

impl Compilation<'_> {
    /// The IR, or else the errors that could not be mended.
    fn attempts(&mut self, standard: &str) -> Result<std::result::Result<String, String>> {
        let mut errors = String::new();
        for _ in 0..MAX_ATTEMPTS {
            let flags = self.flags.iter().map(String::as_str).chain([standard, "-x", "c", "-", "-o", "-"]);
            let finished = process::run(&self.toolchain.program, flags, &self.source)
                .map_err(|message| Fault::new(0, 0, message))?;
            if finished.has_succeeded {
                return Ok(Ok(finished.output));
            }
            errors = finished.errors;
            let diagnostics = diagnostics(&errors);
            if !diagnostics.iter().any(|diagnostic| self.stand_in_for_header(diagnostic))
                && !self.declare_earlier(&diagnostics)
            {
                break;
            }
        }
        Ok(Err(errors))
    }

    fn stand_in_for_header(&mut self, diagnostic: &Diagnostic) -> bool {
        let Some(name) = diagnostic.message.strip_prefix('\'').and_then(|rest| rest.strip_suffix("' file not found"))
        else {
            return false;
        };
        let stays_inside = Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
        if !stays_inside || !diagnostic.text.contains(&format!("<{name}>")) {
            return false;
        }
        if self.stand_ins.is_none() {
            self.stand_ins = tempfile::tempdir().ok();
            self.flags.extend(self.stand_ins.iter().map(|folder| format!("-idirafter{}", folder.path().display())));
        }
        let Some(file) = self.stand_ins.as_ref().map(|folder| folder.path().join(name)) else { return false };
        self.missing_headers.push(name.into());
        file.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok()) && std::fs::write(&file, "").is_ok()
    }

    fn declare_earlier(&mut self, diagnostics: &[Diagnostic]) -> bool {
        let mut late = Vec::new();
        for diagnostic in diagnostics {
            let note = diagnostic.text.lines().find(|line| line.contains("note: previous implicit declaration"));
            let offset = |position| offset_of(position, &self.source);
            late.extend(note.and_then(position_in).map(offset).zip(diagnostic.position.map(offset)));
        }
        let Some(mended) = prototypes::declared_before_calls(&self.source, &late) else { return false };
        self.source = mended.into();
        true
    }
}

/// Lines are always those of the file, unless the program itself asks for them. Editors leave the other marks.
fn without_line_marks(text: &str) -> Cow<'_, str> {
    let is_mark = |line: &str| {
        let directive = line.trim_start().strip_prefix('#').map(str::trim_start);
        directive.is_some_and(|rest| {
            rest.strip_prefix("line").unwrap_or(rest).trim_start().starts_with(|c: char| c.is_ascii_digit())
        })
    };
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{1a}', '\u{feff}', '\u{200b}'], " ");
    if text.contains("__LINE__") {
        return text.into();
    }
    text.split('\n').map(|line| if is_mark(line) { "" } else { line }).collect::<Vec<_>>().join("\n").into()
}

fn position_in(line: &str) -> Option<(usize, usize)> {
    let mut numbers = line.split_once("<stdin>:")?.1.split(':').map(|number| number.parse().ok());
    Some((numbers.next()??, numbers.next().flatten().unwrap_or(1)))
}

pub fn offset_of((line, column): (usize, usize), text: &str) -> usize {
    let mut ends =
        text.match_indices(['\n', '\r']).map(|(at, _)| at + 1).filter(|&at| !text[at - 1..].starts_with("\r\n"));
    let start = if line > 1 { ends.nth(line - 2).unwrap_or(text.len()) } else { 0 };
    text.floor_char_boundary(start.saturating_add(column.saturating_sub(1)))
}

fn diagnostics(errors: &str) -> Vec<Diagnostic<'_>> {
    let line_start = |at: usize| errors[..at].rfind('\n').map_or(0, |end| end + 1);
    let mut starts: Vec<usize> = errors.match_indices("error: ").map(|(at, _)| line_start(at)).collect();
    starts.retain(|&start| !errors[start..].starts_with(' '));
    starts.dedup();
    let ends = starts.iter().copied().skip(1).chain([errors.len()]);
    let mut found = Vec::new();
    for (&start, end) in starts.iter().zip(ends) {
        let text = &errors[start..end];
        let first = text.lines().next().unwrap_or_default();
        found.push(Diagnostic {
            position: position_in(first),
            message: first.split_once("error: ").map_or(first, |(_, rest)| rest),
            text,
        });
    }
    found
}

/// Clang's first error. One in a header stands at the line that includes it.
fn as_fault(errors: &str, text: &str) -> Fault {
    let Some(first) = diagnostics(errors).into_iter().next() else {
        return Fault::new(0, 0, format!("clang failed: {}", errors.lines().next().unwrap_or("it gave no reason")));
    };
    let at = first.position.or_else(|| position_in(errors)).map_or(0, |position| offset_of(position, text));
    let message = if first.position.is_some() { first.message } else { first.text.lines().next().unwrap_or_default() };
    Fault::new(at, at, message.replace(char::is_control, " "))
}
