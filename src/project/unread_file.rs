//! Which functions a file may define that could not be compiled.
//!
//! Only its text is at hand. So each name counts that stands before a parenthesis, outside of all braces and comments.
//! That takes in prototypes and misses what a macro or a header defines, so a note says what is still assumed.

use std::collections::BTreeSet;

pub const NOTE: &str =
    "it was not read, and is taken to define no function of the C library through a macro or a header";

pub fn possible_definitions(text: &str) -> BTreeSet<String> {
    let tokens = tokens(text);
    let mut names = BTreeSet::new();
    let mut depth = 0usize;
    for (position, &token) in tokens.iter().enumerate() {
        let next = tokens.get(position + 1).copied();
        match token {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            // Each branch of an `#if` may open a brace that is closed only once.
            "#" if next.is_some_and(|word| word.starts_with("el")) => depth = 0,
            // In `int (rand)(void)`, the name is kept from being a macro.
            _ if depth == 0 && token.starts_with(is_in_name) && matches!(next, Some("(" | ")")) => {
                names.insert(token.to_owned());
            }
            _ => {}
        }
    }
    names
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Names, literals and single characters, without the blanks and the comments.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let (token, after) = rest.split_at(length_of_token(rest, first));
        if !token.starts_with("//") && !token.starts_with("/*") {
            tokens.push(token);
        }
        rest = after.trim_start();
    }
    tokens
}

fn length_of_token(text: &str, first: char) -> usize {
    let end = if text.starts_with("//") {
        text.find('\n')
    } else if let Some(comment) = text.strip_prefix("/*") {
        comment.find("*/").map(|at| at + "/**/".len())
    } else if first == '"' || first == '\'' {
        end_of_literal(text, first)
    } else if is_in_name(first) {
        text.find(|character| !is_in_name(character))
    } else {
        Some(first.len_utf8())
    };
    end.unwrap_or(text.len())
}

/// One that is not closed ends with its line.
fn end_of_literal(text: &str, quote: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if character == quote || character == '\n' {
            return Some(at + 1);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::possible_definitions;

    #[test]
    fn a_definition_counts_and_a_call_does_not() {
        let text = "#include <time.h>\n/* { abs( */ int f(int n) { puts(\"{\\\"\"); return '{'; } // {\n\
                    #if A\nint g() {\n#else\nint h() {\n#endif\n}\nint (rand)() { return 4; }";
        assert_eq!(Vec::from_iter(possible_definitions(text)), ["f", "g", "h", "int", "n", "rand"]);
    }
}
