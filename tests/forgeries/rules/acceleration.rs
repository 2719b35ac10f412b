//! The claim that a formula describes a loop exactly.

use crate::forgeries::{accepts, calculus, loop_claim, rejects, with};
use serde_json::json;

#[test]
fn exactness() {
    let shift = |prefix| loop_claim(calculus(prefix, json!({"x0": "x2", "x1": "x2"}), json!([])), json!(null));
    accepts("f(x, y, z) -> f(y, z, z)", &shift(2));
    rejects("f(x, y, z) -> f(y, z, z)", &shift(1), "end of its prefix");
    rejects("f(x, y, z) -> f(y, z, z) f(x, y, z) -> f(x, y, z)", &shift(2), "one entry for each");

    let counting = |clause: &str| {
        loop_claim(calculus(0, json!({"x0": "x0 + n"}), json!([{"clause": clause, "by": "increase"}])), json!(null))
    };
    accepts("f(x) -> f(x + 1) :|: x > 0", &counting("x0 > 0"));
    rejects("f(x) -> f(x + 1) :|: x > 0", &counting("x0 > 5"), "no more than the guard");
    rejects(
        "f(x) -> f(x + 1) :|: 0*2^x = 0",
        &with(
            &counting("x0 >= 0"),
            "/claim/acceleration/0/restriction",
            json!({"terms": {"t0": "2^x0"}, "guard": "x0 >= 0", "locals": 0}),
        ),
        "undefined values",
    );
    let chosen = with(
        &counting("TRUE"),
        "/claim/acceleration/0/restriction",
        json!({"terms": {"t0": "x0 + 1"}, "guard": "TRUE", "locals": 0}),
    );
    rejects("f(x) -> f(t) :|: t > x", &chosen, "lose no step");
    rejects(
        "f(x) -> f(x + t)",
        &loop_claim(calculus(0, json!({"x0": "x0 + t0*n"}), json!([])), json!(null)),
        "choices fixed",
    );

    accepts("f(x) -> f(x + 1) :|: x > 0 && x < 3", &loop_claim(json!({"unrolling": 2}), json!(null)));
    rejects(
        "f(x) -> f(x + 1) :|: x > 0 && x < 4",
        &loop_claim(json!({"unrolling": 2}), json!(null)),
        "cannot run longer",
    );
}

#[test]
fn an_unrolling_has_a_limit() {
    rejects(
        "f(x) -> f(x + 1) :|: x > 0 && x < 3",
        &loop_claim(json!({"unrolling": 1_000_000}), json!(null)),
        "size limit",
    );
}
