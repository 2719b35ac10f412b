//! Each other kind of file is refused, and the message names it.

use super::{folder, trial};
use its_analyze::Program;
use libtest_mimic::Trial;
use std::fs;

const REFUSED: [(&str, &str); 9] = [
    ("constant-in-term.ari", "term rewrite system"),
    ("countdown.bpl", "Boogie"),
    ("countdown.nts", "NTS"),
    ("countdown.ces", "CoFloCo"),
    ("countdown.t2", "T2 file"),
    ("distribution.koat", "probabilistic"),
    ("probabilistic.koat", "probabilistic"),
    ("false-head.smt2", "must be a predicate"),
    ("negated-query.smt2", "no Horn clause"),
];

pub fn trials() -> Vec<Trial> {
    REFUSED.map(|(file, kind)| trial(format!("refusals::{file}"), move || check(file, kind))).into()
}

fn check(file: &str, kind: &str) {
    let text = fs::read(folder("cases/refused").join(file)).unwrap();
    let message = Program::parse(text).expect_err("bad input was read").to_string();
    assert!(message.contains(kind), "{message}");
}
