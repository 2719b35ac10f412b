//! Safety, summaries and returns.

use super::{accepts, certificate, rejects, with};
use its_analyze::{Analyzer, Goal, Program};
use serde_json::{Value, json};

fn about(error: &str, mut certificate: Value) -> Value {
    certificate["question"] = json!({"errors": [error]});
    certificate
}

fn safe(reductions: Value) -> Value {
    about("bad", certificate("SAFE", json!([]), json!({"safe": reductions})))
}

fn found(text: &str) -> Value {
    let outcome = Analyzer::new(Goal::Safety).jobs(1).run(&Program::parse(text).unwrap());
    serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap()
}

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
    rejects(&rules("x + 1"), &safe(json!([{"split": {"rule": 3, "guards": []}}])), "cover the rule");
    rejects("f(x) -> Com_2(g(x), bad(x))", &safe(json!([])), "no rule into an error");
    rejects("f(x) -> g(x)", &about("f", safe(json!([]))), "no rule into an error");
}

#[test]
fn an_error_is_neither_bypassed_nor_copied() {
    rejects("f(x) -> bad(x)", &safe(json!([{"bypass": 1}])), "fits the rules");
    let copy = json!({"refine": {"copies": [[1, "TRUE"]], "routes": [[null, 1, [0]]]}});
    rejects("f(x) -> bad(x)", &safe(json!([copy])), "does not exist");
}

fn counting(step: &str, check: &str) -> String {
    format!("int f(int n) {{ return n <= 0 ? 0 : f(n - 1) {step}; }} int main(void) {{ if ({check}) reach_error(); }}")
}

#[test]
fn a_summary_is_proved_before_all_else() {
    let text = counting("+ 1", "f(any()) < 0");
    let valid = found(&text);
    accepts(&text, &valid);
    rejects(&counting("- 1", "f(any()) < 0"), &valid, "inductive");
    let summaries = &valid["claim"]["safe"][0];
    rejects(&text, &with(&valid, "/claim/safe", json!([{"invariants": []}, summaries])), "the first reduction");
    rejects(&text, &with(&valid, "/claim/safe/0", json!({"invariants": summaries["summaries"]})), "inductive");
}

#[test]
fn a_return_needs_a_whole_run_of_the_call() {
    let text = counting("+ 1", "f(any()) == 1");
    let valid = found(&text);
    accepts(&text, &valid);
    let rules = valid["rules"].as_array().unwrap();
    let returns: Vec<usize> = (0..rules.len()).filter(|&index| rules[index].get("return").is_some()).collect();
    let (inner, outer) = (returns[0], returns[returns.len() - 1]);
    let at = |key: &str| format!("/rules/{outer}/return/{key}");
    rejects(&text, &with(&valid, &at("target"), json!(0)), "that of the call");
    rejects(&text, &with(&valid, &at("results"), json!({})), "that of the call");
    rejects(&text, &with(&valid, &at("call"), rules[outer]["return"]["run"].clone()), "the way into a call");
    rejects(&text, &with(&valid, &at("run"), rules[outer]["return"]["call"].clone()), "do not fit");

    // A path into the inner call and on to its exit has the right ends, but leaves the outer call unfinished.
    let (call, run) = (&rules[inner]["return"]["call"], &rules[inner]["return"]["run"]);
    let mut refused = Vec::new();
    for first in 0..Program::parse(&text).unwrap().rule_count() {
        let (next, mut forged) = (rules.len(), rules.clone());
        forged.extend([json!({"original": first}), json!({"chain": [next, call]}), json!({"chain": [next + 1, run]})]);
        forged.push(with(&rules[outer], "/return/run", json!(next + 2)));
        refused
            .push(super::verdict(&text, &with(&valid, "/rules", json!(forged))).expect_err("a forgery was accepted"));
    }
    assert!(refused.iter().any(|why| why.contains("returns from each call")), "{refused:?}");
}
