//! Rules with fewer choices.

use crate::forgeries::{accepts, lasso, rejects, with};
use serde_json::json;

#[test]
fn restrictions() {
    let rules = "f(x) -> f(t) :|: t > x && x > 0";
    let derived = json!([{"original": 0}, {"restrict": {"rule": 0, "to": {"terms": {"t0": "x0 + 1"}, "guard": "x0 > 0", "locals": 0}}}]);
    let valid = lasso(derived, json!(["1"]), "x0 > 0", json!({}));
    accepts(rules, &valid);
    rejects(rules, &with(&valid, "/rules/1/restrict/to/guard", json!("TRUE")), "implies the old");
    rejects(rules, &with(&valid, "/rules/1/restrict/to/terms/t0", json!("x0")), "implies the old");
    rejects(rules, &with(&valid, "/rules/1/restrict/to/terms/t0", json!("x0 + n^2 + 1")), "n, which has no value");
    rejects(rules, &with(&valid, "/rules/1/restrict/rule", json!(1)), "does not exist");
}
