//! A case that is written in another format keeps its answer, and its text settles.

use super::{folder, trial};
use crate::common::{answer, parse};
use its_analyze::{Converter, Goal, Target};
use libtest_mimic::Trial;
use std::fs;

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for kind in ["accelerate", "complexity", "nonterminating"] {
        for entry in fs::read_dir(folder("cases").join(kind)).unwrap() {
            let file = entry.unwrap().path();
            let name = format!("conversions::{kind}/{}", file.file_name().unwrap().display());
            trials.push(trial(name, move || check(&fs::read_to_string(file).unwrap())));
        }
    }
    trials
}

fn convert(text: &str, target: Target) -> String {
    Converter::new(&parse(text)).write(target).unwrap().text
}

fn check(text: &str) {
    let expected = answer(Goal::Termination, text);
    for target in [Target::Koat, Target::Ari] {
        let once = convert(text, target);
        let twice = convert(&once, target);
        if !twice.contains("Com_2") {
            assert_eq!(convert(&convert(&twice, Target::Ari), Target::Koat), convert(&twice, Target::Koat));
        }
        assert_eq!(answer(Goal::Termination, &once), expected, "{once}");
    }
}
