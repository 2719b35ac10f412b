//! Seeded property tests on generated programs whose answers are known by construction.

use crate::common::{LIMIT, analyze, analyze_with, answer, koat, parse};
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, Bound, Certificate, EngineKind, Goal};
use serde_json::Value;
use std::time::Duration;

#[test]
fn a_terminating_program_never_gets_no() {
    // Without the ranking engine, nothing stops the others early.
    let searchers = [EngineKind::Learning, EngineKind::Chaining, EngineKind::Runs, EngineKind::Sets];
    for seed in 0..40 {
        let text = koat(&crate::common::generate::terminating(&mut Rng::with_seed(seed)));
        let analyzer = Analyzer::new(Goal::Nonterm).engines(searchers).timeout(Duration::from_millis(120));
        assert_eq!(analyze_with(analyzer, &parse(&text)).answer(), Answer::Maybe, "{text}");
        assert_eq!(answer(Goal::Termination, &text), "YES", "{text}");
        // The same engines do find the run of a program that has one.
        let endless = parse(&koat(&crate::common::generate::planted(&mut Rng::with_seed(seed), 1)));
        assert_eq!(analyze_with(Analyzer::new(Goal::Nonterm).engines(searchers), &endless).answer(), Answer::No);
    }
}

#[test]
fn a_planted_infinite_run_is_found_and_never_gets_yes() {
    for seed in 0..40 {
        let text = koat(&crate::common::generate::planted(&mut Rng::with_seed(seed), 1));
        assert_eq!(answer(Goal::Nonterm, &text), "NO", "{text}");
        let analyzer =
            Analyzer::new(Goal::Termination).engines([EngineKind::Ranking]).timeout(Duration::from_millis(200));
        assert_eq!(analyze_with(analyzer.clone(), &parse(&text)).answer(), Answer::Maybe, "{text}");
        // The same engine does rank a program that ends.
        let ending = parse(&koat(&crate::common::generate::terminating(&mut Rng::with_seed(seed))));
        assert_eq!(analyze_with(analyzer.timeout(LIMIT), &ending).answer(), Answer::Yes);
    }
}

#[test]
fn a_long_chain_of_loops_is_passed() {
    assert_eq!(answer(Goal::Nonterm, &koat(&crate::common::generate::chain(200, "end(x + 1, y) :|: x > 0"))), "NO");
}

#[test]
fn one_thread_gives_the_same_proof_every_time() {
    let text = koat(&crate::common::generate::planted(&mut Rng::with_seed(3), 1));
    assert_eq!(analyze(Goal::Termination, &text).to_text(), analyze(Goal::Termination, &text).to_text());
}

/// Changes one number, term or list somewhere in a certificate.
fn mutate(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Array(items) if !items.is_empty() && rng.u8(..8) == 0 => drop(items.remove(rng.usize(..items.len()))),
        Value::Array(items) => rng.choice(items.iter_mut()).into_iter().for_each(|item| mutate(item, rng)),
        Value::Object(fields) => rng.choice(fields.values_mut()).into_iter().for_each(|field| mutate(field, rng)),
        Value::Number(_) => *value = rng.usize(..8).into(),
        Value::String(text) => {
            let (from, to) = [(">", "<"), ("+", "-"), ("-", "+"), ("1", "0"), ("0", "1"), ("&&", "||")][rng.usize(..6)];
            *text = if rng.u8(..6) == 0 { "TRUE".into() } else { text.replacen(from, to, 1) };
        }
        _ => {}
    }
}

#[test]
fn no_certificate_proves_a_false_claim() {
    let mut checked = 0;
    for seed in 0..25 {
        let [endless, ending] =
            [1, -1].map(|slope| koat(&crate::common::generate::planted(&mut Rng::with_seed(seed), slope)));
        // The programs differ in one sign, so each one's certificate nearly fits the other.
        for (text, other) in [(&endless, parse(&ending)), (&ending, parse(&endless))] {
            let genuine: Value =
                serde_json::from_str(&analyze(Goal::Termination, text).certificate().unwrap().to_json()).unwrap();
            let mut rng = Rng::with_seed(seed);
            for changes in (0..40).map(|round| round % 4) {
                let mut forged = genuine.clone();
                (0..changes).for_each(|_| mutate(&mut forged[["rules", "claim"][rng.usize(..2)]], &mut rng));
                if let Ok(certificate) = Certificate::from_json(forged.to_string()) {
                    assert!(certificate.check(&other, LIMIT).is_err(), "{text}\n{forged:#}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 1_000, "{checked}");
}

/// Level `k` counts from 0 in steps of `step`, up to its limit.
#[derive(Clone, Copy)]
struct Level {
    limit: Limit,
    step: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Limit {
    Input,
    Enclosing,
    Constant,
}

fn nest(rng: &mut Rng) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    for _ in 0..rng.usize(1..=3) {
        let may_follow = levels.last().is_some_and(|outer| outer.limit != Limit::Constant);
        let limit = [Limit::Input, Limit::Input, Limit::Constant, Limit::Enclosing]
            [rng.usize(..if may_follow { 4 } else { 3 })];
        levels.push(Level { limit, step: if rng.u8(..4) == 0 { 2 } else { 1 } });
    }
    levels
}

fn rules_of(levels: &[Level]) -> String {
    let at = |level: usize, changed: usize, value: &str| {
        format!(
            "l{level}(n, {})",
            (0..3).map(|i| if i == changed { value.into() } else { format!("i{i}") }).collect::<Vec<_>>().join(", ")
        )
    };
    let mut rules = format!("start(n, i0, i1, i2) -> {}\n", at(0, 0, "0"));
    for (k, level) in levels.iter().enumerate() {
        let limit = [String::from("n"), format!("i{}", k.max(1) - 1), "3".into()][level.limit as usize].clone();
        let next = |k: usize| at(k, k, &format!("i{k} + {}", levels[k].step));
        rules += &format!(
            "{} -> {} :|: i{k} < {limit}\n",
            at(k, 9, ""),
            if k + 1 < levels.len() { at(k + 1, k + 1, "0") } else { next(k) }
        );
        if k > 0 {
            rules += &format!("{} -> {} :|: i{k} >= {limit}\n", at(k, 9, ""), next(k - 1));
        }
    }
    rules
}

/// Runs the nest, and counts the rules that it takes.
fn steps(levels: &[Level], n: i64, enclosing: i64) -> i64 {
    let Some((level, inner)) = levels.split_first() else { return 0 };
    let limit = [n, enclosing, 3][level.limit as usize];
    (0..limit).step_by(level.step as usize).map(|i| if inner.is_empty() { 1 } else { 2 + steps(inner, n, i) }).sum()
}

/// The value of a printed polynomial in `m`, such as `m + (3*m^2 - m)/2 - 1`.
fn value_at(term: &str, m: i64) -> i64 {
    if let Some((before, rest)) = term.split_once('(') {
        let (inside, after) = rest.split_once(')').unwrap();
        return value_at(&format!("{before}{}{after}", value_at(inside, m)), m);
    }
    let factor = |text: &str| match text.strip_prefix('m') {
        Some(power) => m.pow(power.trim_start_matches('^').parse().unwrap_or(1)),
        None => text.parse().unwrap(),
    };
    let summand = |text: &str| {
        let (product, divisor) = text.split_once('/').unwrap_or((text, "1"));
        product.split('*').map(factor).product::<i64>() / factor(divisor)
    };
    term.replace(" - ", " + -").replace('-', "-1*").split(" + ").map(summand).sum()
}

#[test]
fn loop_nests_get_their_degree_and_their_inputs_are_as_slow_as_reported() {
    let mut exact = 0;
    for seed in 0..24 {
        let levels = nest(&mut Rng::with_seed(seed));
        let (text, degree) =
            (koat(&rules_of(&levels)), levels.iter().filter(|level| level.limit != Limit::Constant).count());
        let outcome = analyze(Goal::Complexity, &text);
        let Answer::LowerBound(bound) = outcome.answer() else {
            assert_eq!(degree, 0, "{text}");
            continue;
        };
        assert!(bound <= Bound::Polynomial(degree), "{text}");
        exact += usize::from(bound == Bound::Polynomial(degree));
        let json: Value = serde_json::from_str(&outcome.to_json()).unwrap();
        let (input, cost) =
            (json["proof"]["start"]["values"]["n"].as_str().unwrap(), json["proof"]["cost"].as_str().unwrap());
        for m in [5, 8, 13] {
            assert!(
                1 + steps(&levels, value_at(input, m), 0) >= value_at(cost, m),
                "{text}\nn = {input} costs less than {cost}"
            );
            assert!(value_at(cost, m) >= m);
        }
    }
    assert!(exact >= 18, "{exact}");
}
