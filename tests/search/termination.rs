//! Termination, and infinite runs.

use crate::common::{analyze, answer, koat};
use its_analyze::{Answer, Goal, StopReason};

#[test]
fn termination_that_needs_more_than_one_linear_ranking() {
    for rules in [
        // An invariant.
        "start(x, y) -> f(x, 1)\nf(x, y) -> f(x - y, y + 1) :|: x > 0",
        // A maximum.
        "start(x, y) -> f(x, y)\nf(x, y) -> f(u, v) :|: x > 0 && u < x && v < x\nf(x, y) -> f(u, v) :|: y > 0 && u < y && v < y",
        // Two directions that never meet.
        "start(x) -> f(x)\nf(x) -> f(x - 1) :|: x > 0\nf(x) -> f(x + 1) :|: x < 0",
        // Remainders.
        "start(x) -> f(x)\nf(x) -> f(x + 1) :|: x = 3*q + r && r > 0 && r < 3",
        // A congruence.
        "start(x) -> f(0)\nf(x) -> f(x + 2) :|: x < 99999\nf(x) -> f(x) :|: x = 2*k + 1",
        // The closed form.
        "start(x, y) -> f(x, y) :|: x > 0\nf(x, y) -> f(3*x, 2*y) :|: x < y",
        // A closed form for two rules at once.
        "start(x, y, z) -> f(x, y, z)\nf(x, y, z) -> f(2*x, 3*y, 4*z) :|: z > 0 && (z < x || z < y)",
        "start(x, y, z) -> f(x, y, z)\nf(x, y, z) -> f(x, -2*y, 3*z + x^2) :|: y^2 < z + x^3 && y != 0",
        // Squares that cancel in the guard, beside variables whose powers it reads.
        "start(a, b, p, q) -> f(a, b, p, q)\nf(a, b, p, q) -> f(a, -2*b, p + p^2, 2*p^2 - 4*p + 3*q + a) :|: \
         b^2 + a^5 < 2*p - q && b != 0",
        // A product, which counts as a variable of its own.
        "start(x, y) -> f(x, y)\nf(x, y) -> f(x - y^2 - 1, y) :|: x > 0",
        // Euclid's algorithm, whose closed forms must not stall the other engines.
        "start(a, b) -> f(a, b)\nf(a, b) -> f(a - b, b) :|: a >= b && b > 0\nf(a, b) -> f(b, a) :|: b > a && a > 0",
    ] {
        assert_eq!(answer(Goal::Termination, &koat(rules)), "YES", "{rules}");
    }
}

#[test]
fn a_free_choice_follows_what_the_next_round_asks() {
    assert_eq!(answer(Goal::Nonterm, &koat("start(x, old) -> start(t, x) :|: x > 1 && x >= 2*old")), "NO");
}

#[test]
fn a_guard_over_fibonacci_numbers_does_not_hide_an_infinite_run() {
    let rules = "start(a, b, n) -> f(0, 1, n) :|: n >= 0\nf(a, b, n) -> f(b, a + b, n) :|: b != n && a >= 0 && b > 0";
    assert_eq!(answer(Goal::Nonterm, &koat(rules)), "NO");
}

#[test]
fn the_search_for_an_infinite_run_stops_at_a_termination_proof() {
    let outcome = analyze(Goal::Nonterm, &koat("start(x) -> start(x - 1) :|: x > 0"));
    assert_eq!((outcome.answer(), outcome.stop_reason()), (Answer::Maybe, StopReason::Terminates));
    assert!(outcome.certificate().is_none() && outcome.to_text().contains("The program terminates"));
}
