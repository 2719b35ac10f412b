//! A digest of the user's headers that a C file may include, so that a resumed sweep sees when one has changed.
//!
//! Running the compiler on each file would take about as long as many a sweep. So this follows each `#include` in the
//! text, whatever the conditions around it, into each folder where it could be found. That is never fewer headers than the
//! compiler reads. The system's headers count as a part of the compiler.

use crate::cli::hex::hex;
use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};
use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Stands for the digest where a macro names a header.
pub const UNKNOWN: &str = "unknown";
/// Each comes before the words that it starts with.
const DIRECTIVES: [&str; 4] = ["include_next", "include", "import", "embed"];
const TESTS: [&str; 3] = ["__has_include_next", "__has_include", "__has_embed"];

/// `None` if the file includes no header of the user's. `includes` are the folders of `-I`.
pub fn digest(file: &Path, includes: &[String]) -> Option<String> {
    let mut hasher = Sha256::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(file.to_owned(), content(file)?)];
    while let Some((includer, text)) = pending.pop() {
        let Some(names) = header_names(&text) else { return Some(UNKNOWN.into()) };
        let beside = [includer.parent(), file.parent()].into_iter().flatten();
        let folders: Vec<&Path> = beside.chain(includes.iter().map(Path::new)).collect();
        for path in folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name))) {
            if path.canonicalize().is_ok_and(|identity| seen.insert(identity))
                && let Some(text) = content(&path)
            {
                hasher.update(Sha256::digest(&text));
                pending.push((path, text));
            }
        }
    }
    (!seen.is_empty()).then(|| hex(&hasher.finalize()))
}

/// Of a regular file, as far as the analyzer would read it.
fn content(path: &Path) -> Option<Vec<u8>> {
    let file = path.is_file().then(|| std::fs::File::open(path).ok())??;
    let mut bytes = Vec::new();
    file.take(its_analyze::MAX_INPUT_BYTES as u64 + 1).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// `None` if a directive does not spell its header out.
fn header_names(text: &[u8]) -> Option<Vec<PathBuf>> {
    let mut names = Vec::new();
    for line in joined_lines(text).split(|&byte| byte == b'\n') {
        for (position, _) in line.iter().enumerate().filter(|(_, byte)| **byte == b'#') {
            let Some(operand) = after_any(&DIRECTIVES, line[position + 1..].trim_ascii_start()) else { continue };
            match spelled_name(operand) {
                Some(name) => names.push(name),
                None if may_precede_a_directive(&line[..position]) => return None,
                None => {}
            }
        }
        for (position, _) in line.iter().enumerate().filter(|(_, byte)| **byte == b'_') {
            let operand = after_any(&TESTS, &line[position..]).and_then(|rest| rest.strip_prefix(b"("));
            names.extend(operand.and_then(|operand| spelled_name(operand.trim_ascii_start())));
        }
    }
    Some(names)
}

/// Only blanks, a byte-order mark and comments may come before the `#`.
fn may_precede_a_directive(start_of_line: &[u8]) -> bool {
    let last_visible = start_of_line.iter().rposition(u8::is_ascii_graphic);
    last_visible.is_none_or(|last| start_of_line[..=last].ends_with(b"*/"))
}

/// With `\n` for each line end, without those after a backslash, and without the zeros of UTF-16.
fn joined_lines(text: &[u8]) -> Vec<u8> {
    let mut joined = Vec::with_capacity(text.len());
    let mut previous = 0;
    for &byte in text.iter().filter(|&&byte| byte != 0) {
        match byte {
            b'\n' if previous == b'\r' => {}
            b'\n' | b'\r' if previous == b'\\' => _ = joined.pop(),
            b'\r' => joined.push(b'\n'),
            _ => joined.push(byte),
        }
        previous = byte;
    }
    joined
}

/// What follows one of the words at the start of a text.
fn after_any<'t>(words: &[&str], text: &'t [u8]) -> Option<&'t [u8]> {
    let rest = words.iter().find_map(|word| text.strip_prefix(word.as_bytes()))?;
    (!rest.first().is_some_and(u8::is_ascii_alphanumeric)).then(|| rest.trim_ascii_start())
}

/// The `name` of a `"name"` or a `<name>` at the start of a text.
fn spelled_name(text: &[u8]) -> Option<PathBuf> {
    let (end, rest) = match text.split_first()? {
        (b'"', rest) => (b'"', rest),
        (b'<', rest) => (b'>', rest),
        _ => return None,
    };
    let length = rest.iter().position(|&byte| byte == end)?;
    Some(OsStr::from_bytes(&rest[..length]).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_of_a_directive_is_followed() {
        for text in [
            "#include \"a.h\"",
            "\u{feff}  #  include<a.h> // b.h\r\n",
            "int x;\r/* c */ #inc\\\r\nlude \\\n \"a.h\"",
            "#if __has_include (<a.h>)\n// we #include nothing else",
            "/*\n * #include this file once\n */\n// #include nothing else\n#include <a.h>",
            "#\0i\0n\0c\0l\0u\0d\0e\0_next <a.h>",
        ] {
            assert_eq!(header_names(text.as_bytes()), Some(vec!["a.h".into()]), "{text}");
        }
        for text in ["#include CONFIG", "\u{feff} #include CONFIG", "/* ours */ #include CONFIG"] {
            assert_eq!(header_names(text.as_bytes()), None, "{text}");
        }
    }
}
