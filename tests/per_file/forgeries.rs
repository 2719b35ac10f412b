//! No forgery in `tests/forgeries/stored` is valid, for the command line or for the library.

use super::{folder, trial};
use crate::common::LIMIT;
use crate::common::binary::run;
use its_analyze::Certificate;
use libtest_mimic::Trial;

/// Each program with its forgery, and what is wrong with that.
const FORGERIES: [(&str, &str, &str); 8] = [
    ("circular.c", "circular.header.json", "nothing is assumed of the entry function"),
    ("control.koat", "control.header.json", "without control variables"),
    ("empty-name.smt2", "empty-name.header.json", "the guard is false"),
    ("overflow.c", "overflow.header.json", "a question about overflows"),
    ("tree.koat", "tree.fraction.json", "not always an integer"),
    ("tree.koat", "tree.version-1.json", "the format version has this claim"),
    ("unfolded.smt2", "unfolded.header.json", "the loops that lead to no query"),
    ("upper.koat", "upper.version-1.json", "the format version has this claim"),
];

pub fn trials() -> Vec<Trial> {
    let of_row =
        |(program, forgery, because)| trial(format!("forgeries::{forgery}"), move || check(program, forgery, because));
    FORGERIES.map(of_row).into()
}

fn check(program: &str, forgery: &str, because: &str) {
    let folder = folder("forgeries/stored");
    for flag in ["", "--no-renew"] {
        let said = run(&folder, &format!("check {program} {forgery} {flag}"), "").stdout;
        assert!(said.starts_with("INVALID\n") && said.contains(because), "{forgery}: {said}");
    }
    let certificate = Certificate::from_json(std::fs::read(folder.join(forgery)).unwrap()).unwrap();
    let program = certificate.reader().read(std::fs::read(folder.join(program)).unwrap()).unwrap();
    assert!(certificate.renewed(&program, LIMIT).unwrap().is_none(), "{forgery}");
    assert!(certificate.check(&program, LIMIT).unwrap_err().to_string().contains(because), "{forgery}");
}
