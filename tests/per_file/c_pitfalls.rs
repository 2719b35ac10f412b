//! C programs that tempt a reader to guess. `tests/cases/reader/expected.tsv` holds the truth (model-labelled).

use super::{folder, rows, trial};
use crate::common::binary::run;
use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    let of_row = |row: Vec<String>| {
        let name = format!("c_pitfalls::{}::{}", row[0], row[1]);
        trial(name, move || check(&row[0], &row[1], &row[2], row.get(3).map_or("", String::as_str)))
    };
    rows(&folder("cases/reader")).into_iter().map(of_row).collect()
}

/// A truth that ends in `?` allows `MAYBE`, and `NONE` allows nothing else.
fn check(file: &str, goal: &str, truth: &str, flags: &str) {
    let may_be_open = truth.ends_with('?') || truth == "NONE";
    let seconds = if may_be_open { 1 } else { 60 };
    let arguments = format!("--jobs 1 --goal {goal} --timeout {seconds} {flags} {file}");
    let output = run(&folder("cases/reader"), &arguments, "").succeeds();
    let answer = output.lines().next().unwrap();
    let allowed = match truth.trim_end_matches('?') {
        "1" if may_be_open => vec!["WORST_CASE(Omega(n^1),O(n^1))", "WORST_CASE(Omega(n^1),?)", "WORST_CASE(?,O(n^1))"],
        "1" => vec!["WORST_CASE(Omega(n^1),O(n^1))"],
        other => vec![other],
    };
    assert!(allowed.contains(&answer) || (may_be_open && answer == "MAYBE"), "{answer}");
}
