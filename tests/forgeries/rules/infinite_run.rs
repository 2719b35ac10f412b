//! Recurrent sets, and runs of infinite cost.

use crate::forgeries::{accepts, certificate, lasso, rejects, with};
use serde_json::json;

#[test]
fn recurrent_sets() {
    let (up, down) = ("f(x) -> f(x + 1) :|: x > 0", "f(x) -> f(x - 1) :|: x > 0");
    let valid = lasso(json!([{"original": 0}]), json!(["1"]), "x0 > 0", json!({}));
    accepts(up, &valid);
    rejects(down, &valid, "leads back into the sets");
    rejects(up, &with(&valid, "/claim/infinite_run/start", json!(["0"])), "the stem ends in");
    rejects(up, &with(&valid, "/claim/infinite_run/start", json!([])), "one value for each");
    rejects(up, &with(&valid, "/claim/infinite_run/sets", json!([])), "the stem ends in");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/states", json!("x0 >= 0")), "leads back");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/states", json!("x0 > t0")), "t0, which has no value");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/moves", json!([])), "leads back");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/moves/0/rule", json!(1)), "does not exist");
    rejects(up, &with(&valid, "/rules/0/original", json!(1)), "does not exist");
    rejects(up, &with(&valid, "/answer", json!("YES")), "the stated answer");
    rejects(down, &with(&valid, "/claim/infinite_run/sets/0/moves/0/terms", json!({"x0": "x0 + 1"})), "only local");
    rejects("f(x) -> g(x + 1) :|: x > 0", &valid, "leads back");
    rejects("f(x) -> f(x - 1) :|: x > 0 g(x) -> f(x + 1)", &with(&valid, "/rules/0/original", json!(1)), "do not fit");
}

#[test]
fn infinite_cost() {
    let run = lasso(json!([{"original": 0}]), json!(["1"]), "x0 > 0", json!({}))["claim"]["infinite_run"].clone();
    let valid = certificate("WORST_CASE(INF,?)", json!([{"original": 0}]), json!({"infinite_cost": run}));
    accepts("f(x) -{x}> f(x + 1)", &valid);
    rejects("f(x) -{0}> f(x + 1)", &valid, "every cycle costs at least 1");
    rejects("f(x) -{5 - x}> f(x + 1)", &valid, "costs at least 1");
}
