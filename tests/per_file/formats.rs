//! Certificates of each released format version still prove what they did. Never regenerate the samples in `tests/formats`.

use super::{folder, trial};
use crate::common::LIMIT;
use its_analyze::{Certificate, Reader};
use libtest_mimic::Trial;
use serde_json::Value;
use std::fs;

const VERSION_1: &[(&str, &str)] = &[
    ("lasso.koat", "NO"),
    ("several-paths.koat", "NO"),
    ("infinite-cost.koat", "WORST_CASE(INF,?)"),
    ("quadratic.koat", "WORST_CASE(Omega(n^2),?)"),
    ("exponential.koat", "WORST_CASE(NON_POLY,?)"),
    ("termination.koat", "YES"),
    ("acceleration.koat", "FAIL"),
    ("booleans.ari", "NO"),
    ("kept-boolean.ari", "WORST_CASE(Omega(n^1),?)"),
    ("quantifiers.ari", "NO"),
    ("gaps.ari", "NO"),
    ("ranked-gaps.ari", "YES"),
    ("endless-system.smt2", "NO"),
    ("ending-system.smt2", "YES"),
];

const VERSION_2: &[(&str, &str)] = &[
    ("amortised.koat", "WORST_CASE(Omega(n^1),O(n^1))"),
    ("tree.koat", "WORST_CASE(NON_POLY,FINITE)"),
    ("helper.koat", "WORST_CASE(Omega(n^2),O(n^2))"),
    ("shadow.koat", "YES"),
    ("named-error.koat", "SAFE"),
    ("kept-boolean.ari", "EXACT"),
    ("phases.smt2", "SAFE"),
    ("booleans.smt2", "UNSAFE"),
    ("summary.c", "YES"),
    ("after-call.c", "NO"),
    ("string-length.c", "YES"),
    ("maybe-alias.c", "NO"),
    ("assertion-fails.c", "UNSAFE"),
];

const VERSION_3: &[(&str, &str)] = &[
    ("control.koat", "YES"),
    ("orbits.ari", "EXACT"),
    ("helper.smt2", "SAFE"),
    ("premises.smt2", "SAFE"),
    ("facts.smt2", "UNSAFE"),
    ("wraps.c", "NO"),
    ("overflow.c", "UNSAFE"),
];

const VERSION_4: &[(&str, &str)] = &[
    ("unfold.smt2", "SAFE"),
    ("unfold-all.smt2", "YES"),
    ("control.koat", "YES"),
    ("slice.koat", "NO"),
    ("entry.koat", "WORST_CASE(Omega(n^1),O(n^1))"),
    ("digits.c", "YES"),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for (version, samples) in (1..).zip([VERSION_1, VERSION_2, VERSION_3, VERSION_4]) {
        for &(name, answer) in samples {
            trials.push(trial(format!("formats::v{version}/{name}"), move || check(version, name, answer)));
        }
    }
    trials
}

fn check(version: u32, name: &str, answer: &str) {
    let file = folder(&format!("formats/v{version}")).join(name);
    let stored = fs::read(file.with_extension("json")).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&stored).unwrap()["format_version"], version);
    let certificate = Certificate::from_json(stored).unwrap();
    // Version 1 records no options.
    let reader = if version == 1 { Reader::new() } else { certificate.reader() };
    let program = reader.read(fs::read(&file).unwrap()).unwrap();
    assert_eq!(certificate.check(&program, LIMIT).unwrap().to_string(), answer);
}
