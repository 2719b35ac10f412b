//! Names the kind of a file that could not be read, where it is a known one.

use super::error::Fault;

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
    let mut at = 0;
    for line in text.split_inclusive(['\n', '\r']) {
        if let Some(message) = kind_shown_by(line.trim()) {
            return fault(at, message);
        }
        at += line.len();
    }
    None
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
