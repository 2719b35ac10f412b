//! Concrete runs from the start.

use crate::forgeries::{accepts, certificate, rejects, with};
use its_analyze::Certificate;
use serde_json::json;

#[test]
fn stems() {
    let rules = "f(x) -> g(t) :|: t > x g(x) -> g(x) :|: x = 5";
    let set = json!({"location": 1, "states": "x0 = 5", "moves": [{"rule": 1, "terms": {}}]});
    let run = json!({"start": ["0"], "stem": [{"rule": 0, "choices": ["5"]}], "sets": [set]});
    let valid = certificate("NO", json!([{"original": 0}, {"original": 1}]), json!({"infinite_run": run}));
    accepts(rules, &valid);
    rejects(rules, &with(&valid, "/claim/infinite_run/start/0", json!("5")), "the guard is false");
    rejects(rules, &with(&valid, "/claim/infinite_run/stem/0/choices", json!([])), "one integer for each");
    rejects(rules, &with(&valid, "/claim/infinite_run/stem/0/choices", json!(["6"])), "the stem ends in");
    rejects(rules, &with(&valid, "/claim/infinite_run/stem/0/rule", json!(1)), "another location");
    assert!(Certificate::from_json(with(&valid, "/claim/infinite_run/start/0", json!("1/2")).to_string()).is_err());
}
