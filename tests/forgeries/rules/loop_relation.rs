//! The formula for a loop with a period has just the real numbers of iterations.

use crate::forgeries::{accepts, calculus, loop_claim, rejects, with};
use serde_json::json;

#[test]
fn the_iterations_after_the_last_whole_round_need_their_guard() {
    let swap = "f(x, y) -> f(y, x - 1) :|: x > 0";
    let steps = json!([{"clause": "x0 > 0", "by": "decrease"}, {"clause": "x1 > 0", "by": "decrease"}]);
    let method = with(&calculus(0, json!({"x0": "x0 - n", "x1": "x1 - n"}), steps), "/calculus/period", json!(2));
    let example = |x: &str, y: &str, n: &str| loop_claim(method.clone(), json!({"x0": x, "x1": y, "n": n}));
    accepts(swap, &loop_claim(method.clone(), json!(null)));
    accepts(swap, &example("2", "2", "4"));
    accepts(swap, &example("3", "2", "5"));
    rejects(swap, &example("2", "3", "5"), "the example satisfies the formula");
    rejects(swap, &example("3", "2", "6"), "the example satisfies the formula");
}
