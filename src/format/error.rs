//! What is wrong with an input, and where.

use std::fmt;

/// Why an input was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ParseError {
    line: usize,
    column: usize,
    message: String,
    excerpt: String,
    is_compiler_crash: bool,
}

impl ParseError {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, without the position.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether the C compiler has crashed or passed one of its limits, so that the input itself may be right.
    pub fn is_compiler_crash(&self) -> bool {
        self.is_compiler_crash
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "line {}, column {}: {}{}", self.line, self.column, self.message, self.excerpt)
    }
}

/// An error at a range of bytes.
#[derive(Clone, Debug)]
pub struct Fault {
    pub start: u32,
    pub end: u32,
    pub message: String,
    pub is_compiler_crash: bool,
}

pub type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn new(start: usize, end: usize, message: impl Into<String>) -> Fault {
        Fault { start: start as u32, end: end as u32, message: message.into(), is_compiler_crash: false }
    }

    pub fn crash_of_compiler(message: String) -> Fault {
        Fault { is_compiler_crash: true, ..Fault::new(0, 0, message) }
    }

    pub fn locate(self, text: &str) -> ParseError {
        let start = text.floor_char_boundary(self.start as usize);
        let end = text.floor_char_boundary(self.end as usize);
        let (before, after) = text.split_at(start);
        let lead = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let column = lead.chars().count() + 1;
        let shown = |c: char| if c.is_control() { ' ' } else { c };
        let lead: String = lead.chars().skip(column.saturating_sub(50)).map(shown).collect();
        let rest: String = after.chars().take(50).take_while(|c| !matches!(c, '\n' | '\r')).map(shown).collect();
        let width = text[start..end].chars().take(rest.chars().count()).count().max(1);
        let marks = " ".repeat(lead.chars().count()) + &"^".repeat(width);
        let excerpt =
            if lead.is_empty() && rest.is_empty() { String::new() } else { format!("\n  {lead}{rest}\n  {marks}") };
        ParseError {
            line: 1 + line_breaks(before),
            column,
            message: self.message,
            excerpt,
            is_compiler_crash: self.is_compiler_crash,
        }
    }

    /// Puts a parser's complaint into the user's words.
    pub fn from_parser<Token>(error: lalrpop_util::ParseError<u32, Token, Fault>, text: &str) -> Fault {
        use lalrpop_util::ParseError::*;
        let (start, end, expected) = match error {
            User { error } => return error,
            InvalidToken { location } => (location, location, Vec::new()),
            UnrecognizedEof { location, expected } => (location, location, expected),
            UnrecognizedToken { token: (start, _, end), expected } => (start, end, expected),
            ExtraToken { token: (start, _, end) } => (start, end, Vec::new()),
        };
        let found =
            if start == end { "the end of the input".into() } else { quote(&text[start as usize..end as usize]) };
        let has = |token: &str| expected.iter().any(|e| e.trim_matches('"') == token);
        let mut wanted: Vec<&str> = Vec::new();
        if has("quoted") {
            wanted.push(if start == end { "`)` to close a list" } else { "a name, a number or `(`" });
        } else if has("number") {
            wanted.push("a number, a variable or `(`");
        } else {
            wanted.extend(has("name").then_some("a name"));
            wanted.extend(has("*").then_some("an operator"));
            wanted.extend((has("(") && !has("*")).then_some("`(`"));
        }
        let closers =
            [(",", "`,`"), ("->", "`->`"), (":|:", "`:|:` and a guard"), ("}>", "`}>`"), ("]", "`]`"), (")", "`)`")];
        wanted.extend(closers.iter().filter(|(token, _)| has(token) && !has("quoted")).map(|(_, words)| words));
        wanted.extend(has("head").then_some("a rule such as `f(x) -> g(x)`"));
        let wanted = match wanted.split_last() {
            None => "nothing more".into(),
            Some((only, [])) => (*only).into(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        Fault::new(start as usize, end as usize, format!("expected {wanted}, found {found}"))
    }
}

/// The start of a piece of input, in backticks.
pub fn quote(text: &str) -> String {
    let short: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{short}{}`", if text.chars().nth(40).is_some() { "..." } else { "" })
}

/// Counts LF, CR LF and a lone CR alike.
pub fn line_breaks(text: &str) -> usize {
    let count = |wanted: u8| text.bytes().filter(|&b| b == wanted).count();
    match count(b'\r') {
        0 => count(b'\n'),
        returns => returns + count(b'\n') - text.matches("\r\n").count(),
    }
}
