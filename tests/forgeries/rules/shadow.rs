//! Loops that some terms of the state follow, for termination and for a count.

use crate::forgeries::{accepts, certificate, count, rejects, upper, with};
use serde_json::{Value, json};

#[test]
fn shadows() {
    let race = "f(x, y) -> f(3*x, 2*y) :|: x < y && x > 0";
    let closed_form = json!({"prefix": 0, "values": {"x0": "x0*3^n", "x1": "x1*2^n"}, "cost": null});
    let shadow = json!({"terms": ["x0", "x1"], "guard": "x0 < x1 && x0 > 0", "update": {"x0": "3*x0", "x1": "2*x1"}, "period": 1, "closed_form": closed_form});
    let ends = |shadow: &Value| {
        certificate("YES", json!([]), json!({"termination": [{"shadow": {"shadow": shadow, "removed": [0]}}]}))
    };
    let counts = |shadow: &Value| {
        upper(
            1,
            json!([]),
            json!([count(json!({"shadow": {"region": [0], "shadow": shadow}}), json!([0]), json!(["entry"]))]),
        )
    };
    for claim in [&ends as &dyn Fn(&Value) -> Value, &counts] {
        accepts(race, &claim(&shadow));
        rejects("f(x, y) -> f(3*x, 4*y) :|: x < y && x > 0", &claim(&shadow), "it is false");
        rejects("f(x, y) -> f(3*x, 2*y) :|: x < y", &claim(&shadow), "it is false");
        rejects(&format!("{race} f(x, y) -{{0}}> f(1, y)"), &claim(&shadow), "it is false");
        rejects(race, &claim(&with(&shadow, "/guard", json!("x0 < x1"))), "fails in the long run");
        rejects(race, &claim(&with(&shadow, "/closed_form/values/x1", json!("x1"))), "closed form of x1 is wrong");
        rejects(race, &claim(&with(&shadow, "/terms/0", json!("x0/2"))), "not always an integer");
        rejects(race, &claim(&with(&shadow, "/guard", json!("x2 > 0"))), "has no value");
        rejects(race, &claim(&with(&shadow, "/period", json!(0))), "the period");
    }
}
