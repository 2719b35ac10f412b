//! Variables whose values become locations.

use crate::common::{LIMIT, analyze, ring};
use crate::forgeries::{accepts, certificate, found, rejects, safe, termination, transformed, upper};
use its_analyze::{Goal, Program};
use serde_json::{Value, json};

#[test]
fn the_checker_explores_the_control_variables_itself() {
    let valid = analyze(Goal::Termination, &ring("f(s, x) -> f(0, x - 1) :|: s = 24 && x > 0")).certificate().unwrap();
    let json: Value = serde_json::from_str(&valid.to_json()).unwrap();
    assert!(json["transforms"][0]["control"].is_object());
    let endless = Program::parse(ring("f(s, x) -> f(0, x) :|: s = 24 && x > 0")).unwrap();
    assert!(valid.check(&endless, LIMIT).is_err());
}

fn controlled(certificate: &Value, control: Value) -> Value {
    transformed(certificate, json!([{"control": control}]))
}

#[test]
fn the_modes_keep_each_cycle() {
    let valid = controlled(&termination(json!([])), json!({"1": ["x0"]}));
    let with_last = |rule: &str| format!("f(s) -> g(0) g(s) -> g(s + 1) :|: s < 2 {rule}");
    accepts(&with_last(""), &valid);
    rejects(&with_last(""), &termination(json!([])), "no cycle is left");
    rejects(&with_last("g(s) -> g(0) :|: s = 2"), &valid, "no cycle is left");
    rejects(&with_last("g(s) -> g(t) :|: s = 2"), &valid, "no cycle is left");
    rejects(&with_last("g(s) -> Com_2(h(s), g(1)) :|: s = 2"), &valid, "no cycle is left");
}

#[test]
fn the_modes_keep_each_error() {
    let valid = controlled(&safe(json!([])), json!({"1": ["x0"]}));
    let failing_at = |state: usize| format!("f(s) -> g(0) g(s) -> g(s + 1) :|: s < 2 g(s) -> bad(s) :|: s = {state}");
    accepts(&failing_at(3), &valid);
    rejects(&failing_at(2), &valid, "no rule into an error");
}

#[test]
fn the_modes_keep_each_cost() {
    let valid = controlled(&upper(0, json!([]), json!([])), json!({"1": ["x0"]}));
    let paying = |cost: &str| format!("f(s, x) -> g(0, x) g(s, x) -{{1, {cost}}}> g(s + 1, x) :|: s < 2");
    accepts(&paying("s + 1"), &valid);
    rejects(&paying("x"), &valid, "has a count and a size");
}

#[test]
fn the_control_variables_are_arguments_with_few_values() {
    let ends = termination(json!([]));
    rejects("f(x) -> g(0) g(x) -> g(x + 1)", &controlled(&ends, json!({"1": ["x0"]})), "few enough values");
    rejects("f(x) -> g(t)", &controlled(&ends, json!({"1": ["t0"]})), "are arguments");
}

#[test]
fn a_program_with_calls_has_no_modes() {
    let text = "void down(int n) { if (n > 0) down(n - 1); }";
    rejects(text, &controlled(&found(Goal::Termination, text), json!({"0": ["x0"]})), "has no calls");
}

#[test]
fn no_loop_hides_from_acceleration_in_a_cycle_of_modes() {
    let toggle = "f(s) -> g(0) g(s) -> g(1 - s)";
    let no_loops = certificate("NONE", json!([]), json!({"acceleration": []}));
    accepts("f(s) -> g(0)", &no_loops);
    rejects(toggle, &no_loops, "one entry for each");
    rejects(toggle, &controlled(&no_loops, json!({"1": ["x0"]})), "without control variables");
}
