//! Ranking functions.

use crate::forgeries::{accepts, rank, rejects, termination, with};
use serde_json::json;

#[test]
fn rankings() {
    let valid = termination(json!([rank(0, json!(["x0"]), json!([0]))]));
    accepts("f(x) -> f(x - 1) :|: x > 0", &valid);
    rejects("f(x) -> f(x - 1)", &valid, "which is bounded");
    rejects("f(x) -> f(x) :|: x > 0", &valid, "lowers the ranking");
    rejects("f(x) -> f(x - 1) :|: x > 0 f(x) -> f(x)", &valid, "no cycle is left");
    rejects("f(x) -> f(x - 1) :|: x > 0 f(x) -> g(x + 1) g(x) -> f(x)", &valid, "no rule raises");
    rejects(
        "f(x) -> f(x - 1) :|: x > 0 g(x) -> g(x)",
        &termination(json!([rank(0, json!(["x0"]), json!([0, 1]))])),
        "share a component",
    );
    rejects("f(x) -> f(x - 1) :|: x > 0", &with(&valid, "/transforms", json!([{"slice": ["x0"]}])), "slicing dropped");
    rejects(
        "f(x) -> f(x) :|: t > 0",
        &termination(json!([rank(0, json!(["t0"]), json!([0]))])),
        "t0, which has no value",
    );
    // Each loop alone ends, but they take turns.
    let apart = termination(json!([rank(0, json!(["x0"]), json!([0])), rank(0, json!(["-x0"]), json!([1]))]));
    rejects("f(x) -> f(-x - 1) :|: x > 0 f(x) -> f(-x + 1) :|: x < 0", &apart, "no rule raises");
    let phases = termination(json!([rank(0, json!(["x1 + 1", "x0"]), json!([0]))]));
    accepts("f(x, y) -> f(x + y, y - 1) :|: x > 0", &phases);
    rejects("f(x, y) -> f(x + y, y) :|: x > 0", &phases, "lowers the ranking");
    // An undefined power may have any value.
    rejects(
        "f(x) -> f(x) :|: x < 0 && 2^x = 7",
        &termination(json!([{"split": {"rule": 0, "guards": []}}])),
        "cover the rule",
    );
}
