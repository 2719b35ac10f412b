//! The claim that the cost from each input has some bound.

use crate::forgeries::{accepts, certificate, found, rank, rejects, termination, with};
use its_analyze::Goal;
use serde_json::{Value, json};

#[test]
fn finite_bounds() {
    let doubling = |choice: &str| format!("f(x, y) -> f(x - 1, t) :|: x > 0 && {choice} f(x, y) -{{y}}> g(x, y)");
    let valid = with(&found(Goal::Bounds, &doubling("t >= y && t <= 2*y")), "/claim/bounds/lower", json!(null));
    let valid = with(&with(&valid, "/answer", json!("WORST_CASE(?,FINITE)")), "/rules", json!([]));
    accepts(&doubling("t >= y && t <= 2*y"), &valid);
    rejects(&doubling("t >= y"), &valid, "it is false");
    rejects(
        &doubling("t >= y && t <= 2*y"),
        &with(&valid, "/claim/bounds/upper/finite/limits", json!([])),
        "it is false",
    );
    rejects(
        &doubling("t >= y && t <= 2*y"),
        &with(&valid, "/claim/bounds/upper/finite/reductions", json!([])),
        "no cycle is left",
    );
}

#[test]
fn each_choice_that_matters_is_within_a_limit_over_the_state() {
    let rules = "f(x) -{t}> g(x) :|: t <= x";
    let limited = |limits: Value| {
        let upper = json!({"finite": {"reductions": [], "limits": limits}});
        certificate("WORST_CASE(?,FINITE)", json!([]), json!({"bounds": {"lower": null, "upper": upper}}))
    };
    accepts(rules, &limited(json!(["x0"])));
    rejects(rules, &limited(json!(["x0 - 1"])), "within its limit");
    rejects(rules, &limited(json!(["t0"])), "t0, which has no value");
    rejects(rules, &limited(json!([])), "has a limit");
}

#[test]
fn a_choice_that_only_a_premise_reads_matters() {
    let text = "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun positive (Int) Bool)
        (assert (forall ((x Int)) (p x))) (assert (forall ((x Int)) (=> (> x 0) (positive x))))
        (assert (forall ((x Int)) (=> (and (p x) (positive x)) (p (- x 1)))))";
    let reductions = json!([{"summaries": [[1, "x0 > 0"]]}, rank(0, json!(["x0"]), json!([2]))]);
    accepts(text, &termination(reductions.clone()));
    let claim = json!({"bounds": {"lower": null, "upper": {"finite": {"reductions": reductions, "limits": []}}}});
    rejects(text, &certificate("WORST_CASE(?,FINITE)", json!([]), claim), "limit");
}
