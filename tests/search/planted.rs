//! Generated programs whose answers are known by construction.

use crate::common::generate::{chain, planted, terminating};
use crate::common::{LIMIT, analyze, analyze_with, answer, koat, parse};
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, EngineKind, Goal};
use std::time::Duration;

#[test]
fn a_terminating_program_never_gets_no() {
    // Without the ranking engine, nothing stops the others early.
    let searchers = [EngineKind::Adcl, EngineKind::Chaining, EngineKind::Runs, EngineKind::RecurrentSets];
    for seed in 0..40 {
        let text = koat(&terminating(&mut Rng::with_seed(seed)));
        let analyzer = Analyzer::new(Goal::Nonterm).engines(searchers).timeout(Duration::from_millis(120));
        assert_eq!(analyze_with(analyzer, &parse(&text)).answer(), Answer::Maybe, "{text}");
        assert_eq!(answer(Goal::Termination, &text), "YES", "{text}");
        // The same engines do find the run of a program that has one.
        let endless = parse(&koat(&planted(&mut Rng::with_seed(seed), 1)));
        assert_eq!(analyze_with(Analyzer::new(Goal::Nonterm).engines(searchers), &endless).answer(), Answer::No);
    }
}

#[test]
fn a_planted_infinite_run_is_found_and_never_gets_yes() {
    for seed in 0..40 {
        let text = koat(&planted(&mut Rng::with_seed(seed), 1));
        assert_eq!(answer(Goal::Nonterm, &text), "NO", "{text}");
        let analyzer =
            Analyzer::new(Goal::Termination).engines([EngineKind::Ranking]).timeout(Duration::from_millis(200));
        assert_eq!(analyze_with(analyzer.clone(), &parse(&text)).answer(), Answer::Maybe, "{text}");
        // The same engine does rank a program that ends.
        let ending = parse(&koat(&terminating(&mut Rng::with_seed(seed))));
        assert_eq!(analyze_with(analyzer.timeout(LIMIT), &ending).answer(), Answer::Yes);
    }
}

#[test]
fn a_long_chain_of_loops_is_passed() {
    assert_eq!(answer(Goal::Nonterm, &koat(&chain(200, "end(x + 1, y) :|: x > 0"))), "NO");
}

#[test]
fn one_thread_gives_the_same_proof_every_time() {
    let text = koat(&planted(&mut Rng::with_seed(3), 1));
    assert_eq!(analyze(Goal::Termination, &text).to_text(), analyze(Goal::Termination, &text).to_text());
}
