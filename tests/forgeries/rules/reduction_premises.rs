//! The premises of invariants, summaries, splits, refinements and loops that outgrow their guard.

use super::counting;
use crate::forgeries::{accepts, found, rank, rejects, termination, with};
use its_analyze::Goal;
use serde_json::{Value, json};

#[test]
fn invariants() {
    let rules = "f(x) -> g(1) g(x) -> g(x) :|: x < 0";
    let invariant = |at: Value| termination(json!([{"invariants": at}]));
    accepts(rules, &invariant(json!([[1, "x0 > 0"]])));
    rejects(rules, &invariant(json!([[1, "x0 > 1"]])), "inductive");
    rejects("f(x) -> f(x) :|: x < 0", &invariant(json!([[0, "x0 > 0"]])), "inductive");
    rejects("f(x) -> f(x) :|: x < 0", &invariant(json!([[0, "x0 > 0"], [1, "x0 > 0"]])), "at the start is true");
}

#[test]
fn a_summary_is_proved_before_all_else() {
    let text = counting("+ 1", "f(any()) < 0");
    let valid = found(Goal::Safety, &text);
    accepts(&text, &valid);
    rejects(&counting("- 1", "f(any()) < 0"), &valid, "inductive");
    let summaries = &valid["claim"]["safe"][0];
    rejects(&text, &with(&valid, "/claim/safe", json!([{"invariants": []}, summaries])), "the first reduction");
    rejects(&text, &with(&valid, "/claim/safe/0", json!({"invariants": summaries["summaries"]})), "inductive");
}

#[test]
fn splits() {
    let split = termination(json!([{"split": {"rule": 0, "guards": ["x0 > 0"]}}, rank(0, json!(["x0"]), json!([1]))]));
    accepts("f(x) -> f(x - 1) :|: x > 5", &split);
    rejects("f(x) -> f(x - 1) :|: x != 0", &split, "cover the rule");
}

#[test]
fn refinements() {
    let refine =
        |routes: Value| termination(json!([{"refine": {"copies": [[0, "x0 > 0"], [0, "x0 <= 0"]], "routes": routes}}]));
    let valid = refine(json!([[null, "entry", [0, 1]], [0, 0, [1]]]));
    accepts("f(x) -> f(-x) :|: x > 0", &valid);
    rejects("f(x) -> f(-x)", &valid, "cover every step");
    rejects("f(x) -> f(x) :|: x > 0", &valid, "cover every step");
    rejects("f(x) -> f(x) :|: x > 0", &refine(json!([[null, "entry", [1]]])), "cover every step");
    rejects("f(x) -> f(-x) :|: x > 0", &refine(json!([[null, "entry", [0, 7]]])), "does not exist");
}

#[test]
fn closed_forms_that_outgrow_the_guard() {
    let outgrow = |values: Value| {
        termination(
            json!([{"outgrow": {"rule": 0, "period": 1, "closed_form": {"prefix": 0, "values": values, "cost": null}}}]),
        )
    };
    let valid = outgrow(json!({"x0": "x0*3^n", "x1": "x1*2^n"}));
    accepts("f(x, y) -> f(3*x, 2*y) :|: x < y && x > 0", &valid);
    rejects("f(x, y) -> f(3*x, 2*y) :|: x < y", &valid, "in the long run");
    rejects("f(x, y) -> f(2*x, 2*y) :|: x < y && x > 0", &valid, "closed form of x0");
    rejects("f(x, y) -> f(3*x, 2*y) :|: x < y && x > 0 f(x, y) -> f(1, 2)", &valid, "a component of its own");
    rejects("f(x, y) -> f(x + 1, y) :|: x < t", &outgrow(json!({"x0": "x0 + n"})), "deterministic");
}
