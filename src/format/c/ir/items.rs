//! The IR as words in brackets.

use crate::format::error::{Fault, Result};

/// Types and constants are read by recursion.
pub const MAX_NESTING: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
    Angle,
}

#[derive(Clone, Copy, Debug)]
pub enum Token<'a> {
    Word(&'a str),
    Comma,
    Newline,
    Open(Bracket),
    Close(Bracket),
}

#[derive(Debug, PartialEq)]
pub enum Item<'a> {
    /// With any quoted text that it holds.
    Word(&'a str),
    Comma,
    Newline,
    Group(Bracket, Box<[Item<'a>]>),
}

pub type Items<'a> = &'a [Item<'a>];

impl<'a> Item<'a> {
    pub fn group(bracket: Bracket, items: Vec<Item<'a>>) -> Item<'a> {
        Item::Group(bracket, super::without_spare_room(items).into())
    }
    pub fn word(&self) -> Option<&'a str> {
        if let Item::Word(word) = self { Some(word) } else { None }
    }
}

pub fn parse(text: &str) -> Result<Vec<Item<'_>>> {
    let mut lexer = IrLexer { text, at: 0, depth: 0 };
    super::grammar::FileParser::new().parse(std::iter::from_fn(|| lexer.token())).map_err(|error| match error {
        lalrpop_util::ParseError::User { error } => error,
        lalrpop_util::ParseError::UnrecognizedToken { token: (start, _, end), .. } => {
            Fault::new(start, end, "this bracket matches none that is open")
        }
        _ => Fault::new(text.len(), text.len(), "expected a closing bracket, found the end of the input"),
    })
}

pub fn lines<'a>(items: Items<'a>) -> impl Iterator<Item = Items<'a>> {
    items.split(|item| *item == Item::Newline).filter(|line| !line.is_empty())
}

pub fn fields<'a>(items: Items<'a>) -> impl Iterator<Item = Items<'a>> {
    items.split(|item| *item == Item::Comma).filter(|field| !field.is_empty())
}

pub fn has_word(items: Items, word: &str) -> bool {
    items.contains(&Item::Word(word))
}

pub fn word_after<'a>(items: Items<'a>, word: &str) -> Option<&'a str> {
    items.get(items.iter().position(|item| item.word() == Some(word))? + 1)?.word()
}

/// The bytes of a quoted text, in which `\` and two hexadecimal digits stand for one.
pub fn unquote(word: &str) -> Option<Vec<u8>> {
    let mut rest = word.split_once('"')?.1.strip_suffix('"')?.as_bytes();
    let mut bytes = Vec::new();
    while let Some((&byte, after)) = rest.split_first() {
        let (value, skipped) = match after {
            _ if byte != b'\\' => (byte, 0),
            [b'\\', ..] => (byte, 1),
            _ => (u8::from_str_radix(std::str::from_utf8(after.get(..2)?).ok()?, 16).ok()?, 2),
        };
        bytes.push(value);
        rest = &after[skipped..];
    }
    Some(bytes)
}

/// The same IR with each escaped character outside ASCII written as itself, so that names can be shown and found.
pub fn with_readable_names(ir: String) -> String {
    let escaped_byte = |text: &str| {
        let digits = text.strip_prefix('\\')?.get(..2)?;
        u8::from_str_radix(digits, 16).ok().filter(|byte| !byte.is_ascii())
    };
    if !ir.match_indices('\\').any(|(at, _)| escaped_byte(&ir[at..]).is_some()) {
        return ir;
    }
    let mut readable = String::with_capacity(ir.len());
    let mut rest = &ir[..];
    while let Some(at) = rest.find('\\') {
        readable += &rest[..at];
        rest = &rest[at..];
        let bytes: Vec<u8> = (0..4).map_while(|index| escaped_byte(rest.get(3 * index..)?)).collect();
        let character = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
        let length = match character {
            Some(character) => 3 * character.len_utf8(),
            None if rest.starts_with("\\\\") => 2,
            None => 1,
        };
        match character {
            Some(character) => readable.push(character),
            None => readable += &rest[..length],
        }
        rest = &rest[length..];
    }
    readable + rest
}

struct IrLexer<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
}

impl<'a> IrLexer<'a> {
    fn token(&mut self) -> Option<Result<(usize, Token<'a>, usize)>> {
        let mut rest = self.text[self.at..].trim_start_matches([' ', '\t', '\u{a0}', '\u{feff}', '\u{1a}']);
        if rest.starts_with(';') {
            rest = &rest[rest.find(['\n', '\r'])?..];
        }
        let start = self.text.len() - rest.len();
        let first = rest.chars().next()?;
        let bracket =
            |signs: &str| Some([Bracket::Round, Bracket::Square, Bracket::Curly, Bracket::Angle][signs.find(first)?]);
        let token = match (first, bracket("([{<"), bracket(")]}>")) {
            (_, Some(open), _) => Token::Open(open),
            (_, _, Some(close)) => Token::Close(close),
            ('\n' | '\r', ..) => Token::Newline,
            (',', ..) => Token::Comma,
            ('=' | '*', ..) => Token::Word(&rest[..1]),
            _ => Token::Word(&rest[..word_length(rest)]),
        };
        self.at = start + if let Token::Word(word) = token { word.len() } else { 1 };
        match token {
            Token::Open(_) => self.depth += 1,
            Token::Close(_) => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        if self.depth > MAX_NESTING {
            return Some(Err(Fault::new(
                start,
                self.at,
                "the nesting of the IR is deeper than the limit of 200 levels",
            )));
        }
        Some(Ok((start, token, self.at)))
    }
}

fn word_length(rest: &str) -> usize {
    let mut is_quoted = false;
    let ends = |c: char| {
        is_quoted ^= c == '"';
        !is_quoted
            && matches!(
                c,
                ' ' | '\t'
                    | '\u{a0}'
                    | '\n'
                    | '\r'
                    | ','
                    | ';'
                    | '='
                    | '*'
                    | '('
                    | ')'
                    | '['
                    | ']'
                    | '{'
                    | '}'
                    | '<'
                    | '>'
            )
    };
    rest.find(ends).unwrap_or(rest.len())
}
