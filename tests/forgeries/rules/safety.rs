//! Runs into an error, and covers without one.

use crate::forgeries::{about, accepts, certificate, rejects, safe, with};
use serde_json::json;

#[test]
fn a_run_must_end_in_an_error() {
    let rules = "f(x) -> g(x + 1) g(x) -> bad(x) :|: x = 5";
    let stem = json!([{"rule": 0, "choices": []}, {"rule": 1, "choices": []}]);
    let claim = json!({"unsafe": {"start": ["4"], "stem": stem}});
    let valid = about("bad", certificate("UNSAFE", json!([{"original": 0}, {"original": 1}]), claim));
    accepts(rules, &valid);
    rejects(rules, &with(&valid, "/claim/unsafe/start/0", json!("5")), "the guard is false");
    rejects(rules, &with(&valid, "/claim/unsafe/stem", json!([stem[0]])), "ends in an error");
    rejects(rules, &with(&valid, "/claim/unsafe/stem", json!([stem[1]])), "another location");
    rejects(rules, &about("g", valid.clone()), "ends in an error");
    rejects(
        "f(x) -> g(x + 1) g(x) -> bad(x) :|: 2^(-x) >= 0",
        &with(&valid, "/claim/unsafe/stem/1/choices", json!(["0"])),
        "the guard is false",
    );
}

#[test]
fn no_rule_may_lead_into_an_error() {
    let rules = |next: &str| format!("f(x) -> g(0) g(x) -> g({next}) g(x) -> bad(x) :|: x < 0");
    let invariant = |location: usize, formula: &str| safe(json!([{"invariants": [[location, formula]]}]));
    accepts(&rules("x + 1"), &invariant(1, "x0 >= 0"));
    rejects(&rules("x - 1"), &invariant(1, "x0 >= 0"), "inductive");
    rejects(&rules("x + 1"), &invariant(1, "x0 >= -1"), "no rule into an error");
    rejects(&rules("x + 1"), &invariant(2, "FALSE"), "inductive");
    rejects(&rules("x + 1"), &invariant(3, "FALSE"), "at the start is true");
    rejects(&rules("x + 1"), &safe(json!([{"split": {"rule": 2, "guards": []}}])), "cover the rule");
    rejects("f(x) -> Com_2(g(x), bad(x))", &safe(json!([])), "no rule into an error");
    rejects("f(x) -> g(x)", &about("f", safe(json!([]))), "no rule into an error");
}
