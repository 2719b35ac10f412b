//! Runs into an error as graphs of facts.

use crate::common::{LIMIT, analyze_with, parse};
use crate::forgeries::{accepts, certificate, rejects, with};
use its_analyze::{Analyzer, Certificate, EngineKind, Goal};
use serde_json::{Value, json};

fn facts_of(text: &str) -> Value {
    let outcome = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]), &parse(text));
    serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap()
}

/// Without renewal, which would search for another proof.
fn rejection(certificate: &Value, text: &str) -> String {
    let certificate = Certificate::from_json(certificate.to_string()).unwrap();
    certificate.check_as_stored(&parse(text), LIMIT, |_| {}).unwrap_err().to_string()
}

#[test]
fn facts_that_do_not_follow_are_rejected() {
    let text = "(set-logic HORN) (declare-fun p (Int) Bool) (assert (p 1))
        (assert (forall ((x Int) (y Int)) (=> (and (p x) (p y)) (p (+ x y))))) (assert (=> (p 2) false))";
    let valid = facts_of(text);
    for (pointer, forged, flaw) in [
        ("/claim/facts/1/premises", json!([]), "a fact for each premise"),
        ("/claim/facts/1/premises", json!([1]), "does not exist"),
        ("/claim/facts/1/from", json!({ "fact": 1 }), "does not exist"),
        ("/claim/facts/1/choices/0", json!("7"), "the values of the premise"),
        ("/claim/facts/2/from", json!({ "fact": 0 }), "guard is false"),
        ("/claim/facts", json!([valid["claim"]["facts"][0]]), "is an error"),
    ] {
        let mut certificate = valid.clone();
        *certificate.pointer_mut(pointer).unwrap() = forged;
        assert!(rejection(&certificate, text).contains(flaw), "{pointer}: {}", rejection(&certificate, text));
    }
}

#[test]
fn a_call_does_not_return_because_another_does() {
    // The procedure has no result, so its exit says nothing of its argument.
    let text = "void wait(int n) { if (n) wait(n); } int main(void) { if (any()) { wait(any()); return 0; } wait(0); wait(ARG); reach_error(); }";
    let forged = facts_of(&text.replace("ARG", "0"));
    assert!(rejection(&forged, &text.replace("ARG", "1")).contains("entered as this call enters it"));
}

#[test]
fn a_fact_starts_with_all_variables_and_serves_only_its_own_predicate() {
    let text = "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun q (Int) Bool) (assert (p 1)) (assert (q 1))
        (assert (forall ((x Int)) (=> (and (p x) (q x)) false)))";
    let fact = |from: Value, rule: usize, premises: Value| json!({"from": from, "rule": rule, "choices": [], "premises": premises});
    let start = json!({"start": ["0"]});
    let facts = [fact(start.clone(), 0, json!([])), fact(start, 1, json!([])), fact(json!({"fact": 0}), 2, json!([1]))];
    let valid = certificate("UNSAFE", json!([]), json!({"facts": facts}));
    accepts(text, &valid);
    rejects(text, &with(&valid, "/claim/facts/2/premises", json!([0])), "at the location of the premise");
    rejects(text, &with(&valid, "/claim/facts/0/from/start", json!([])), "one value for each variable");
}
