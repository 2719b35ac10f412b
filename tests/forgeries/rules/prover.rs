//! What all rules share: terms are integers, and have limits.

use crate::forgeries::{accepts, lasso, rejects, verdict, with};
use serde_json::{Value, json};

#[test]
fn terms_must_be_integers() {
    let halving = "f(x) -> f(y) :|: x = 2*y && x > 0";
    rejects(
        halving,
        &lasso(json!([{"original": 0}]), json!(["1"]), "x0 > 0", json!({"t0": "x0/2"})),
        "not always an integer",
    );
    rejects(
        halving,
        &lasso(json!([{"original": 0}]), json!(["2"]), "x0 > 0", json!({"t0": "div(x0, 2)"})),
        "leads back",
    );
    let restricted = json!([{"original": 0}, {"restrict": {"rule": 0, "to": {"terms": {"t0": "x0/2"}, "guard": "x0 > 0", "locals": 0}}}]);
    rejects(halving, &lasso(restricted, json!(["1"]), "x0 > 0", json!({})), "not always an integer");
    accepts(
        "f(x) -> f(y) :|: 2*y = x^2 + x",
        &lasso(json!([{"original": 0}]), json!(["1"]), "TRUE", json!({"t0": "(x0^2 + x0)/2"})),
    );
}

#[test]
fn powers_and_large_numbers() {
    let valid = lasso(json!([{"original": 0}]), json!(["3"]), "x0 >= 0", json!({"t0": "2^x0"}));
    accepts("f(x) -> f(x + 1) :|: 2^x > x", &valid);
    assert!(verdict("f(x) -> f(x + 1) :|: 2^x < x + 100", &valid).is_err());
    // No power of 2 is 7, though a fresh variable for it could be.
    rejects(
        "f(x) -> f(x) :|: 2^x = 7",
        &lasso(json!([{"original": 0}]), json!(["3"]), "x0 >= 0 && 2^x0 = 7", json!({"t0": "7"})),
        "the stem ends in",
    );
    rejects(
        "f(x) -> f(x) :|: 2^x = 1",
        &lasso(json!([{"original": 0}]), json!(["-1"]), "x0 = -1", json!({"t0": "1"})),
        "leads back",
    );
    let huge = with(&valid, "/claim/infinite_run/stem", json!([{"rule": 0, "choices": ["100000000000000"]}]));
    rejects(
        "f(x) -> f(x + 1) :|: 2^x > x",
        &with(&huge, "/claim/infinite_run/start/0", json!("99999999999999")),
        "size limit",
    );
    let squarings: Vec<Value> =
        [json!({"original": 0})].into_iter().chain((0..60).map(|i| json!({"chain": [i, i]}))).collect();
    rejects("f(x) -> f(x^2 + 1)", &lasso(json!(squarings), json!(["0"]), "TRUE", json!({})), "size limit");
}
