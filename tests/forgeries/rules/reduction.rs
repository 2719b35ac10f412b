//! Each reduction is about the cover that those before it have left.

use crate::forgeries::{accepts, rank, rejects, termination};
use serde_json::json;

#[test]
fn a_rule_is_named_only_while_it_exists() {
    let rules = "f(x) -> f(x - 1) :|: x > 0";
    let split = json!({"split": {"rule": 0, "guards": ["x0 > 0"]}});
    let removing = |rule: usize| rank(0, json!(["x0"]), json!([rule]));
    accepts(rules, &termination(json!([split, removing(1)])));
    rejects(rules, &termination(json!([removing(1), split])), "does not exist");
    rejects(rules, &termination(json!([split, removing(0)])), "does not exist");
    rejects(rules, &termination(json!([split, split, removing(1)])), "does not exist");
}

#[test]
fn a_ranking_rests_only_on_earlier_invariants() {
    let rules = "f(x, y) -> g(x, 1) g(x, y) -> g(x - y, y) :|: x > 0";
    let (invariant, ranking) = (json!({"invariants": [[1, "x1 > 0"]]}), rank(1, json!(["x0"]), json!([1])));
    accepts(rules, &termination(json!([invariant, ranking])));
    rejects(rules, &termination(json!([ranking, invariant])), "lowers the ranking");
}

#[test]
fn a_removed_rule_still_counts_for_invariants() {
    let rules = |y: &str| format!("f(x, y) -> g(x, 1) g(x, y) -> g(x - 1, {y}) :|: x > 0 g(x, y) -> g(x, y) :|: y < 0");
    let valid = termination(json!([rank(1, json!(["x0"]), json!([1])), {"invariants": [[1, "x1 >= 0"]]}]));
    accepts(&rules("y + 1"), &valid);
    rejects(&rules("y - 1"), &valid, "inductive");
}
