//! Closed forms.

use super::countdown_bound;
use crate::forgeries::{accepts, rejects, with};
use serde_json::json;

#[test]
fn a_closed_form_is_an_identity() {
    let (rules, valid) = ("f(x) -> f(x - 1) :|: x > 0", countdown_bound());
    let changed = |pointer: &str, value| with(&valid, &format!("/rules/1/accelerate/{pointer}"), value);
    accepts(rules, &valid);
    rejects(rules, &changed("closed_form/values/x0", json!("x0 - n + 1")), "end of its prefix");
    rejects(rules, &changed("closed_form/values/x0", json!("x0 - n^2")), "from n to n + 1");
    rejects(rules, &changed("closed_form/values", json!({})), "closed form of x0");
    rejects(rules, &changed("closed_form/cost", json!("n^2")), "closed form of the cost");
    rejects(rules, &changed("closed_form/prefix", json!(1_000_000)), "the prefix is within the limit");
}
