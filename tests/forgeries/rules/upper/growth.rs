//! No degree is claimed below that of the sums and products of the facts.

use crate::forgeries::{accepts, carry, potential, rejects, size, upper};
use serde_json::json;

#[test]
fn the_degree_of_a_cost_is_that_of_its_term() {
    let claim = |degree: usize| upper(degree, json!([]), json!([size(0, "x0", json!([])), size(0, "-x0", json!([]))]));
    for (cost, degree) in [("x", 1), ("x^2 + x", 2), ("x^3 - x^2", 3)] {
        let rules = format!("f(x) -{{{cost}}}> g(x)");
        accepts(&rules, &claim(degree));
        rejects(&rules, &claim(degree - 1), "no faster than");
    }
}

#[test]
fn a_count_is_multiplied_by_the_size_of_its_cost() {
    let rules = "f(x) -{x}> f(x - 1) :|: x > 0";
    let facts = json!([potential(0, "x0", 0, json!(["entry"])), size(0, "x0", json!([carry(0, "1", "0")]))]);
    accepts(rules, &upper(2, json!([]), facts.clone()));
    rejects(rules, &upper(1, json!([]), facts), "no faster than");
}
