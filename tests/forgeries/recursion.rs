//! Returns from any depth, calls that are passed blindly, and recursion that divides its input.

use super::{accepts, rejects, verdict, with};
use its_analyze::{Analyzer, EngineKind, Goal, Program};
use serde_json::{Value, json};

fn found_by(analyzer: Analyzer, text: &str) -> Value {
    let outcome = analyzer.jobs(1).run(&Program::parse(text).unwrap());
    let valid = serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap();
    accepts(text, &valid);
    valid
}

/// The pointer to the last derived rule of a kind.
fn last(certificate: &Value, kind: &str) -> String {
    let position = certificate["rules"].as_array().unwrap().iter().rposition(|rule| rule.get(kind).is_some());
    format!("/rules/{}/{kind}", position.unwrap_or_else(|| panic!("no {kind} in {certificate}")))
}

fn stacking(height: u32) -> String {
    format!(
        "int stack(int n) {{ return n <= 0 ? 0 : stack(n - 1) + {height}; }}
         int main(void) {{ if (stack(any()) == 900000000) reach_error(); }}"
    )
}

#[test]
fn a_summary_by_depth_is_proved_at_each_depth() {
    let text = stacking(3);
    let valid = found_by(Analyzer::new(Goal::Safety), &text);
    let own = last(&valid, "recursion");
    let forged = |key: &str, value: Value| with(&valid, &format!("{own}/{key}"), value);
    let part = |key: &str| valid.pointer(&format!("{own}/{key}")).unwrap().clone();
    let (result, term) = part("summary/update").as_object().unwrap().clone().into_iter().next().unwrap();
    let (term, cost) = (term.as_str().unwrap().to_owned(), part("summary/cost").as_str().unwrap().to_owned());
    for (key, value, flaw) in [
        ("summary/update", json!({ &result: format!("{term} + 1") }), "each level does"),
        ("summary/update", json!({ &result: format!("{term} + n") }), "each level does"),
        ("summary/update", json!({ &result: format!("{term} + n/2") }), "not always an integer"),
        ("summary/update", json!({ &result: "t0" }), "has no value"),
        ("summary/update", json!({ &result: term, "x9": "1" }), "only variables of the exit"),
        ("summary/guard", json!("TRUE"), "each level does"),
        ("summary/cost", json!(format!("{cost} + n")), "each level does"),
        ("results", json!({}), "that of the call"),
        ("call", part("down"), "the way into a call"),
        ("down", part("up"), "do not fit"),
    ] {
        rejects(&text, &forged(key, value), flaw);
    }
    rejects(&stacking(7), &valid, "each level does");
}

const TWICE: &str = "int walk(int n) { if (n <= 0) return 1; return walk(n - 1) + walk(n - 1); }";

/// Why the checker refuses each rule of the program as the way past a call.
fn objections_to_passing(text: &str, certificate: &Value) -> Vec<String> {
    let passing = |rule| with(certificate, "/rules", json!([{ "pass": rule }]));
    let rules = 0..Program::parse(text).unwrap().rule_count();
    rules.map(|rule| verdict(text, &passing(rule)).expect_err("a forgery was accepted")).collect()
}

#[test]
fn a_call_is_passed_only_if_it_goes_on_and_its_result_is_not_tested() {
    let valid = found_by(Analyzer::new(Goal::Complexity), TWICE);
    assert!(last(&valid, "pass").starts_with("/rules"));
    let tested = "int walk(int n) { if (n <= 0) return 0; return walk(n - 1) ? walk(n - 1) : 0; }";
    let stuck = "void exit(int); void walk(int n) { if (n <= 0) exit(0); walk(n - 1); walk(n - 1); }";
    for (text, flaw) in [(tested, "nothing tests the results"), (stuck, "can always go on")] {
        let objections = objections_to_passing(text, &valid);
        assert!(objections.iter().any(|why| why.contains(flaw)), "{objections:?}");
        assert!(!objections_to_passing(TWICE, &valid).iter().any(|why| why.contains(flaw)));
    }
}

#[test]
fn a_passed_call_proves_no_error_and_no_endless_run() {
    let failing = "void f(int n) { if (n > 0) f(n - 1); } int main(void) { f(3); reach_error(); }";
    let endless = "int f(int n) { return n > 0 ? f(n - 1) : 0; } int main(void) { f(3); for (;;); }";
    for (goal, text) in [(Goal::Safety, failing), (Goal::Nonterm, endless)] {
        let objections = objections_to_passing(text, &found_by(Analyzer::new(goal), text));
        assert!(objections.iter().any(|why| why.contains("only a lower bound")), "{objections:?}");
    }
}

#[test]
fn calls_that_share_a_measure_give_no_more_than_it() {
    let text = "void halve(int n) { if (n <= 1) return; halve(n / 2); halve(n - n / 2); }";
    let valid = found_by(Analyzer::new(Goal::Complexity), text);
    assert_eq!(valid["answer"], "WORST_CASE(Omega(n^1),?)");
    let own = last(&valid, "branching");
    for (key, value) in [("is_shared", json!(false)), ("measure", json!("x0^2")), ("states", json!("TRUE"))] {
        assert!(verdict(text, &with(&valid, &format!("{own}/{key}"), value)).is_err(), "{key}");
    }
    assert!(verdict(&text.replace("n - n / 2", "0 * (n / 2)"), &valid).is_err());
}

const SORT: &str =
    "void sort(int n) { if (n <= 1) return; sort(n / 2); sort(n - n / 2); for (int i = 0; i < n; i++) {} }";

#[test]
fn a_division_pays_only_for_calls_that_share_their_size() {
    let valid = found_by(Analyzer::new(Goal::Bounds).engines([EngineKind::Counting, EngineKind::Invariants]), SORT);
    let facts = "/claim/bounds/upper/polynomial/facts";
    let mut divisions = 0;
    for (position, fact) in valid.pointer(facts).unwrap().as_array().unwrap().iter().enumerate() {
        let Some(shares) = fact.pointer("/count/measure/division").and_then(Value::as_object) else { continue };
        divisions += 1;
        for forged in [
            json!({ "size": "0", "work": "0" }),
            json!({ "size": "0", "work": "-1" }),
            json!({ "size": "x0/3", "work": "1/2" }),
        ] {
            let all = shares.keys().map(|location| (location.clone(), forged.clone())).collect();
            let pointer = format!("{facts}/{position}/count/measure/division");
            assert!(verdict(SORT, &with(&valid, &pointer, Value::Object(all))).is_err(), "{forged}");
        }
    }
    assert!(divisions > 0);
    assert!(verdict(&SORT.replace("n - n / 2", "n - 1 + 0 * (n / 2)"), &valid).is_err());
    rejects(SORT, &with(&valid, "/claim/bounds/upper/polynomial/degree", json!(1)), "");
}
