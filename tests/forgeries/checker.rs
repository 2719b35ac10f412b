//! What the checker demands before it hands a claim to its rule.

use crate::common::answer;
use crate::forgeries::{DOWN, accepts, certificate, found, rank, rejects, termination, transformed, with};
use its_analyze::Goal;
use serde_json::{Value, json};

#[test]
fn the_lower_side_is_checked_as_well() {
    let valid = found(Goal::Bounds, DOWN);
    accepts(DOWN, &valid);
    rejects("f(x) -> f(x - 1) :|: x > 0 && x < 9", &valid, "it is false");
    let ranking = found(Goal::Termination, DOWN)["claim"].clone();
    let smuggled = with(&with(&valid, "/claim/bounds/lower", ranking), "/answer", json!("WORST_CASE(?,O(n^1))"));
    rejects(DOWN, &smuggled, "is a lower bound");
}

#[test]
fn the_example_in_the_manual_is_accepted() {
    let page = include_str!("../../docs/certificates.md");
    let (json, _) = page.split_once("```json").and_then(|(_, rest)| rest.split_once("```")).unwrap();
    accepts("f(x) -> g(1) g(x) -> g(x + 1) :|: x > 0", &serde_json::from_str(json).unwrap());
}

/// `flag` holds for true, which is stored as 5. The premise and the head of the loop are given.
fn with_boolean_premise(premises: &str, next: &str) -> String {
    format!(
        "(set-logic HORN) (declare-fun five (Int) Bool) (declare-fun flag (Bool) Bool) (declare-fun loop (Int) Bool)
         (assert (five 5)) (assert (forall ((x Int)) (=> (five x) (flag (> x 0))))) (assert (loop 0))
         (assert (forall ((i Int) (k Int) (b Bool)) (=> (and (loop i) {premises}) (loop {next}))))
         (assert (forall ((i Int)) (=> (and (loop i) (> i 0)) false)))"
    )
}

fn safe_by(summaries: Value) -> Value {
    certificate("SAFE", json!([]), json!({"safe": [{"summaries": summaries}]}))
}

#[test]
fn a_boolean_premise_is_not_matched_by_its_number() {
    // If `true` asked for 1, the loop would never be taken.
    let forged = safe_by(json!([[0, "x0 = 5"], [1, "x0 = 5"], [2, "x0 = 0"]]));
    let text = with_boolean_premise("(flag true)", "(+ i 1)");
    assert_eq!(answer(Goal::Safety, &text), "UNSAFE");
    rejects(&text, &forged, "a flag of its own");
    rejects(&text, &transformed(&forged, json!([{"unfold": "all"}])), "inductive");
}

#[test]
fn a_boolean_of_a_premise_is_a_variable_that_goes_nowhere_else() {
    let valid = safe_by(json!([[2, "x0 = 0"]]));
    for premises in ["(flag b)", "(flag b) b"] {
        accepts(&with_boolean_premise(premises, "i"), &valid);
    }
    for (premises, next) in [
        ("(flag true)", "i"),
        ("(flag false)", "i"),
        ("(flag (> i 0))", "i"),
        ("(flag (> k 0)) (< k 3)", "i"),
        ("(flag (> k 0)) (five k)", "i"),
        ("(flag (> k 0))", "(* i k)"),
        ("(flag b) (flag b)", "i"),
    ] {
        let text = with_boolean_premise(premises, next);
        rejects(&text, &valid, "a flag of its own");
        accepts(&text, &transformed(&valid, json!([{"unfold": "all"}])));
    }
}

#[test]
fn no_claim_about_all_runs_stands_beside_a_loop_that_no_rule_shows() {
    let text = |clause: &str| {
        format!(
            "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun q (Int) Bool) (declare-fun r (Int) Bool)
             (assert (p 1)) (assert (q 1)) (assert (forall ((x Int) (y Int)) {clause}))"
        )
    };
    let ends = termination(json!([]));
    accepts(&text("(=> (and (p x) (q y)) (r y))"), &ends);
    rejects(&text("(=> (and (p x) (q y)) (q (+ y 1)))"), &ends, "each recursion is linear");
    let without_arguments = "(set-logic HORN) (declare-fun p () Bool) (declare-fun q () Bool)
        (assert p) (assert q) (assert (=> (and p q) p))";
    rejects(without_arguments, &ends, "its head among its premises");
}

#[test]
fn no_claim_about_all_self_loops_stands_beside_one_that_a_premise_hides() {
    let text = "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun q (Int) Bool) (assert (p 0)) (assert (q 1))
        (assert (forall ((x Int) (z Int)) (=> (and (q z) (p x)) (p (+ x z)))))";
    rejects(text, &certificate("NONE", json!([]), json!({"acceleration": []})), "is a self-loop");
}

#[test]
fn a_certificate_has_few_transforms() {
    let ends = termination(json!([rank(0, json!(["x0"]), json!([0]))]));
    let slicing = |times: usize| with(&ends, "/transforms", vec![json!({"slice": []}); times].into());
    accepts(DOWN, &slicing(6));
    rejects(DOWN, &slicing(7), "at most 6 transforms");
}
