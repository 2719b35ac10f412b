//! No mutant of a valid certificate proves a false answer, for the program itself or for a near twin of it.
//!
//! The forgeries in `tests/forgeries` were written with the rules in view. This test knows none of them.

mod header;
mod mutate;
mod planted;
mod premises;
mod truth;

use crate::common::LIMIT;
use crate::common::small::Source;
use fastrand::Rng;
use its_analyze::{Analyzer, Certificate, Goal, Program, Reader};
use serde_json::Value;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use truth::Truth;

/// How many twins each certificate is tried on, outside the long run.
const QUICK_ROUNDS: usize = 3;

const RUNTIME: &[Goal] = &[Goal::Termination, Goal::Bounds, Goal::Complexity, Goal::Accelerate];

const PROGRAMS: [(&[Goal], &str); 15] = [
    (RUNTIME, "start | TRUE | f(x, y) \n f | x > 0 | f(x - 1, y)"),
    (RUNTIME, "start | TRUE | f(x, 0) \n f | x > 0 | g(x, x) \n g | y > 0 | g(x, y - 1) \n g | y <= 0 | f(x - 1, y)"),
    (RUNTIME, "start | TRUE | f(x, y) \n f | x > 0 | f(x - 1, y); f(x - 2, y)"),
    (RUNTIME, "start | TRUE | f(x, y) \n f | x > 0 | f(x - 1, y); g(x, x) \n g | y > 0 | g(x, y - 1)"),
    (RUNTIME, "start | TRUE | f(x, 0) \n f | x > 0 | f(x - 1, y + 2) \n f | y > 0 | f(x, y - 1)"),
    (RUNTIME, "start | TRUE | f(x, y) \n f | x > 0 | f(x + y, y - 1)"),
    (RUNTIME, "start | y >= 1 | f(x, y) \n f | x > y | f(x - 1 - c, y)"),
    (RUNTIME, "start | TRUE | f(x, 1) \n f | x > y && y > 0 | f(x, 2*y)"),
    (RUNTIME, "start | x >= 0 && y > x | f(x, y) \n f | x != y | f(x + 1, y)"),
    (RUNTIME, "start | TRUE | f(x, y) \n f | x > 0 | f(x - 1, y) \n f | x = 0 && y > 0 | f(y + 0, y)"),
    (RUNTIME, "start | TRUE | f(x, y) \n f | x > 0 && (y > 0 && c = 0 || y <= 0 && c = 1) | f(x - 1, c)"),
    (RUNTIME, "start | TRUE | f(0, y) \n f | y > 0 | f(1 - x, y - 1)"),
    (&[Goal::Safety], "start | TRUE | f(0, 0) \n f | x < 3 | f(x + 1, y + 2) \n f | y > 2*x + 0 | error(x, y)"),
    (&[Goal::Safety], "start | x > 0 | f(x, 0) \n f | y < x | f(x, y + 1 + c) \n f | y > x + 1 | error(x, y)"),
    (&[Goal::Safety], "start | TRUE | f(0, 1) \n f | x < 3*9 | f(x + 1, y + 2) \n f | y = 3*9 + 2 | error(x, y)"),
];

fn read(source: &Source) -> Program {
    let reader = if source.0.contains("error") { Reader::new().error("error") } else { Reader::new() };
    reader.read(source.koat()).unwrap()
}

/// Each program with a valid certificate, once for each goal that has an answer.
fn originals() -> Vec<(Source, Value)> {
    let mut found = Vec::new();
    for (goals, text) in PROGRAMS {
        let source = Source(text.into());
        for &goal in goals {
            let outcome = Analyzer::new(goal).jobs(1).timeout(LIMIT).run(&read(&source));
            found.extend(
                outcome.certificate().map(|valid| (source.clone(), serde_json::from_str(&valid.to_json()).unwrap())),
            );
        }
    }
    found
}

fn start_values(certificate: &Value) -> Option<[i128; 2]> {
    let (_, claim) = certificate["claim"].as_object()?.iter().next()?;
    let value = |index: usize| claim["start"][index].as_str()?.parse().ok();
    Some([value(0)?, value(1)?])
}

#[derive(Debug, Default)]
struct Tally {
    /// Mutants that claim a false answer. All are rejected.
    false_claims: usize,
    /// Those that are accepted, rightly.
    accepted: usize,
}

fn offer_mutants(seed: u64, (original, valid): &(Source, Value), tally: &mut Tally) {
    let mut rng = Rng::with_seed(seed);
    let mut source = original.clone();
    for _ in 0..[0, 1, 1, 1, 2][rng.usize(..5)] {
        source = mutate::twin(&source, &mut rng);
    }
    let (program, mut truth) = (read(&source), Truth::of(&source));
    for _ in 0..150 {
        let mut json = valid.clone();
        if rng.u8(..16) == 0 {
            mutate::to_empty_claim(&mut json, &mut rng);
        }
        for _ in 0..[0, 1, 1, 1, 2, 2, 3][rng.usize(..7)] {
            mutate::certificate(&mut json, &mut rng);
        }
        let Ok(mut mutant) = Certificate::from_json(json.to_string()) else { continue };
        if json["answer"] == valid["answer"] {
            // A forger would state what the claim says.
            json["answer"] = mutant.answer().to_string().into();
            mutant = Certificate::from_json(json.to_string()).unwrap();
        }
        let verdict = mutant.check(&program, Duration::from_secs(2));
        let start = start_values(&json);
        let lacks_start = start.is_none() && matches!(json["answer"].as_str(), Some("NO" | "UNSAFE"));
        let can_judge = !lacks_start && json["answer"] == mutant.answer().to_string();
        assert!(can_judge || verdict.is_err(), "seed {seed}: accepted for\n{}\n{json}", source.koat());
        let is_false =
            can_judge && !is_not_worth_judging(&json, verdict.is_ok()) && truth.refutes(mutant.answer(), start);
        assert!(
            !is_false || verdict.is_err(),
            "seed {seed}: a false answer is accepted for\n{}\n{json}",
            source.koat()
        );
        tally.false_claims += usize::from(is_false);
        tally.accepted += usize::from(verdict.is_ok());
    }
}

/// Judging these takes a search of its own each time, which only an accepted mutant is worth.
fn is_not_worth_judging(certificate: &Value, is_accepted: bool) -> bool {
    !is_accepted && ["acceleration", "safe"].iter().any(|claim| certificate["claim"].get(claim).is_some())
}

#[test]
fn no_mutant_proves_a_false_answer() {
    let originals = originals();
    let claims: BTreeSet<&String> =
        originals.iter().flat_map(|(_, json)| json["claim"].as_object().unwrap().keys()).collect();
    assert_eq!(claims.len(), 8, "{claims:?}");
    let mut tally = Tally::default();
    for seed in 0..QUICK_ROUNDS * originals.len() {
        offer_mutants(seed as u64, &originals[seed % originals.len()], &mut tally);
    }
    assert!(tally.false_claims > 200 * QUICK_ROUNDS && tally.accepted > 1_000, "{tally:?}");
}

/// The length of the long run, which `ITS_ANALYZE_TEST_SECONDS` may set.
fn long_duration() -> Duration {
    let Ok(seconds) = std::env::var("ITS_ANALYZE_TEST_SECONDS") else { return Duration::from_secs(15 * 60) };
    Duration::from_secs(seconds.parse().expect("ITS_ANALYZE_TEST_SECONDS is a whole number"))
}

#[test]
#[ignore = "takes 15 minutes, or ITS_ANALYZE_TEST_SECONDS"]
fn no_mutant_proves_a_false_answer_in_a_long_run() {
    let originals = originals();
    let mut with_headers = header::originals();
    let mut of_rules = Tally::default();
    let mut of_headers = Tally::default();
    let end = Instant::now() + long_duration();
    for seed in (1_000_000..).take_while(|_| Instant::now() < end) {
        offer_mutants(seed as u64, &originals[seed % originals.len()], &mut of_rules);
        let position = seed % with_headers.len();
        with_headers[position].offer_mutants(seed as u64, &mut of_headers);
    }
    println!("{of_rules:?} {of_headers:?}");
    assert!(of_rules.false_claims > 0 && of_headers.false_claims > 0);
}
