//! How the rules of a cover are named.

use crate::forgeries::{accepts, rank, rejects, safe, termination};
use its_analyze::Certificate;
use serde_json::{Value, json};

#[test]
fn the_rules_count_from_0_and_the_entry_has_a_name() {
    let rules = "f(x) -> f(x - 1) :|: x > 0";
    let removing = |rule: Value| termination(json!([rank(0, json!(["x0"]), json!([rule]))]));
    accepts(rules, &removing(json!(0)));
    rejects(rules, &removing(json!(1)), "does not exist");
    rejects(rules, &removing(json!(usize::MAX)), "does not exist");
    rejects(rules, &removing(json!("entry")), "lies on a cycle");
    for name in [json!("start"), json!(-1), json!(null)] {
        assert!(Certificate::from_json(removing(name).to_string()).is_err());
    }
}

#[test]
fn the_entry_cannot_be_split_away() {
    let split = |guards: Value| safe(json!([{"split": {"rule": "entry", "guards": guards}}]));
    accepts("f(x) -> bad(x) :|: x > 0 && x < 0", &split(json!(["x0 > 0", "x0 <= 0"])));
    rejects("f(x) -> bad(x)", &split(json!([])), "cover the rule");
}
