//! The powers of a loop, proved by induction.

use crate::forgeries::{accepts, lasso, loop_claim, rejects};
use serde_json::json;

#[test]
fn induction() {
    let rules = "f(x) -> f(t) :|: t > x";
    let claim = |formula: &str, choice: &str| {
        loop_claim(json!({"induction": {"formula": formula, "choices": [{"t0": "y0"}, {"t0": choice}]}}), json!(null))
    };
    accepts(rules, &claim("y0 >= x0 + n", "x0 + 1"));
    rejects(rules, &claim("y0 > x0", "x0 + 1"), "only real iterations");
    rejects(rules, &claim("y0 >= x0 + 2*n", "x0 + 2"), "all real iterations");
    rejects(rules, &claim("y0 >= x0 + n", "(x0 + y0)/2"), "not always an integer");
    rejects(rules, &claim("y0 >= x0 + n + t0^2", "x0 + 1"), "t0, which has no value");
}

#[test]
fn a_rule_by_induction_is_a_loop_with_a_constant_cost() {
    let proof = json!({"formula": "y0 >= x0 + n", "choices": [{"t0": "y0"}, {"t0": "x0 + 1"}]});
    let rules = json!([{"original": 0}, {"induction": {"rule": 0, "proof": proof}}]);
    let valid = lasso(rules, json!(["0"]), "TRUE", json!({"t0": "1", "t1": "x0 + 1"}));
    accepts("f(x) -> f(t) :|: t > x", &valid);
    rejects("f(x) -> f(t) :|: t > x && x < 9", &valid, "only real iterations");
    rejects("f(x) -{x}> f(t) :|: t > x", &valid, "cost is constant");
    rejects("f(x) -> g(t) :|: t > x", &valid, "do not fit");
}
