//! The same for the rules of calls and non-linear clauses: summaries, and facts with their premises.

use super::{Tally, mutate};
use crate::common::clauses::System;
use crate::common::{LIMIT, analyze, parse};
use fastrand::Rng;
use its_analyze::{Certificate, Goal};
use serde_json::Value;

const SYSTEMS: u64 = 24;
const TWINS: usize = 8;
const MUTANTS: usize = 25;

fn offer_mutants(system: &System, valid: &Value, rng: &mut Rng, tally: &mut Tally) {
    let (program, truth) = (parse(&system.text()), system.answer());
    for _ in 0..MUTANTS {
        let mut json = valid.clone();
        for _ in 0..rng.usize(..3) {
            mutate::certificate(&mut json, rng);
        }
        let Ok(mutant) = Certificate::from_json(json.to_string()) else { continue };
        let verdict = mutant.check_as_stored(&program, LIMIT, |_| {});
        assert!(verdict.is_err() || mutant.answer() == truth, "a false answer for\n{}\n{json}", system.text());
        tally.false_claims += usize::from(mutant.answer() != truth);
        tally.accepted += usize::from(verdict.is_ok());
    }
}

#[test]
fn no_mutant_of_summaries_or_facts_proves_a_false_answer() {
    let (mut tally, mut originals) = (Tally::default(), String::new());
    for seed in 0..SYSTEMS {
        let rng = &mut Rng::with_seed(seed);
        let system = System::random(rng);
        let text = analyze(Goal::Safety, &system.text()).certificate().unwrap().to_json();
        let valid = serde_json::from_str(&text).unwrap();
        for _ in 0..TWINS {
            offer_mutants(&system.twin(rng), &valid, rng, &mut tally);
        }
        originals += &text;
    }
    assert!(originals.contains("\"summaries\"") && originals.contains("\"facts\""));
    assert!(tally.false_claims > 300 && tally.accepted > 300, "{tally:?}");
}
