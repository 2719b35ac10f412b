//! For each proof rule and each transform, a certificate that is accepted, and beside it forgeries that are not.
//!
//! The files have the names of those in `src/kernel` and `src/certificate` whose premises they test. All but `migration.rs`
//! are in the current format version.

mod checker;
mod header;
mod migration;
mod rules;
mod transform;

use crate::common::{LIMIT, parse};
use its_analyze::{Analyzer, Certificate, Goal};
use serde_json::{Value, json};

const DOWN: &str = "f(x) -> f(x - 1) :|: x > 0";

/// C, if it has a block, and Horn clauses stay as they are. Anything else is KoAT rules that start at `f`.
fn source(rules: &str) -> String {
    let is_whole_file = rules.contains(") {") || rules.starts_with("(set-logic HORN)");
    if is_whole_file { rules.into() } else { format!("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES {rules})") }
}

fn verdict(rules: &str, certificate: &Value) -> Result<(), String> {
    let certificate = Certificate::from_json(certificate.to_string()).unwrap();
    let program = certificate.reader().read(source(rules)).unwrap();
    certificate.check(&program, LIMIT).map(drop).map_err(|rejection| rejection.to_string())
}

#[track_caller]
fn accepts(rules: &str, certificate: &Value) {
    assert_eq!(verdict(rules, certificate), Ok(()));
}

#[track_caller]
fn rejects(rules: &str, certificate: &Value, because: &str) {
    let why = verdict(rules, certificate).expect_err("a forgery was accepted");
    assert!(why.contains(because), "{why}");
}

/// The certificate that the search finds.
fn found(goal: Goal, rules: &str) -> Value {
    found_by(Analyzer::new(goal), rules)
}

fn found_by(analyzer: Analyzer, rules: &str) -> Value {
    let outcome = analyzer.jobs(1).run(&parse(&source(rules)));
    let valid = serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap();
    accepts(rules, &valid);
    valid
}

fn certificate(answer: &str, rules: Value, claim: Value) -> Value {
    json!({"format_version": 4, "answer": answer, "transforms": [], "rules": rules, "claim": claim})
}

/// The certificate with one value replaced.
fn with(certificate: &Value, pointer: &str, value: Value) -> Value {
    let mut changed = certificate.clone();
    *changed.pointer_mut(pointer).unwrap() = value;
    changed
}

fn transformed(certificate: &Value, transforms: Value) -> Value {
    with(certificate, "/transforms", transforms)
}

/// An infinite run that stays in one set at the start, by the last of the derived rules.
fn lasso(rules: Value, start: Value, states: &str, terms: Value) -> Value {
    let set = json!({"location": 0, "states": states, "moves": [{"rule": rules.as_array().unwrap().len() - 1, "terms": terms}]});
    certificate("NO", rules, json!({"infinite_run": {"start": start, "stem": [], "sets": [set]}}))
}

fn termination(reductions: Value) -> Value {
    certificate("YES", json!([]), json!({"termination": reductions}))
}

fn rank(location: usize, phases: Value, removed: Value) -> Value {
    json!({"rank": {"functions": [[location, phases]], "removed": removed}})
}

fn about(error: &str, mut certificate: Value) -> Value {
    certificate["question"] = json!({"errors": [error]});
    certificate
}

fn safe(reductions: Value) -> Value {
    about("bad", certificate("SAFE", json!([]), json!({"safe": reductions})))
}

fn loop_claim(method: Value, example: Value) -> Value {
    let answer = if example.is_null() { "EXACT" } else { "APPROX" };
    certificate(
        answer,
        json!([]),
        json!({"acceleration": [{"restriction": null, "method": method, "example": example}]}),
    )
}

fn calculus(prefix: usize, values: Value, steps: Value) -> Value {
    json!({"calculus": {"period": 1, "closed_form": {"prefix": prefix, "values": values, "cost": null}, "steps": steps}})
}

fn upper(degree: usize, reductions: Value, facts: Value) -> Value {
    let answer = if degree == 0 { "WORST_CASE(?,O(1))".into() } else { format!("WORST_CASE(?,O(n^{degree}))") };
    let claim = json!({"polynomial": {"degree": degree, "reductions": reductions, "facts": facts}});
    certificate(&answer, json!([]), json!({"bounds": {"lower": null, "upper": claim}}))
}

fn count(measure: Value, counted: Value, resets: Value) -> Value {
    json!({"count": {"measure": measure, "counted": counted, "resets": resets, "increments": {}}})
}

fn potential(location: usize, term: &str, counted: usize, resets: Value) -> Value {
    count(json!({"potential": {location.to_string(): term}}), json!([counted]), resets)
}

fn size(location: usize, term: &str, carries: Value) -> Value {
    json!({"size": {"terms": [[location, term]], "carries": carries}})
}

fn carry(rule: usize, factor: &str, increment: &str) -> Value {
    json!({"rule": rule, "to": 0, "from": [[0, factor]], "increment": increment})
}
