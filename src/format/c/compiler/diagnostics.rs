//! What clang writes to its standard error.

use crate::format::c_source::ConstantOverflow;
use crate::format::error::Fault;
use std::collections::BTreeSet;

/// One of clang's errors.
pub struct Diagnostic<'a> {
    /// The line and the column in the user's file, from 1.
    pub position: Option<(usize, usize)>,
    message: &'a str,
    /// With all that follows it, up to the next error.
    pub text: &'a str,
}

impl<'a> Diagnostic<'a> {
    /// The name, if it is one in angle brackets that was not found.
    pub fn missing_system_header(&self) -> Option<&'a str> {
        let name = self.message.strip_prefix('\'')?.strip_suffix("' file not found")?;
        self.text.contains(&format!("<{name}>")).then_some(name)
    }

    /// The name, if a declaration does not fit what an earlier call has made of the function.
    pub fn function_declared_late(&self) -> Option<&'a str> {
        self.text.contains("note: previous implicit declaration").then(|| self.message.split('\'').nth(1))?
    }
}

/// `file` is what clang calls the user's file.
pub fn errors<'a>(output: &'a str, file: &str) -> Vec<Diagnostic<'a>> {
    let mut starts = Vec::new();
    let mut at = 0;
    for line in output.split_inclusive('\n') {
        if message_in(line).is_some() {
            starts.push(at);
        }
        at += line.len();
    }
    let ends = starts.iter().copied().skip(1).chain([output.len()]);
    let mut found = Vec::new();
    for (&start, end) in starts.iter().zip(ends) {
        let text = &output[start..end];
        let first = text.lines().next().unwrap_or_default();
        let position = first.strip_prefix(file).and_then(position_after_name);
        found.push(Diagnostic { position, message: message_in(first).unwrap_or(first), text });
    }
    found
}

/// `None` unless the line starts an error. Quoted source is indented.
fn message_in(line: &str) -> Option<&str> {
    if line.starts_with(' ') || listed_header(line).is_some() {
        return None;
    }
    Some(line.split_once("error: ")?.1)
}

/// Of a text such as `:12:5: error`.
fn position_after_name(text: &str) -> Option<(usize, usize)> {
    let mut numbers = text.strip_prefix(':')?.split(':').map(|number| number.parse().ok());
    Some((numbers.next()??, numbers.next().flatten().unwrap_or(1)))
}

/// Clang's first error. One in a header stands at the line that includes it.
pub fn as_fault(output: &str, file: &str, text: &str) -> Fault {
    let Some(first) = errors(output, file).into_iter().next() else {
        let reason = output.lines().find(|line| listed_header(line).is_none());
        return Fault::new(0, 0, format!("clang failed: {}", reason.unwrap_or("it gave no reason")));
    };
    let included_at = || {
        // Those of earlier warnings come first.
        let before: Vec<&str> = output.lines().take_while(|line| message_in(line).is_none()).collect();
        let mut inclusions = before.iter().rev().filter_map(|line| line.strip_prefix("In file included from "));
        inclusions.find_map(|place| position_after_name(place.strip_prefix(file)?))
    };
    let at = first.position.or_else(included_at).map_or(0, |position| offset_of(position, text));
    let message = if first.position.is_some() { first.message } else { first.text.lines().next().unwrap_or_default() };
    Fault::new(at, at, message.replace(char::is_control, " "))
}

/// Of the warnings that clang was asked for. `file` is what it calls the user's file.
pub fn constant_overflows(output: &str, file: &str) -> Vec<ConstantOverflow> {
    let mut found = Vec::new();
    for warning in output.lines().filter(|line| !line.starts_with(' ') && line.contains(" warning: ")) {
        let is_shift = warning.ends_with("[-Wshift-overflow]") || warning.ends_with("[-Wshift-sign-overflow]");
        if is_shift || warning.ends_with("[-Winteger-overflow]") {
            let line = warning.strip_prefix(file).and_then(position_after_name).map(|(line, _)| line);
            found.push(ConstantOverflow { line, is_shift });
        }
    }
    found
}

/// The headers that `-H` has listed.
pub fn listed_headers(output: &str) -> BTreeSet<String> {
    output.lines().filter_map(listed_header).map(|name| name.replace("\\\"", "\"").replace("\\\\", "\\")).collect()
}

/// Such a line has a dot for each level of inclusion.
fn listed_header(line: &str) -> Option<&str> {
    line.strip_prefix('.')?.trim_start_matches('.').strip_prefix(' ')
}

/// A line ends with LF, CR LF or a lone CR.
pub fn line_starts(bytes: &[u8]) -> Vec<usize> {
    let ends_line = |at: &usize| bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
    std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
}

pub fn offset_of((line, column): (usize, usize), text: &str) -> usize {
    let start = line_starts(text.as_bytes()).get(line.saturating_sub(1)).copied().unwrap_or(text.len());
    text.floor_char_boundary(start.saturating_add(column.saturating_sub(1)))
}
