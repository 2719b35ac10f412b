//! Bounds how much memory the parser will take and how deeply it will recurse, before it runs.

const MAX_DEPTH: usize = 10_000;
/// The parser's tree takes up to two hundred bytes for each.
const MAX_TOKENS: usize = 3_000_000;
/// The parser copies what stands inside brackets at each level, so its time is quadratic in their depth.
const MAX_BRACKETS: usize = 256;

/// Words, numbers, literals and single other characters, with their offsets.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut at = 0;
    std::iter::from_fn(move || {
        at += text[at..].find(|c: char| !c.is_whitespace())?;
        let (start, rest) = (at, &text[at..]);
        at += match rest.chars().next()? {
            quote @ ('"' | '\'') => literal_length(rest, quote),
            first if is_in_word(first) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            other => other.len_utf8(),
        };
        Some((start, &text[start..at]))
    })
}

fn literal_length(text: &str, quote: char) -> usize {
    let mut is_escaped = true;
    for (at, character) in text.char_indices() {
        if character == '\n' || (character == quote && !is_escaped) {
            return at + 1;
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    text.len()
}

/// What is open inside one pair of brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    /// The depth just inside the bracket, and how many of the open brackets are no braces.
    floor: usize,
    parentheses: usize,
    /// The keywords and labels of the statement so far, and of those that it is the `else` of.
    statements: usize,
    /// The operators since the last comma.
    operators: usize,
}

impl Level {
    fn depth(self) -> usize {
        self.floor + self.statements + self.operators
    }
}

/// Each open bracket counts as a level, and so does each operator and keyword of a statement that has not ended.
pub fn depth(text: &str) -> Result<usize, (usize, String)> {
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let mut deepest = 0;
    if let Some((at, _)) = tokens(text).nth(MAX_TOKENS) {
        return Err((at, "the C program has more than the limit of 3,000,000 words and signs".into()));
    }
    let mut tokens = tokens(text).peekable();
    while let Some((at, token)) = tokens.next() {
        match token {
            "(" | "[" | "{" => {
                outer.push(level);
                let parentheses = level.parentheses + usize::from(token != "{");
                level = Level { floor: level.depth() + 1, parentheses, ..Level::default() };
            }
            ")" | "]" | "}" => {
                level = outer.pop().unwrap_or(level);
                level.operators += 1;
            }
            "if" | "while" | "for" | "do" | "switch" | ":" | "?" => level.statements += 1,
            "," | ";" | "else" => level.operators = 0,
            "sizeof" | "__extension__" => level.operators += 1,
            _ => {
                level.operators +=
                    usize::from(token.starts_with(|c: char| c.is_ascii_punctuation() && !"_\"'".contains(c)))
            }
        }
        // After a brace, an operator shows that it ended a literal and no statement.
        let next = tokens.peek().map_or("", |(_, next)| next);
        let has_ended =
            token == ";" || (token == "}" && next.starts_with(|c: char| c.is_alphabetic() || "_{".contains(c)));
        if has_ended && next != "else" {
            (level.statements, level.operators) = (0, 0);
        }
        deepest = deepest.max(level.depth());
        if deepest > MAX_DEPTH {
            return Err((at, "the nesting is deeper than the limit of 10,000 levels".into()));
        }
        if level.parentheses > MAX_BRACKETS {
            return Err((
                at,
                format!("the nesting of parentheses is deeper than the limit of {MAX_BRACKETS} levels for C"),
            ));
        }
    }
    Ok(deepest)
}
