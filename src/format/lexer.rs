//! Tokens for both grammars.

use super::error::{Fault, Result};
use super::tree::Op;

pub const MAX_NESTING: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Open,
    Close,
    Name,
    Quoted,
    Number,
    OpenBracket,
    CloseBracket,
    Comma,
    Arrow,
    OpenCost,
    CloseCost,
    Such,
    Rules,
    Head,
    Plus,
    Minus,
    Times,
    Slash,
    Caret,
    And,
    Or,
    Not,
    Comparison(Op),
}

/// Longer spellings come before their prefixes.
const KOAT_SYMBOLS: [(&str, Token); 28] = [
    (",", Token::Comma),
    ("(", Token::Open),
    (")", Token::Close),
    ("->", Token::Arrow),
    ("-{", Token::OpenCost),
    ("}>", Token::CloseCost),
    (":|:", Token::Such),
    ("&&", Token::And),
    ("/\\", Token::And),
    ("||", Token::Or),
    ("\\/", Token::Or),
    ("**", Token::Caret),
    (">=", Token::Comparison(Op::Ge)),
    ("<=", Token::Comparison(Op::Le)),
    ("==", Token::Comparison(Op::Eq)),
    ("!=", Token::Comparison(Op::Distinct)),
    ("<>", Token::Comparison(Op::Distinct)),
    (">", Token::Comparison(Op::Gt)),
    ("<", Token::Comparison(Op::Lt)),
    ("=", Token::Comparison(Op::Eq)),
    ("+", Token::Plus),
    ("-", Token::Minus),
    ("*", Token::Times),
    ("/", Token::Slash),
    ("^", Token::Caret),
    ("!", Token::Not),
    ("[", Token::OpenBracket),
    ("]", Token::CloseBracket),
];

/// Also the invisible marks that editors leave: byte-order, zero-width space and end-of-file.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The position of the next thing that is neither blank nor a comment.
pub fn skip_blanks(text: &str, mut at: usize, comment_marks: &[u8]) -> usize {
    let bytes = text.as_bytes();
    while let Some(&byte) = bytes.get(at) {
        at += match byte {
            b' ' | b'\n' => 1,
            _ if comment_marks.contains(&byte) => {
                bytes[at..].iter().position(|b| matches!(b, b'\n' | b'\r')).unwrap_or(bytes.len() - at)
            }
            b'!'..=b'~' => break,
            _ => match text[at..].chars().next() {
                Some(c) if is_blank(c) => c.len_utf8(),
                _ => break,
            },
        };
    }
    at
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Koat,
    Sexp,
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    syntax: Syntax,
    at: usize,
    depth: usize,
    /// Prefix operators and powers nest without parentheses.
    operator_depth: usize,
    previous: Token,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Lexer<'a> {
        Lexer { text, syntax, at: 0, depth: 0, operator_depth: 0, previous: Token::Close }
    }

    /// For KoAT rules without the section around them.
    pub fn for_rules(text: &'a str) -> Lexer<'a> {
        Lexer { depth: 1, ..Lexer::new(text, Syntax::Koat) }
    }

    fn read_token(&mut self) -> Option<Result<(usize, Token)>> {
        let start = skip_blanks(self.text, self.at, if self.syntax == Syntax::Koat { b"#" } else { b";" });
        let rest = self.text.get(start..).filter(|rest| !rest.is_empty())?;
        let scanned = if self.syntax == Syntax::Koat { koat_token(rest) } else { sexp_token(rest) };
        let (token, length) = match scanned {
            Ok(found) => found,
            Err(message) => return Some(Err(Fault::new(start, start, message))),
        };
        self.at = start + length;
        match (self.previous, token) {
            (_, Token::Open) => self.depth += 1,
            (_, Token::Close) => self.depth = self.depth.saturating_sub(1),
            (Token::Name | Token::Number | Token::Close, Token::Plus | Token::Minus | Token::Times) => {
                self.operator_depth = 0
            }
            (_, Token::Plus | Token::Minus | Token::Caret | Token::Not) => self.operator_depth += 1,
            (_, Token::Name | Token::Number) => {}
            _ => self.operator_depth = 0,
        }
        self.previous = token;
        if self.depth.max(self.operator_depth) > MAX_NESTING {
            return Some(Err(Fault::new(start, self.at, "the nesting is deeper than the limit of 10,000 levels")));
        }
        Some(Ok((start, token)))
    }

    /// Whether an arrow comes next, perhaps after arguments.
    fn arrow_follows(&self) -> bool {
        let mut ahead = self.clone();
        while let Some(Ok((_, token))) = ahead.read_token() {
            if ahead.depth <= self.depth && (token != Token::Close || ahead.depth < self.depth) {
                return matches!(token, Token::Arrow | Token::OpenCost);
            }
        }
        false
    }

    /// Moves to the parenthesis that ends a section of free text.
    fn skip_section(&mut self) {
        let mut depth = 1;
        let end = self.text.as_bytes()[self.at..].iter().position(|&byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        self.at = end.map_or(self.text.len(), |end| self.at + end);
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<(u32, Token, u32)>;

    fn next(&mut self) -> Option<Self::Item> {
        let opens_section = self.previous == Token::Open;
        Some(self.read_token()?.map(|(start, mut token)| {
            let end = self.at;
            if self.syntax == Syntax::Koat && token == Token::Name && self.depth == 1 {
                match &self.text[start..end] {
                    "RULES" if opens_section => token = Token::Rules,
                    "COMMENT" if opens_section => self.skip_section(),
                    _ if self.arrow_follows() => token = Token::Head,
                    _ => {}
                }
            }
            (start as u32, token, end as u32)
        }))
    }
}

fn koat_token(rest: &str) -> std::result::Result<(Token, usize), String> {
    let first = rest.chars().next().unwrap_or_default();
    if first.is_ascii_digit() {
        return Ok((Token::Number, rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())));
    }
    if first.is_alphabetic() || first == '_' {
        let ends = |&(at, c): &(usize, char)| {
            !(c.is_alphabetic() || c.is_ascii_digit() || matches!(c, '_' | '.' | '\'' | '!'))
                || rest[at..].starts_with("!=")
        };
        return Ok((Token::Name, rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)));
    }
    let symbol = KOAT_SYMBOLS.iter().find(|(spelling, _)| rest.starts_with(spelling));
    symbol.map(|(spelling, token)| (*token, spelling.len())).ok_or_else(|| {
        let advice = match first {
            '≥' => "`>=`",
            '≤' => "`<=`",
            '≠' => "`!=`",
            '→' => "`->`",
            '−' | '–' | '—' => "`-`",
            '&' | '∧' => "`&&`",
            '|' | '∨' => "`||`",
            ':' => "`:|:` before a guard",
            ';' => "`#` before a comment",
            '.' => "an integer",
            '%' => "a remainder as a guard, such as `x = 2*q + r && 0 <= r && r < 2`",
            _ => "a name, a number or an operator",
        };
        format!("expected {advice}, found `{}`", first.escape_debug())
    })
}

fn sexp_token(rest: &str) -> std::result::Result<(Token, usize), String> {
    let bytes = rest.as_bytes();
    match bytes[0] {
        b'(' => Ok((Token::Open, 1)),
        b')' => Ok((Token::Close, 1)),
        mark @ (b'|' | b'"') => match bytes[1..].iter().position(|&b| b == mark) {
            Some(length) => Ok((Token::Quoted, length + 2)),
            None => {
                Err(format!("expected a second `{}` to close this one, found the end of the input", char::from(mark)))
            }
        },
        _ => {
            let ends = |c: char| {
                matches!(c, ' ' | '(' | ')' | ';' | '|' | '"')
                    || (!c.is_ascii_graphic() && (is_blank(c) || c.is_control()))
            };
            let word = &rest[..rest.find(ends).unwrap_or(rest.len())];
            let digits = word.strip_prefix('-').unwrap_or(word).as_bytes();
            match digits {
                _ if word.is_empty() => {
                    Err(format!("expected a name or a number, found the control character {:#04x}", bytes[0]))
                }
                [b'0'..=b'9', ..] if digits.iter().all(u8::is_ascii_digit) => Ok((Token::Number, word.len())),
                _ => Ok((Token::Name, word.len())),
            }
        }
    }
}
