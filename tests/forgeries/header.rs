//! Headers that do not fit their claim or their program.

use crate::common::clauses::evens;
use crate::common::{LIMIT, koat, parse};
use crate::forgeries::{accepts, rejects, with};
use its_analyze::{Analyzer, Answer, Certificate, Goal, Integers, Program, Reader};
use serde_json::{Value, json};
use std::time::Duration;

fn found_for(goal: Goal, program: &Program) -> Value {
    let outcome = Analyzer::new(goal).jobs(1).without_remarks().run(program);
    serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap()
}

fn stored(certificate: &Value) -> Certificate {
    Certificate::from_json(certificate.to_string()).unwrap()
}

#[test]
fn the_library_answers_only_the_question_of_its_caller() {
    let text = "#include <assert.h>\nvoid f(int n) { assert(n > 0); }";
    let program = Reader::new().integers(Integers::C).read(text).unwrap();
    assert_eq!(stored(&found_for(Goal::Safety, &program)).answer(), Answer::Unsafe);
    let no_overflow = stored(&found_for(Goal::Overflow, &program));
    assert!(no_overflow.check(&program, LIMIT).unwrap_err().to_string().contains("the recorded options"));
    assert!(no_overflow.check_as_stored(&program, LIMIT, |_| {}).is_err());
    assert_eq!(no_overflow.check(&program.for_overflows().unwrap(), LIMIT).unwrap(), Answer::Safe);
}

#[test]
fn a_program_that_was_read_for_overflows_keeps_its_loops_for_other_goals() {
    let program = parse("int main() { int x = 2147483647; x++; for (;;); }").for_overflows().unwrap();
    assert_eq!(stored(&found_for(Goal::Termination, &program)).answer(), Answer::No);
}

#[test]
fn a_purpose_has_its_own_integers_and_is_never_that_of_a_harness() {
    let text = "int f(int n) { return n + 1; }";
    let valid = found_for(Goal::Overflow, &parse(text));
    accepts(text, &valid);
    rejects(text, &with(&valid, "/question/c/integers", json!("unbounded")), "the integers of C");
    rejects(text, &with(&valid, "/question/c/purpose", json!("replay")), "a user can ask for");
}

#[test]
fn a_scope_admits_only_some_claims() {
    let text = "void f(int n) { for (;;); }";
    let in_scope = |goal: Goal, focus: &str| {
        let mut certificate = found_for(goal, &parse(text));
        let scope = json!({"focus": focus, "has_pointer_calls": false, "callees": {}});
        certificate["question"] = json!({"start": "f", "c": {"accesses": "assumed", "scope": scope}});
        certificate
    };
    accepts(text, &in_scope(Goal::Termination, "whole"));
    for focus in ["slice", "counters", "sketch"] {
        rejects(text, &in_scope(Goal::Termination, focus), "a run of the whole code");
        rejects(text, &in_scope(Goal::Complexity, focus), "a run of the whole code");
    }
    rejects(text, &in_scope(Goal::Safety, "whole"), "reads all functions");
    rejects(text, &in_scope(Goal::Accelerate, "whole"), "reads all functions");
    rejects(text, &with(&in_scope(Goal::Termination, "whole"), "/question/start", Value::Null), "names its entry");
}

#[test]
fn fields_of_one_format_are_refused_for_another() {
    let rules = "f(x) -> f(x - 1) :|: x > 0";
    let valid = found_for(Goal::Termination, &parse(rules));
    accepts(rules, &valid);
    for (field, value, because) in [
        ("digests", json!({"source": "0", "rules": "0"}), "only a C program"),
        ("transforms", json!([{"unfold": "all"}]), "clauses to unfold"),
        ("question", json!({"c": {"integers": "wrapping"}}), "the recorded options"),
    ] {
        let mut forged = valid.clone();
        forged[field] = value;
        rejects(rules, &forged, because);
    }
}

#[test]
fn a_certificate_holds_only_for_its_start() {
    let text = koat("start(x) -> start(x)\ng(x) -> g(x - 1) :|: x > 0");
    let outcome = Analyzer::new(Goal::Termination).run(&Reader::new().start("g").read(&text).unwrap());
    let stored = Certificate::from_json(outcome.certificate().unwrap().to_json()).unwrap();
    assert_eq!(stored.start(), Some("g"));
    assert_eq!(stored.check(&stored.reader().read(&text).unwrap(), Duration::MAX).unwrap(), Answer::Yes);
    assert!(stored.check(&parse(&text), Duration::MAX).is_err());
    assert!(Reader::new().start("h").read(&text).unwrap_err().message().contains("`h` is no location"));
}

#[test]
fn a_certificate_holds_only_for_its_error_locations() {
    let text = koat("start(x) -> f(0)\nf(x) -> g(x) :|: x > 0\nf(x) -> h(x)");
    let outcome = Analyzer::new(Goal::Safety).run(&Reader::new().error("g").read(&text).unwrap());
    let stored = Certificate::from_json(outcome.certificate().unwrap().to_json()).unwrap();
    assert_eq!((stored.answer(), stored.errors()), (Answer::Safe, &["g".to_owned()][..]));
    assert!(stored.check(&stored.reader().read(&text).unwrap(), Duration::MAX).is_ok());
    assert!(stored.check(&Reader::new().error("h").read(&text).unwrap(), Duration::MAX).is_err());
    assert!(Reader::new().error("i").read(&text).unwrap_err().message().contains("no location"));
    assert!(Reader::new().error("p").read(evens("")).unwrap_err().message().contains("its own error"));
}
