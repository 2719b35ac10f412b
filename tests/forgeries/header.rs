//! Headers that do not fit their claim.

use super::{accepts, rejects, with};
use crate::common::binary::run;
use crate::common::{LIMIT, analyze, parse};
use its_analyze::{Analyzer, Answer, Certificate, Goal, Integers, Program, Reader};
use serde_json::{Value, json};
use std::path::Path;

fn found(goal: Goal, program: &Program) -> Value {
    let outcome = Analyzer::new(goal).jobs(1).without_remarks().run(program);
    serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap()
}

fn stored(certificate: &Value) -> Certificate {
    Certificate::from_json(certificate.to_string()).unwrap()
}

#[test]
fn no_stored_forgery_is_valid_for_the_command_line_or_the_library() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/forgeries/stored");
    for (program, forgery, because) in [
        ("circular.c", "circular.header.json", "nothing is assumed of the entry function"),
        ("control.koat", "control.header.json", "without control variables"),
        ("empty-name.smt2", "empty-name.header.json", "the guard is false"),
        ("overflow.c", "overflow.header.json", "a question about overflows"),
        ("tree.koat", "tree.fraction.json", "not always an integer"),
        ("tree.koat", "tree.version-1.json", "the format version has this claim"),
        ("unfolded.smt2", "unfolded.header.json", "the loops that lead to no query"),
        ("upper.koat", "upper.version-1.json", "the format version has this claim"),
    ] {
        for flag in ["", "--no-renew"] {
            let said = run(&folder, &format!("check {program} {forgery} {flag}"), "").stdout;
            assert!(said.starts_with("INVALID\n") && said.contains(because), "{forgery}: {said}");
        }
        let certificate = Certificate::from_json(std::fs::read(folder.join(forgery)).unwrap()).unwrap();
        let program = certificate.reader().read(std::fs::read(folder.join(program)).unwrap()).unwrap();
        assert!(certificate.renewed(&program, LIMIT).unwrap().is_none(), "{forgery}");
        assert!(certificate.check(&program, LIMIT).unwrap_err().to_string().contains(because), "{forgery}");
    }
}

#[test]
fn the_library_answers_only_the_question_of_its_caller() {
    let text = "#include <assert.h>\nvoid f(int n) { assert(n > 0); }";
    let program = Reader::new().integers(Integers::C).read(text).unwrap();
    assert_eq!(stored(&found(Goal::Safety, &program)).answer(), Answer::Unsafe);
    let no_overflow = stored(&found(Goal::Overflow, &program));
    assert!(no_overflow.check(&program, LIMIT).unwrap_err().to_string().contains("the recorded options"));
    assert!(no_overflow.check_as_stored(&program, LIMIT, |_| {}).is_err());
    assert_eq!(no_overflow.check(&program.for_overflows().unwrap(), LIMIT).unwrap(), Answer::Safe);
}

#[test]
fn a_program_that_was_read_for_overflows_keeps_its_loops_for_other_goals() {
    let program = parse("int main() { int x = 2147483647; x++; for (;;); }").for_overflows().unwrap();
    assert_eq!(stored(&found(Goal::Termination, &program)).answer(), Answer::No);
}

#[test]
fn a_purpose_has_its_own_integers_and_is_never_that_of_a_harness() {
    let text = "int f(int n) { return n + 1; }";
    let valid = found(Goal::Overflow, &parse(text));
    accepts(text, &valid);
    rejects(text, &with(&valid, "/question/c/integers", json!("unbounded")), "the integers of C");
    rejects(text, &with(&valid, "/question/c/purpose", json!("replay")), "a user can ask for");
}

#[test]
fn a_scope_admits_only_some_claims() {
    let text = "void f(int n) { for (;;); }";
    let in_scope = |goal: Goal, focus: &str| {
        let mut certificate = found(goal, &parse(text));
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
    let valid = found(Goal::Termination, &parse(rules));
    accepts(rules, &valid);
    for (field, value, because) in [
        ("digests", json!({"source": "0", "rules": "0"}), "only a C program"),
        ("transforms", json!([{"unfold": "all"}]), "clauses to unfold"),
        ("dropped", json!([]), "its transforms in one list"),
        ("question", json!({"c": {"integers": "wrapping"}}), "the recorded options"),
    ] {
        let mut forged = valid.clone();
        forged[field] = value;
        rejects(rules, &forged, because);
    }
}

#[test]
fn the_choices_of_a_callee_that_is_passed_are_an_obligation() {
    let text = "int any(void);
        int g(int n) { if (n <= 0) return 0; if (any() > 0) return g(n - 1) * g(n - 1); return g(n - 1) + 1; }
        void f(int n) { while (n > 0) { g(n); n--; } }";
    let certificate = analyze(Goal::Complexity, text).certificate().unwrap();
    let mut scripts = Vec::new();
    certificate.check_as_stored(&parse(text), LIMIT, |obligation| scripts.push(obligation.to_smtlib())).unwrap();
    let is_about_choices = |script: &String| script.contains("can always go on") && script.contains("(not (exists ((t");
    assert!(scripts.iter().any(is_about_choices), "{}", certificate.to_json());
}
