//! Transforms in any order and repeated. Each is about the program that those before it give.

use crate::forgeries::{accepts, certificate, rank, rejects, termination, transformed};
use serde_json::{Map, Value, json};

/// Each list of at most three of the transforms, with its names.
fn sequences(transforms: &[(char, Value)]) -> Vec<(String, Value)> {
    let mut all = vec![(String::new(), Vec::new())];
    for length in 0..3 {
        for (names, list) in all.clone().into_iter().filter(|(names, _)| names.len() == length) {
            for (name, transform) in transforms {
                all.push((format!("{names}{name}"), [list.clone(), vec![transform.clone()]].concat()));
            }
        }
    }
    all.into_iter().map(|(names, list)| (names, list.into())).collect()
}

/// It names all the locations that the programs here have, however they are numbered.
fn control_of(var: &str) -> Value {
    let everywhere: Map<String, Value> = (0..9).map(|location| (location.to_string(), json!([var]))).collect();
    json!({"control": everywhere})
}

/// `p` counts its first argument from 0 to 2 by a helper, and its second doubles unread.
fn counter(rest: &str) -> String {
    format!(
        "(set-logic HORN) (declare-fun step (Int Int) Bool) (declare-fun p (Int Int) Bool)
         (assert (forall ((s Int)) (=> (< s 2) (step s (+ s 1))))) (assert (p 0 1))
         (assert (forall ((s Int) (k Int) (t Int)) (=> (and (p s k) (step s t)) (p t (* 2 k)))))
         (assert (forall ((s Int) (k Int)) {rest}))"
    )
}

/// A true claim that needs no reduction once the modes are explored, and a twin of the program for which it is false.
fn assert_each_order_is_judged(claim: &Value, text: &str, twin: &str, flaw: &str) {
    let transforms = [('u', json!({"unfold": "all"})), ('c', control_of("x0")), ('s', json!({"slice": ["x1"]}))];
    for (names, list) in sequences(&transforms) {
        let certificate = transformed(claim, list);
        // Until it is unfolded, the premise reads both variables.
        let objection = match names.as_bytes() {
            [b'c', ..] => Some("no non-linear clauses"),
            [b's', ..] => Some("slicing dropped"),
            [b'u', later @ ..] if later.contains(&b'u') => Some("clauses to unfold"),
            _ => None,
        };
        match objection {
            Some(objection) => rejects(text, &certificate, objection),
            None if names.contains('c') => accepts(text, &certificate),
            None => rejects(text, &certificate, flaw),
        }
        rejects(twin, &certificate, objection.unwrap_or(flaw));
    }
}

#[test]
fn no_order_hides_an_error() {
    let [text, twin] = [3, 2].map(|state| counter(&format!("(=> (and (p s k) (= s {state})) false)")));
    let claim = certificate("SAFE", json!([]), json!({"safe": []}));
    assert_each_order_is_judged(&claim, &text, &twin, "no rule into an error");
}

#[test]
fn no_order_hides_a_cycle() {
    let [text, twin] = [3, 2].map(|state| counter(&format!("(=> (and (p s k) (= s {state})) (p 0 k))")));
    assert_each_order_is_judged(&termination(json!([])), &text, &twin, "no cycle is left");
}

#[test]
fn a_variable_may_be_dropped_only_once_nothing_reads_it() {
    let ends = termination(json!([rank(0, json!(["x0"]), json!([0]))]));
    let rules = "f(x, y, z) -> f(x - 1, y + z, z + 1) :|: x > 0";
    let dropping = |first: &str, second: &str| transformed(&ends, json!([{"slice": [first]}, {"slice": [second]}]));
    accepts(rules, &dropping("x1", "x2"));
    accepts(rules, &dropping("x1", "x1"));
    rejects(rules, &dropping("x2", "x1"), "x2, which slicing dropped");

    // The modes have the values of `s` in their guards' place.
    let machine = "f(s) -> g(0) g(s) -> g(s + 1) :|: s < 2";
    let slice = json!({"slice": ["x0"]});
    accepts(machine, &transformed(&termination(json!([])), json!([control_of("x0"), slice])));
    rejects(machine, &transformed(&termination(json!([])), json!([slice, control_of("x0")])), "slicing dropped");
}

#[test]
fn a_second_control_splits_the_modes_of_the_first() {
    let grid = |rest: &str| {
        format!("f(a, b) -> g(0, 0) g(a, b) -> g(a + 1, b) :|: a < 2 g(a, b) -> g(a, b + 1) :|: b < 2 {rest}")
    };
    let by = |transforms: Value| transformed(&termination(json!([])), transforms);
    for (first, second) in [("x0", "x1"), ("x1", "x0")] {
        let both = by(json!([control_of(first), control_of(second)]));
        accepts(&grid(""), &both);
        rejects(&grid("g(a, b) -> g(0, 0) :|: a = 2 && b = 2"), &both, "no cycle is left");
        rejects(&grid(""), &by(json!([control_of(first), control_of(first)])), "no cycle is left");
    }
}

#[test]
fn a_later_transform_does_not_bring_back_what_an_unfolding_has_lost() {
    let text = counter("(=> (and (p s k) (= s 2)) (p 0 k))");
    for (_, later) in sequences(&[('c', control_of("x0")), ('s', json!({"slice": ["x1"]}))]) {
        let mut list = vec![json!({"unfold": "leading_to_errors"})];
        list.extend_from_slice(later.as_array().unwrap());
        rejects(&text, &transformed(&termination(json!([])), list.into()), "the loops that lead to no query are kept");
    }
}
