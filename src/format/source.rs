//! From bytes to text, and which format the text is in.

use super::error::{Fault, ParseError, Result, quote};
use super::lexer::{Lexer, Syntax, Token, skip_blanks, starts_with_rule};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The size of the largest input that is read: 256 MiB.
pub const MAX_INPUT_BYTES: usize = 256 << 20;

/// A format for integer transition systems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// KoAT's rules, as in the complexity category of the TPDB.
    Koat,
    /// SMT-LIB transition systems, as in the termination category of the TPDB.
    Smt2,
    /// ARI, the competition's format since 2025.
    Ari,
    /// Linear Horn clauses over `Int` and `Bool`, as in CHC-COMP or in Z3's rule syntax.
    Horn,
    /// GNU C17 or C23, which clang compiles.
    C,
    /// LLVM's textual IR, of version 15 or later.
    Llvm,
}

pub fn decode(bytes: &[u8]) -> std::result::Result<Cow<'_, str>, ParseError> {
    let refuse = |message: &str| Err(Fault::new(0, 0, message).locate(""));
    if bytes.len() > MAX_INPUT_BYTES {
        return refuse("the input is larger than the limit of 256 MiB");
    }
    let (encoding, body) = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => return refuse("the input is UTF-32: save it as UTF-8"),
        (_, [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] | [0xfd, b'7', b'z', b'X', ..]) => {
            return refuse("the input is compressed: unpack it first");
        }
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (_, [1..=127, 0, ..]) => (UTF_16LE, bytes),
        (_, [0, 1..=127, ..]) => (UTF_16BE, bytes),
        _ => (UTF_8, bytes),
    };
    Ok(match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text,
        None if encoding == UTF_8 => body
            .utf8_chunks()
            .fold(String::new(), |text, chunk| {
                // A file edited on two systems mixes UTF-8 and Latin-1.
                text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
            })
            .into(),
        None => return refuse("the input starts like UTF-16, but is not: it may be cut short, or not be text"),
    })
}

pub fn recognize(text: &str) -> Result<Format> {
    let start = skip_blanks(text, 0, b"#;");
    let rest = &text[start..];
    let word_at = skip_blanks(text, start + usize::from(rest.starts_with('(')), b"#;");
    let word = text[word_at..].split(|c: char| !c.is_alphanumeric() && c != '-').next().unwrap_or_default();
    let message = match word {
        _ if rest.is_empty() && !looks_like_c(text, rest) => {
            "the input is empty: expected a KoAT, SMT-LIB, ARI or C program".into()
        }
        _ if looks_like_ir(rest) => return Ok(Format::Llvm),
        _ if starts_with_rule(text) => return Ok(Format::Koat),
        _ if looks_like_c(text, rest) => return Ok(Format::C),
        _ if !rest.starts_with('(') => not_a_program(rest),
        "GOAL" | "STARTTERM" | "SINKTERM" | "VAR" | "RULES" | "COMMENT" | "THEORY" | "STRATEGY" => {
            return Ok(Format::Koat);
        }
        "format" | "theory" | "fun" | "rule" | "entrypoint" | "meta-info" | "sort" => return Ok(Format::Ari),
        _ if ["declare-", "define-", "set-", "assert", "push", "check-sat", "reset", "echo"]
            .iter()
            .any(|p| word.starts_with(p)) =>
        {
            return Ok(if is_transition_system(text) { Format::Smt2 } else { Format::Horn });
        }
        _ => not_a_program(rest),
    };
    Err(Fault::new(start, word_at + word.len(), message))
}

/// Both formats are SMT-LIB. The first command that only one of them has tells which this is.
fn is_transition_system(text: &str) -> bool {
    let mut depth = 0usize;
    let mut words = Vec::new();
    for (start, token, end) in Lexer::new(text, Syntax::Sexp).map_while(Result::ok) {
        match token {
            Token::Open if depth == 0 => {
                depth = 1;
                words.clear();
            }
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            _ if words.len() < 2 => words.push(text[start as usize..end as usize].trim_matches('|')),
            _ => {}
        }
        match words[..] {
            ["set-logic", "HORN"] | ["declare-rel" | "declare-var"] | ["assert", "forall"] => return false,
            ["declare-sort", "Loc"] | ["define-fun", "cfg_init" | "init_main" | "next_main"] => return true,
            _ => {}
        }
    }
    false
}

/// `rest` follows the blanks and the comments at the start.
fn looks_like_ir(rest: &str) -> bool {
    let line = rest.split(['\n', '\r']).next().unwrap_or_default();
    let words: Vec<&str> = line.split_whitespace().take(2).collect();
    match words[..] {
        ["source_filename", "="] | ["target", "datalayout" | "triple"] => true,
        ["define" | "declare", _] => line.contains('@'),
        [name, "="] => name.starts_with(['@', '%']),
        _ => false,
    }
}

/// `rest` follows the blanks and the lines with `#` at the start.
fn looks_like_c(text: &str, rest: &str) -> bool {
    if rest.starts_with('(') {
        return false;
    }
    if ["/*", "//", "[["].iter().any(|mark| rest.starts_with(mark)) {
        return true;
    }
    let starts_like_code = rest.starts_with(|c: char| c.is_alphabetic() || c == '_');
    (starts_like_code && text.contains(['{', ';'])) || text.split(['\n', '\r']).any(is_directive)
}

fn is_directive(line: &str) -> bool {
    let Some(directive) = line.trim_start().strip_prefix('#') else { return false };
    ["include", "define"].iter().any(|word| directive.trim_start().starts_with(word))
}

fn not_a_program(rest: &str) -> String {
    let advice = "expected C, or a KoAT, SMT-LIB or ARI program, which starts like `(GOAL`, `(set-logic` or `(format`";
    if rest.starts_with('<') && rest.contains("<trs") {
        format!("this is a term rewrite system in XML: {advice}")
    } else {
        format!("{advice}, found {}", quote(rest.split(['\n', '\r']).next().unwrap_or_default()))
    }
}
