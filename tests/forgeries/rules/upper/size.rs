//! The facts that bound how large terms get.

use crate::forgeries::{accepts, carry, potential, rejects, size, upper};
use serde_json::{Value, json};

#[test]
fn sizes() {
    let rules = |next: &str| format!("f(x, y) -> f(x - 1, {next}) :|: x > 0 f(x, y) -{{y}}> g(x, y)");
    let counted = potential(0, "x0", 0, json!(["entry"]));
    let claim = |carries: Value| upper(1, json!([]), json!([counted, size(0, "x1", carries)]));
    let valid = claim(json!([carry(0, "1", "2")]));
    accepts(&rules("y + 2"), &valid);
    rejects(&rules("y + 3"), &valid, "carries the term over");
    rejects(&rules("2*y"), &claim(json!([carry(0, "2", "0")])), "earlier facts");
    rejects(&rules("-y"), &claim(json!([carry(0, "-1", "0")])), "not negative");
    rejects(&rules("x*y"), &claim(json!([carry(0, "x0", "0")])), "is a number");
    rejects(&rules("y + 2"), &claim(json!([])), "earlier facts");
    rejects(&rules("y + t"), &claim(json!([carry(0, "1", "t0")])), "earlier facts");
    rejects(&rules("y + 2"), &claim(json!([carry(1, "1", "0")])), "do not fit");
    rejects(&rules("y + 2"), &upper(1, json!([]), json!([size(2, "x1", json!([]))])), "no term is at the entry");
    // No size may rest on a count that comes later, and an upper bound on a term is none on its negation.
    rejects(
        &rules("y + 2"),
        &upper(1, json!([]), json!([size(0, "x1", json!([carry(0, "1", "2")])), counted])),
        "earlier facts",
    );
    rejects("f(x, y) -> f(x - 1, y - x^2) :|: x > 0 f(x, y) -{-y}> g(x, y)", &valid, "has a count and a size");
}

#[test]
fn comparisons() {
    let claim = upper(
        1,
        json!([]),
        json!([size(0, "x0", json!([])), {"comparison": {"rule": 0, "term": "t0", "at_most": ["x0"]}}]),
    );
    accepts("f(x) -{t}> g(x) :|: t <= x", &claim);
    rejects("f(x) -{t}> g(x) :|: t >= x", &claim, "at most the sum");
}
