//! The techniques of the acceleration calculus.

use super::countdown_bound;
use crate::forgeries::{accepts, calculus, loop_claim, rejects, with};
use serde_json::{Value, json};

#[test]
fn the_steps_handle_the_whole_guard() {
    let (rules, valid) = ("f(x) -> f(x - 1) :|: x > 0", countdown_bound());
    let changed = |pointer: &str, value| with(&valid, &format!("/rules/1/accelerate/{pointer}"), value);
    accepts(rules, &valid);
    rejects(rules, &changed("steps", json!([])), "every clause");
    rejects(rules, &changed("steps/0/by", json!("increase")), "side condition");
    rejects(rules, &changed("steps/0/clause", json!("x0 > n")), "n, which has no value");
}

#[test]
fn techniques() {
    let (falls, rises) = ("f(x, y) -> f(x + y, y - 1) :|: x > 0", "f(x, y) -> f(x + y, y + 1) :|: x > 0");
    let by = |sign: &str, reason: Value| {
        calculus(
            0,
            json!({"x0": format!("x0 + x1*n {sign} (n^2 - n)/2"), "x1": format!("x1 {sign} n")}),
            json!([{"clause": "x0 > 0", "by": reason}]),
        )
    };
    let example = json!({"x0": "5", "x1": "5", "n": "2"});
    for technique in ["eventual-decrease", "no-return"] {
        accepts(falls, &loop_claim(by("-", json!({technique: "x0"})), json!(null)));
        rejects(rises, &loop_claim(by("+", json!({technique: "x0"})), json!(null)), "side condition");
        rejects(falls, &loop_claim(by("-", json!({technique: "x0 + 1"})), example.clone()), "side condition");
        rejects(falls, &loop_claim(by("-", json!({technique: "x0 - 1"})), json!(null)), "every step is exact");
    }
    let rising = by("+", json!({"eventual-increase": "x0"}));
    accepts(rises, &loop_claim(rising.clone(), example.clone()));
    rejects(rises, &loop_claim(rising.clone(), json!(null)), "every step is exact");
    rejects(rises, &loop_claim(rising, json!({"x0": "5", "x1": "5", "n": "1"})), "n > 1");
    rejects(falls, &loop_claim(by("-", json!({"eventual-increase": "x0"})), example.clone()), "side condition");
    rejects(falls, &loop_claim(by("-", json!("decrease")), example.clone()), "side condition");

    let metering = |function: &str| {
        loop_claim(
            calculus(0, json!({"x0": "x0 - 2*n"}), json!([{"clause": "x0 > 0", "by": {"metering": function}}])),
            example.clone(),
        )
    };
    accepts("f(x, y) -> f(x - 2, y) :|: x > 0", &metering("x0/2"));
    rejects("f(x, y) -> f(x - 2, y) :|: x > 0", &metering("x0"), "side condition");
    rejects("f(x, y) -> f(x - 2, y) :|: x > 0", &metering("x0/2 + 1"), "side condition");

    let condition = loop_claim(
        calculus(0, json!({"x0": "x0 - 2*n"}), json!([{"clause": "x0 > 0", "by": "metering-condition"}])),
        example.clone(),
    );
    rejects("f(x, y) -> f(x - 2, y) :|: x > 0", &condition, "side condition");
}

#[test]
fn a_step_may_assume_only_earlier_steps() {
    let (rules, values) =
        ("f(x, y) -> f(x + y, y - 1) :|: x > 0 && y > 0", json!({"x0": "x0 + x1*n - (n^2 - n)/2", "x1": "x1 - n"}));
    let (first, second) =
        (json!({"clause": "x1 > 0", "by": "decrease"}), json!({"clause": "x0 > 0", "by": "increase"}));
    accepts(rules, &loop_claim(calculus(0, values.clone(), json!([first, second])), json!(null)));
    rejects(rules, &loop_claim(calculus(0, values, json!([second, first])), json!(null)), "side condition");
}
