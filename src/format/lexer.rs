//! Tokens for both grammars.

use super::error::{Fault, Result};
use super::operator::Op;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The stated limit, far above what generators write. The stack grows with it.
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
    /// It is in no text: the parser is given one first.
    StartSymbol(StartSymbol),
}

/// What a KoAT text is expected to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StartSymbol {
    File,
    Rules,
    Expression,
}

#[derive(Clone, Copy, PartialEq)]
enum NameUse {
    MayBeOperand,
    NoOperand,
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
    /// The title of the KoAT section that is being read.
    section: &'a str,
    /// The names with a `%` that `VAR` has declared. In any other, it is taken for a remainder, and refused.
    declared: Rc<FxHashSet<&'a str>>,
}

/// Whether a text starts like a KoAT rule without any header.
pub fn starts_with_rule(text: &str) -> bool {
    matches!(Lexer::for_rules(text).next(), Some(Ok((_, Token::Head, _))))
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Lexer<'a> {
        Lexer {
            text,
            syntax,
            at: 0,
            depth: 0,
            operator_depth: 0,
            previous: Token::Close,
            section: "",
            declared: Rc::default(),
        }
    }

    /// For KoAT rules without the section around them.
    pub fn for_rules(text: &'a str) -> Lexer<'a> {
        Lexer { depth: 1, section: "RULES", ..Lexer::new(text, Syntax::Koat) }
    }

    fn read_token(&mut self) -> Option<Result<(usize, Token)>> {
        let start = skip_blanks(self.text, self.at, if self.syntax == Syntax::Koat { b"#" } else { b";" });
        let rest = self.text.get(start..).filter(|rest| !rest.is_empty())?;
        let scanned = match self.syntax {
            Syntax::Koat => {
                self.name_with_percent(rest).map_or_else(|| koat_token(rest), |name| Ok((Token::Name, name.len())))
            }
            Syntax::Sexp => sexp_token(rest),
        };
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

    fn name_with_percent(&mut self, rest: &'a str) -> Option<&'a str> {
        let is_declaration = self.section == "VAR";
        if (!is_declaration && self.declared.is_empty()) || rest.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let name = &rest[..name_length(rest, "_.'!%")];
        if is_declaration && name.contains('%') {
            Rc::make_mut(&mut self.declared).insert(name);
        }
        self.declared.contains(name).then_some(name)
    }

    /// Whether an arrow comes next, perhaps after arguments. A minus starts one, as in `-k>`, unless the name before it
    /// could be part of a term.
    fn arrow_follows(&self, name: NameUse) -> bool {
        let mut ahead = self.clone();
        let mut has_arguments = false;
        while let Some(Ok((_, token))) = ahead.read_token() {
            if ahead.depth <= self.depth && (token != Token::Close || ahead.depth < self.depth) {
                let is_bare_cost =
                    token == Token::Minus && self.section == "RULES" && (has_arguments || name == NameUse::NoOperand);
                return is_bare_cost || matches!(token, Token::Arrow | Token::OpenCost);
            }
            has_arguments = true;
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
        let may_be_operand = !matches!(self.previous, Token::Name | Token::Number | Token::Close | Token::CloseBracket);
        let name_use = if may_be_operand { NameUse::MayBeOperand } else { NameUse::NoOperand };
        Some(self.read_token()?.map(|(start, mut token)| {
            let end = self.at;
            if self.syntax == Syntax::Koat && token == Token::Name && self.depth == 1 {
                if opens_section {
                    self.section = &self.text[start..end];
                }
                match &self.text[start..end] {
                    "RULES" if opens_section => token = Token::Rules,
                    "COMMENT" if opens_section => self.skip_section(),
                    _ if self.arrow_follows(name_use) => token = Token::Head,
                    _ => {}
                }
            }
            (start as u32, token, end as u32)
        }))
    }
}

/// A name has letters, digits and some marks, and ends before `!=`.
fn name_length(rest: &str, marks: &str) -> usize {
    let ends = |&(at, c): &(usize, char)| {
        !(c.is_alphabetic() || c.is_ascii_digit() || marks.contains(c)) || rest[at..].starts_with("!=")
    };
    rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)
}

fn koat_token(rest: &str) -> std::result::Result<(Token, usize), String> {
    let first = rest.chars().next().unwrap_or_default();
    if first.is_ascii_digit() {
        return Ok((Token::Number, rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())));
    }
    if first.is_alphabetic() || first == '_' {
        return Ok((Token::Name, name_length(rest, "_.'!")));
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
