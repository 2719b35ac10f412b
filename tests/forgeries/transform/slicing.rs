//! Variables whose updates are left out.

use crate::forgeries::{accepts, calculus, lasso, loop_claim, rejects, termination, transformed, with};
use serde_json::json;

#[test]
fn nothing_may_read_a_dropped_variable() {
    let valid = with(
        &lasso(json!([{"original": 0}]), json!(["1", "1"]), "x0 > 0", json!({})),
        "/transforms",
        json!([{"slice": ["x1"]}]),
    );
    accepts("f(x, y) -> f(x, y - 1) :|: x > 0", &valid);
    for reader in ["f(x, y) -> f(x, y - 1) :|: y > 0", "f(x, y) -> f(y, y - 1) :|: x > 0", "f(x, y) -{y}> f(x, y - 1)"]
    {
        rejects(reader, &valid, "slicing dropped");
    }
    // A variable that the run depends on may be read only by a rule that the proof does not use.
    rejects("f(x, y) -> f(x, y - 1) :|: x > 0  f(x, y) -> g(x, y) :|: y > 0", &valid, "slicing dropped");
}

#[test]
fn only_arguments_are_dropped() {
    let dropping = |var: &str| transformed(&termination(json!([])), json!([{"slice": [var]}]));
    accepts("f(x) -> g(t)", &dropping("x0"));
    rejects("f(x) -> g(t)", &dropping("t0"), "only arguments");
}

#[test]
fn a_premise_reads_its_arguments() {
    let text = "(set-logic HORN) (declare-fun p (Int Int) Bool) (declare-fun q (Int) Bool) (declare-fun r () Bool)
        (assert (p 1 2)) (assert (q 1)) (assert (forall ((x Int) (y Int)) (=> (and (p x y) (q ARGUMENT)) r)))";
    let dropping = |var: &str| transformed(&termination(json!([])), json!([{"slice": [var]}]));
    accepts(&text.replace("ARGUMENT", "x"), &dropping("x1"));
    rejects(&text.replace("ARGUMENT", "y"), &dropping("x1"), "slicing dropped");
    rejects(&text.replace("ARGUMENT", "1"), &dropping("x0"), "slicing dropped");
}

#[test]
fn no_loop_is_accelerated_without_some_of_its_variables() {
    let valid = loop_claim(calculus(0, json!({"x0": "x0 + n"}), json!([])), json!(null));
    accepts("f(x, y) -> f(x + 1, y)", &valid);
    rejects("f(x, y) -> f(x + 1, y^2)", &transformed(&valid, json!([{"slice": ["x1"]}])), "no variable is dropped");
}
