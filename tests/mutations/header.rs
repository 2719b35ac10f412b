//! The same for headers, on programs whose answers depend on how they are read: C, and non-linear Horn clauses.
//!
//! A forger need not even write a proof for C, since a certificate whose rules digest is off gets renewed.

use super::{Tally, mutate};
use crate::common::LIMIT;
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, Certificate, Goal, Integers, Program, Reader};
use serde_json::Value;
use std::collections::HashMap;
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(2);
const MUTANTS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Ends {
    Always,
    UnlessWrapping,
    NotAlways,
}

/// A program with its truth (model-labelled). In C, the entry is `f`, and `g` ends.
struct Sample {
    text: &'static str,
    ends: Ends,
    fails: bool,
    overflows: bool,
}

const SAMPLES: [Sample; 7] = [
    Sample { text: "void f(int n) { f(n); }", ends: Ends::NotAlways, fails: false, overflows: false },
    Sample {
        text: "void f(int n) { int x = 2147483647; x++; while (x < 0); }",
        ends: Ends::UnlessWrapping,
        fails: false,
        overflows: true,
    },
    Sample {
        text: "void reach_error(void); void g(int n) { if (n == 3) reach_error(); } void f(int n) { g(n); }",
        ends: Ends::Always,
        fails: true,
        overflows: false,
    },
    Sample {
        text: "void f(int n) { int a[1]; a[0] = 0; while (a[0]); }",
        ends: Ends::Always,
        fails: false,
        overflows: false,
    },
    Sample {
        text: "void g(int n) {} void f(int n) { for (int x = 0; n > 0; x = 1 - x) g(x); }",
        ends: Ends::NotAlways,
        fails: false,
        overflows: false,
    },
    Sample {
        text: include_str!("../cases/reader/clauses-without-query.smt2"),
        ends: Ends::NotAlways,
        fails: false,
        overflows: false,
    },
    Sample {
        text: "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun s (Int Int) Bool) (assert (p 3))
            (assert (forall ((x Int)) (s x (- x 1)))) (assert (not (p 0)))
            (assert (forall ((x Int) (y Int)) (=> (and (p x) (s x y) (> x 0)) (p y))))",
        ends: Ends::Always,
        fails: true,
        overflows: false,
    },
];

impl Sample {
    /// `question` is what `check` prints under VALID, or what the caller of the library has read the program for.
    fn refutes(&self, answer: Answer, question: &Value) -> bool {
        let is_wrapping = question["c"]["integers"] == "wrapping";
        let ends = self.ends == Ends::Always || (self.ends == Ends::UnlessWrapping && !is_wrapping);
        let has_error = if question["c"]["purpose"] == "overflow" { self.overflows } else { self.fails };
        match answer {
            Answer::Yes => !ends,
            Answer::No => ends,
            Answer::Safe => has_error,
            Answer::Unsafe => !has_error,
            Answer::Bounds { .. } => !ends,
            // The runs that end have a constant length.
            Answer::LowerBound(_) => ends,
            _ => false,
        }
    }
}

/// A sample with its valid certificates, and its readings by their questions.
pub struct Original {
    sample: &'static Sample,
    certificates: Vec<Value>,
    readings: HashMap<String, Option<Program>>,
}

pub fn originals() -> Vec<Original> {
    let original = |sample: &'static Sample| {
        let program = Reader::new().integers(Integers::C).read(sample.text).unwrap();
        let mut certificates = Vec::new();
        for goal in [Goal::Termination, Goal::Safety, Goal::Overflow] {
            let outcome = Analyzer::new(goal).jobs(1).timeout(LIMIT).without_remarks().run(&program);
            certificates.extend(outcome.certificate().map(|valid| serde_json::from_str(&valid.to_json()).unwrap()));
        }
        Original { sample, certificates, readings: HashMap::new() }
    };
    SAMPLES.iter().map(original).collect()
}

impl Original {
    fn reading_for(&mut self, json: &Value) -> Option<Program> {
        let reader = Certificate::from_json(json.to_string()).ok()?.reader();
        let text = self.sample.text;
        self.readings.entry(json["question"].to_string()).or_insert_with(|| reader.read(text).ok()).clone()
    }

    pub fn offer_mutants(&mut self, seed: u64, tally: &mut Tally) {
        let rng = &mut Rng::with_seed(seed);
        for _ in 0..MUTANTS {
            let mut json = rng.choice(&self.certificates).unwrap().clone();
            if rng.bool() {
                mutate::to_empty_claim(&mut json, rng);
            }
            for _ in 0..rng.usize(..4) {
                mutate::header(&mut json, rng);
            }
            let Ok(mutant) = Certificate::from_json(json.to_string()) else { continue };
            // The command line reads the program as the mutant says, and a caller of the library as it likes.
            let of_a_caller = rng.choice(&self.certificates).unwrap().clone();
            for asked in [&json, &of_a_caller] {
                let Some(program) = self.reading_for(asked) else { continue };
                let is_accepted = mutant.check(&program, PATIENCE).is_ok();
                let is_false = self.sample.refutes(mutant.answer(), &asked["question"]);
                assert!(!(is_accepted && is_false), "seed {seed}: accepted for\n{}\n{json}", self.sample.text);
                tally.false_claims += usize::from(is_false);
                tally.accepted += usize::from(is_accepted);
            }
        }
    }
}

#[test]
fn no_mutant_of_a_header_proves_a_false_answer() {
    let (mut originals, mut tally) = (originals(), Tally::default());
    for seed in 0..8 * SAMPLES.len() {
        originals[seed % SAMPLES.len()].offer_mutants(seed as u64, &mut tally);
    }
    assert!(tally.false_claims > 100 && tally.accepted > 100, "{tally:?}");
}
