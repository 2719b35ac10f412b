//! The claim that every run ends.

use crate::forgeries::{accepts, rejects, termination};
use serde_json::json;

#[test]
fn no_cycle_may_be_left() {
    let without_reductions = termination(json!([]));
    accepts("f(x) -> g(x) g(x) -> Com_2(h(x), h(x))", &without_reductions);
    for rules in [
        "f(x) -> f(x)",
        "f(x) -{0}> f(x)",
        "f(x) -> g(x) g(x) -> h(x) h(x) -> g(x)",
        "f(x) -> Com_2(g(x), f(x))",
        "f(x) -> f(x) :|: x < 0 && 2^x = 7",
    ] {
        rejects(rules, &without_reductions, "no cycle is left");
    }
}
