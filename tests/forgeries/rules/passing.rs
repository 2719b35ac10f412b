//! Calls that are passed blindly. No reader makes a cycle that costs nothing, so that has a unit test.

use super::last;
use crate::common::{LIMIT, analyze, parse};
use crate::forgeries::{found_by, verdict, with};
use its_analyze::{Analyzer, Goal};
use serde_json::{Value, json};

const TWICE: &str = "int walk(int n) { if (n <= 0) return 1; return walk(n - 1) + walk(n - 1); }";

/// Why the checker refuses each rule of the program as the way past a call.
fn objections_to_passing(text: &str, certificate: &Value) -> Vec<String> {
    let passing = |rule| with(certificate, "/rules", json!([{ "pass": rule }]));
    let rules = 0..parse(text).rule_count();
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
