//! Returns from any depth.

use super::last;
use crate::forgeries::{found_by, rejects, with};
use its_analyze::{Analyzer, Goal};
use serde_json::{Value, json};

fn stacking(height: u32) -> String {
    format!(
        "int stack(int n) {{ return n <= 0 ? 0 : stack(n - 1) + {height}; }}
         int main(void) {{ if (stack(any()) == 900000000) reach_error(); }}"
    )
}

#[test]
fn a_summary_by_depth_is_proved_at_each_depth() {
    let text = stacking(3);
    let valid = found_by(Analyzer::new(Goal::Safety), &text);
    let own = last(&valid, "recursion");
    let forged = |key: &str, value: Value| with(&valid, &format!("{own}/{key}"), value);
    let part = |key: &str| valid.pointer(&format!("{own}/{key}")).unwrap().clone();
    let (result, term) = part("summary/update").as_object().unwrap().clone().into_iter().next().unwrap();
    let (term, cost) = (term.as_str().unwrap().to_owned(), part("summary/cost").as_str().unwrap().to_owned());
    for (key, value, flaw) in [
        ("summary/update", json!({ &result: format!("{term} + 1") }), "each level does"),
        ("summary/update", json!({ &result: format!("{term} + n") }), "each level does"),
        ("summary/update", json!({ &result: format!("{term} + n/2") }), "not always an integer"),
        ("summary/update", json!({ &result: "t0" }), "has no value"),
        ("summary/update", json!({ &result: term, "x9": "1" }), "only variables of the exit"),
        ("summary/guard", json!("TRUE"), "each level does"),
        ("summary/cost", json!(format!("{cost} + n")), "each level does"),
        ("results", json!({}), "that of the call"),
        ("call", part("down"), "the way into a call"),
        ("down", part("up"), "do not fit"),
    ] {
        rejects(&text, &forged(key, value), flaw);
    }
    rejects(&stacking(7), &valid, "each level does");
}
