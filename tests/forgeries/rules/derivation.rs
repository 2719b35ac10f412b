//! Chains and accelerated rules.

use super::countdown_bound;
use crate::forgeries::{accepts, lasso, rejects, with};
use serde_json::json;

#[test]
fn chains_keep_locals_apart_and_locations_together() {
    let rules = "f(x) -> g(x) :|: t > 0 g(x) -> f(x) :|: t < 0";
    let valid = lasso(
        json!([{"original": 0}, {"original": 1}, {"chain": [0, 1]}]),
        json!(["0"]),
        "TRUE",
        json!({"t0": "1", "t1": "-1"}),
    );
    accepts(rules, &valid);
    rejects(
        rules,
        &with(&valid, "/claim/infinite_run/sets/0/moves/0/terms", json!({"t0": "1"})),
        "t1, which has no value",
    );
    rejects("f(x) -> g(x) :|: t > 0 h(x) -> f(x) :|: t < 0", &valid, "do not fit");
}

#[test]
fn an_accelerated_rule_is_a_loop_with_its_cost() {
    let (rules, valid) = ("f(x) -> f(x - 1) :|: x > 0", countdown_bound());
    let changed = |pointer: &str, value| with(&valid, &format!("/rules/1/accelerate/{pointer}"), value);
    accepts(rules, &valid);
    rejects(rules, &changed("closed_form/cost", json!(null)), "includes the cost");
    rejects("f(x) -> g(x - 1) :|: x > 0", &valid, "do not fit");
}
