//! From the user's file to preprocessed text, with the way back to the user's lines.
//!
//! Comments, standard headers, `#line` and `#pragma` are dealt with here. Only macros, conditionals and the user's own
//! headers need the system's preprocessor.

mod comments;
mod headers;
mod nesting;
mod system;

pub use headers::constant;

use crate::format::error::{Fault, Result};
use std::path::Path;

const MAX_BYTES: usize = 6 << 20;
const TOO_LONG: &str = "the C program is longer than the limit of 6 MiB, after preprocessing";

pub struct Source {
    pub text: String,
    /// Whether a header is included, which may declare names that we do not know.
    pub has_headers: bool,
    /// Whether a pragma changes the layout of structs.
    pub has_packing: bool,
    /// No construct is nested more deeply.
    pub depth: usize,
    /// For each line of the text: where it starts, and the user's line.
    lines: Vec<(usize, usize)>,
    /// Where each of the user's lines starts and ends in the file.
    user_lines: Vec<(usize, usize)>,
}

/// A line, and the number of the user's line that it comes from.
type Line = (String, usize);

enum Directive<'a> {
    Header(&'a str),
    Ignored,
    /// One that only a real preprocessor can carry out.
    Other,
}

impl Source {
    pub fn of(file: &str, folder: Option<&Path>) -> Result<Source> {
        let user_lines = line_spans(file);
        let mut source = Source {
            text: String::new(),
            has_headers: false,
            has_packing: false,
            depth: 0,
            lines: Vec::new(),
            user_lines,
        };
        if file.len() > 4 * MAX_BYTES {
            return Err(Fault::new(0, 0, TOO_LONG));
        }
        let lines = comments::logical_lines(source.user_lines.iter().map(|&(start, end)| &file[start..end]));
        let mut lines = lines.map_err(|line| source.fault_in_line(line, 0, "this comment never ends".into()))?;
        let (mut included, mut needs_system) = (Vec::new(), false);
        for (line, _) in &mut lines {
            match directive(line) {
                None => {}
                Some(Directive::Other) => needs_system = true,
                Some(Directive::Ignored) => {
                    source.has_packing |= line.contains("pragma") && line.contains("pack");
                    line.clear();
                }
                Some(Directive::Header(name)) => {
                    included.push(name.to_owned());
                    *line = if headers::is_standard(name) { format!("#include <{name}>") } else { String::new() };
                }
            }
        }
        if needs_system {
            let failure = |(line, message)| source.fault_in_line(line, 0, message);
            lines = system::preprocess(&lines, folder, &mut included).map_err(failure)?;
        }
        source.has_headers = !included.is_empty();
        source.push(&headers::typedefs(&included), 1);
        for (line, number) in lines.iter().filter(|(line, _)| !line.trim_start().starts_with('#')) {
            source
                .push(&if source.has_headers { headers::with_builtin_spellings(line) } else { line.clone() }, *number);
        }
        if source.text.len() > MAX_BYTES {
            return Err(Fault::new(0, 0, TOO_LONG));
        }
        source.depth = nesting::depth(&source.text).map_err(|(at, message)| source.fault(at, message))?;
        Ok(source)
    }

    fn push(&mut self, line: &str, number: usize) {
        self.lines.push((self.text.len(), number));
        self.text += line;
        self.text.push('\n');
    }

    fn line_at(&self, offset: usize) -> (usize, usize) {
        self.lines[self.lines.partition_point(|(start, _)| *start <= offset).saturating_sub(1)]
    }

    /// The user's line for an offset in the text.
    pub fn line(&self, offset: usize) -> usize {
        self.line_at(offset).1
    }

    /// A fault in the user's file, for an offset in the text.
    pub fn fault(&self, offset: usize, message: impl Into<String>) -> Fault {
        let (start, line) = self.line_at(offset);
        self.fault_in_line(line, offset - start, message.into())
    }

    pub fn fault_in_line(&self, line: usize, column: usize, message: String) -> Fault {
        let (start, end) = self.user_lines.get(line.saturating_sub(1)).copied().unwrap_or_default();
        let at = end.min(start + column);
        Fault::new(at, at, message)
    }
}

fn line_spans(text: &str) -> Vec<(usize, usize)> {
    let (mut spans, mut start) = (Vec::new(), 0);
    while let Some(length) = text[start..].find(['\n', '\r']) {
        spans.push((start, start + length));
        start += length + if text[start + length..].starts_with("\r\n") { 2 } else { 1 };
    }
    spans.push((start, text.len()));
    spans
}

fn directive(line: &str) -> Option<Directive<'_>> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start();
    let (word, argument) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len()));
    let header = argument.trim().strip_prefix('<').and_then(|name| name.strip_suffix('>'));
    Some(match (word, header) {
        ("include", Some(name)) => Directive::Header(name),
        ("pragma", _) if ["once", "push_macro", "pop_macro"].iter().any(|word| argument.trim().starts_with(word)) => {
            Directive::Other
        }
        ("" | "line" | "pragma" | "ident", _) => Directive::Ignored,
        _ if word.bytes().all(|byte| byte.is_ascii_digit()) => Directive::Ignored,
        _ => Directive::Other,
    })
}
