//! Families of slow inputs.

use super::countdown_bound;
use crate::forgeries::{found, rejects, with};
use its_analyze::Goal;
use serde_json::{Value, json};

#[test]
fn lower_bounds() {
    let (rules, valid) = ("f(x) -> f(x - 1) :|: x > 0", countdown_bound());
    let family = |x: &str, n: &str| with(&valid, "/claim/lower_bound/family", json!({"x0": x, "t0": n}));
    let claiming = |base: &Value, bound, words: &str| {
        with(&with(base, "/claim/lower_bound/bound", bound), "/answer", json!(format!("WORST_CASE({words},?)")))
    };
    rejects(rules, &family("m", "m + 1"), "the guard holds");
    rejects(rules, &family("m", "0"), "the guard holds");
    rejects(rules, &family("m", "m/2"), "not always an integer");
    rejects(rules, &family("m^2", "m"), "as fast as the input");
    rejects(rules, &family("m + x0", "m"), "m alone");
    rejects(rules, &claiming(&family("m^2", "m^2"), json!({"polynomial": 2}), "Omega(n^2)"), "as the bound says");
    rejects(rules, &claiming(&family("2^m", "2^m"), json!("non_polynomial"), "NON_POLY"), "as the bound says");
    rejects(rules, &claiming(&family("2^m", "2^m"), json!({"polynomial": 2}), "Omega(n^2)"), "as the bound says");
    rejects(rules, &family("2^(2^m)", "m"), "inputs are polynomials");
    rejects(rules, &claiming(&valid, json!("non_polynomial"), "NON_POLY"), "as the bound says");
    rejects(rules, &claiming(&valid, json!("infinite"), "INF"), "as the bound says");
    rejects(
        "f(x) -{-1}> f(x - 1) :|: x > 0",
        &with(&valid, "/rules/1/accelerate/closed_form/cost", json!("-n")),
        "cost is positive",
    );
    rejects("g(x) -> g(x - 1) :|: x > 0 f(x) -> h(x)", &valid, "do not fit");
}

#[test]
fn towers_and_exponential_inputs() {
    let squaring =
        |next: &str| format!("f(x, y) -> g(x, 2) g(x, y) -> g(x - 1, {next}) :|: x > 0 g(x, y) -{{y}}> h(x, y)");
    let valid = found(Goal::Complexity, &squaring("y^2"));
    assert_eq!(valid["answer"], "WORST_CASE(NON_POLY,?)");
    rejects(&squaring("y + 2"), &valid, "closed form");

    let linear = found(Goal::Complexity, "f(x) -{x}> g(x)");
    let exponential = with(&linear, "/claim/lower_bound/family/x0", json!("2^m"));
    let inflated = with(
        &with(&exponential, "/claim/lower_bound/bound", json!("non_polynomial")),
        "/answer",
        json!("WORST_CASE(NON_POLY,?)"),
    );
    rejects("f(x) -{x}> g(x)", &inflated, "it is false");
}
