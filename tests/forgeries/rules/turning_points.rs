//! The formula that says that a clause holds in every iteration.

use crate::forgeries::{accepts, calculus, loop_claim, rejects};
use serde_json::{Value, json};

const RISES: &str = "f(x, y) -> f(x + y, y + 1) :|: x > 0";

fn by_turning_points(example: Value) -> Value {
    let values = json!({"x0": "x0 + x1*n + (n^2 - n)/2", "x1": "x1 + n"});
    loop_claim(calculus(0, values, json!([{"clause": "x0 > 0", "by": "turning-points"}])), example)
}

#[test]
fn a_term_that_oscillates_has_no_turning_points() {
    accepts(RISES, &by_turning_points(json!(null)));
    let oscillating = calculus(0, json!({"x0": "x0*(-2)^n"}), json!([{"clause": "x0 > 0", "by": "turning-points"}]));
    rejects("f(x) -> f(-2*x) :|: x > 0", &loop_claim(oscillating, json!(null)), "each technique applies");
}

#[test]
fn a_dip_between_the_two_ends_is_not_passed() {
    // From y = -3, x falls by 6 and then rises again. The local is the turning point.
    let from = |x: &str, turn: usize| by_turning_points(json!({"x0": x, "x1": "-3", "n": "9", "t0": turn.to_string()}));
    accepts(RISES, &from("7", 3));
    for turn in 0..=9 {
        rejects(RISES, &from("6", turn), "the example satisfies the formula");
    }
}
