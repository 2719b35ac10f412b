//! Recursion that divides its input.

use crate::forgeries::{found_by, rejects, verdict, with};
use its_analyze::{Analyzer, EngineKind, Goal};
use serde_json::{Value, json};

const SORT: &str =
    "void sort(int n) { if (n <= 1) return; sort(n / 2); sort(n - n / 2); for (int i = 0; i < n; i++) {} }";

#[test]
fn a_division_pays_only_for_calls_that_share_their_size() {
    let valid = found_by(Analyzer::new(Goal::Bounds).engines([EngineKind::UpperBounds, EngineKind::Invariants]), SORT);
    let facts = "/claim/bounds/upper/polynomial/facts";
    let mut divisions = 0;
    for (position, fact) in valid.pointer(facts).unwrap().as_array().unwrap().iter().enumerate() {
        let Some(shares) = fact.pointer("/count/measure/division").and_then(Value::as_object) else { continue };
        divisions += 1;
        for forged in [
            json!({ "size": "0", "work": "0" }),
            json!({ "size": "0", "work": "-1" }),
            json!({ "size": "x0/3", "work": "1/2" }),
        ] {
            let all = shares.keys().map(|location| (location.clone(), forged.clone())).collect();
            let pointer = format!("{facts}/{position}/count/measure/division");
            assert!(verdict(SORT, &with(&valid, &pointer, Value::Object(all))).is_err(), "{forged}");
        }
    }
    assert!(divisions > 0);
    assert!(verdict(&SORT.replace("n - n / 2", "n - 1 + 0 * (n / 2)"), &valid).is_err());
    rejects(SORT, &with(&valid, "/claim/bounds/upper/polynomial/degree", json!(1)), "");
}
