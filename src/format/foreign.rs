//! Names the kind of a file that could not be read, where it is a known one.

use super::error::Fault;
use super::lexer::skip_blanks;

const DISTRIBUTIONS: [&str; 5] = ["UNIFORM", "BERNOULLI", "GEOMETRIC", "BINOMIAL", "HYPERGEOMETRIC"];

/// What explains a fault better than the place where reading stopped.
pub fn likelier_cause(text: &str) -> Option<Fault> {
    let fault = |at: usize, message: &str| Some(Fault::new(at, at, message));
    if let Some(at) = text.find("\x1b[") {
        return fault(at, "the input holds a terminal's colour codes: save it as plain text");
    }
    if text.starts_with("BC\u{c0}\u{de}") {
        return fault(0, "this is LLVM bitcode: give the C source instead, or turn it into text with `llvm-dis`");
    }
    let start = skip_c_comments(text);
    if let Some(message) = kind_shown_by_start(&text[start..]) {
        return fault(start, message);
    }
    let mut at = 0;
    for line in text.split_inclusive(['\n', '\r']) {
        if let Some(message) = kind_shown_by(line.trim()) {
            return fault(at, message);
        }
        at += line.len();
    }
    None
}

/// The position of the first thing that is no blank and no comment.
fn skip_c_comments(text: &str) -> usize {
    let mut at = skip_blanks(text, 0, b"");
    loop {
        let rest = &text[at..];
        let length = if rest.starts_with("//") {
            rest.find(['\n', '\r'])
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map(|inner| inner + "/**/".len())
        } else {
            None
        };
        let Some(length) = length else { return at };
        at = skip_blanks(text, at + length, b"");
    }
}

/// These languages have C's comments, braces and semicolons, and differ from it in their first declaration.
fn kind_shown_by_start(code: &str) -> Option<&'static str> {
    let declaration = code.split([';', '{', '=']).next().unwrap_or_default();
    let words: Vec<&str> = declaration.split_whitespace().take(3).collect();
    let has_procedure = || code.lines().any(|line| line.split_whitespace().next() == Some("procedure"));
    let is_boogie = match words[..] {
        ["procedure" | "implementation", ..] => true,
        ["var" | "const", ..] => declaration.contains(':'),
        ["function" | "type" | "axiom", ..] => has_procedure(),
        _ => false,
    };
    if matches!(words[..], ["nts", _]) {
        Some(
            "this is an NTS file, a numerical transition system: write each transition `p -> q { guard }` as the KoAT \
             rule `p(x) -> q(x') :|: guard`",
        )
    } else if is_boogie {
        Some("this is a Boogie program: give the C program that it was made from, or write it as Horn clauses")
    } else {
        None
    }
}

fn kind_shown_by(line: &str) -> Option<&'static str> {
    let starts = |word: &str| line.starts_with(word);
    let is_applied = |name: &&str| line.split(name).skip(1).any(|rest| rest.trim_start().starts_with('('));
    if starts("#") || starts(";") {
        None
    } else if (starts("START:") || starts("FROM:")) && line.contains(';') {
        Some(
            "this is a T2 file: T2 can write it as an SMT-LIB transition system, and the TPDB has its examples in that form",
        )
    } else if (starts("eq(") || starts("entry(")) && line.contains('[') && !line.contains("->") {
        Some(
            "these are CoFloCo's cost equations: write each `eq(f(X), cost, [g(Y)], [guard])` as the KoAT rule \
             `f(X) -{cost}> g(Y) :|: guard`",
        )
    } else if line.contains(":+:") || (line.contains("->") && DISTRIBUTIONS.iter().any(is_applied)) {
        Some(
            "this is a probabilistic program, and expected values are not analyzed: for its worst case, write a rule for \
             each branch, and a free variable with a guard for each distribution",
        )
    } else {
        None
    }
}
