//! The counts and sizes that need no fact.

use crate::forgeries::{accepts, rejects, size, upper};
use serde_json::json;

#[test]
fn a_rule_is_taken_once_only_if_no_cycle_and_no_fork_repeats_it() {
    let constant = upper(0, json!([]), json!([]));
    accepts("f(x) -{0}> f(x) f(x) -> g(x)", &constant);
    rejects("f(x) -{0}> g(x) g(x) -> f(x)", &constant, "has a count");
    rejects("f(x) -{0}> Com_2(f(x), g(x)) g(x) -> h(x)", &constant, "has a count");
}

#[test]
fn a_size_holds_only_at_its_location() {
    let claim = upper(1, json!([]), json!([size(0, "x0", json!([]))]));
    accepts("f(x) -{x}> g(x^2) g(x) -> h(x)", &claim);
    rejects("f(x) -> g(x^2) g(x) -{x}> h(x)", &claim, "has a count and a size");
}
