//! Splits a command into words, and puts those of each response file in the place of its `@name`, as gcc does. Clang never
//! gets to see one.

use crate::format::decode;
use std::path::Path;

/// This also ends a response file that names itself.
const MAX_RESPONSE_FILES: usize = 100;
const MAX_BYTES: u64 = 4 << 20;

pub const NO_COMMAND: &str = "it has no command that can be read";

/// A line that does more than run one program is refused.
pub fn of_command(line: &str) -> Result<Vec<String>, String> {
    let line = line.trim();
    if let Some(at) = first_shell_syntax(line) {
        return Err(needs_a_shell(line[at..].split_whitespace().next().unwrap_or_default()));
    }
    shlex::split(line).ok_or_else(|| NO_COMMAND.into())
}

pub fn needs_a_shell(word: &str) -> String {
    format!("its command needs a shell at `{word}`, so its flags are not known")
}

/// The position of the first operator or expansion that is neither quoted nor escaped.
fn first_shell_syntax(line: &str) -> Option<usize> {
    let mut open_quote = None;
    let mut characters = line.char_indices();
    while let Some((at, character)) = characters.next() {
        match (open_quote, character) {
            (Some(quote), _) if quote == character => open_quote = None,
            (Some('\''), _) => {}
            (_, '\\') => _ = characters.next(),
            (_, '$' | '`') | (None, ';' | '&' | '|' | '<' | '>' | '\n') => return Some(at),
            (None, '"' | '\'') => open_quote = Some(character),
            _ => {}
        }
    }
    None
}

/// All names start from the folder that the command runs in.
pub fn with_response_files(words: Vec<String>, folder: &Path) -> Result<Vec<String>, String> {
    let mut pending: Vec<String> = words.into_iter().rev().collect();
    let mut expanded = Vec::new();
    let mut files_read = 0;
    while let Some(word) = pending.pop() {
        let Some(name) = word.strip_prefix('@') else {
            expanded.push(word);
            continue;
        };
        files_read += 1;
        if files_read > MAX_RESPONSE_FILES {
            return Err(format!("its command passes the limit of {MAX_RESPONSE_FILES} response files, at `{word}`"));
        }
        let text = read(&folder.join(name)).map_err(|why| format!("cannot read the response file `{word}`: {why}"))?;
        pending.extend(split(&text).into_iter().rev());
    }
    Ok(expanded)
}

fn read(path: &Path) -> Result<String, String> {
    let metadata = path.metadata().map_err(|why| why.to_string())?;
    // A pipe or a device may never end.
    if !metadata.is_file() || metadata.len() > MAX_BYTES {
        return Err("expected a file of at most 4 MiB".into());
    }
    let bytes = std::fs::read(path).map_err(|why| why.to_string())?;
    let text = decode(&bytes).map_err(|why| why.message().to_owned())?;
    Ok(text.to_string())
}

/// Unlike a shell's text, it has no comments, and a backslash works within both kinds of quotes.
fn split(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut open_quote = None;
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        if open_quote.is_none() && character.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match character {
            '\\' => word.extend(characters.next()),
            _ if open_quote == Some(character) => open_quote = None,
            '"' | '\'' if open_quote.is_none() => open_quote = Some(character),
            _ => word.push(character),
        }
    }
    words.extend(word);
    words
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn quotes_and_backslashes_hold_a_word_together() {
        assert_eq!(split("-I 'a b'\r\n-DS=\\\"x\\\" \"\" #1"), ["-I", "a b", "-DS=\"x\"", "", "#1"]);
    }
}
