//! The real way past a call.

use super::counting;
use crate::common::parse;
use crate::forgeries::{accepts, found, rejects, verdict, with};
use its_analyze::Goal;
use serde_json::json;

#[test]
fn a_return_needs_a_whole_run_of_the_call() {
    let text = counting("+ 1", "f(any()) == 1");
    let valid = found(Goal::Safety, &text);
    accepts(&text, &valid);
    let rules = valid["rules"].as_array().unwrap();
    let returns: Vec<usize> = (0..rules.len()).filter(|&index| rules[index].get("return").is_some()).collect();
    let (inner, outer) = (returns[0], returns[returns.len() - 1]);
    let at = |key: &str| format!("/rules/{outer}/return/{key}");
    rejects(&text, &with(&valid, &at("target"), json!(0)), "that of the call");
    rejects(&text, &with(&valid, &at("results"), json!({})), "that of the call");
    rejects(&text, &with(&valid, &at("call"), rules[outer]["return"]["run"].clone()), "the way into a call");
    rejects(&text, &with(&valid, &at("run"), rules[outer]["return"]["call"].clone()), "do not fit");

    // A path into the inner call and on to its exit has the right ends, but leaves the outer call unfinished.
    let (call, run) = (&rules[inner]["return"]["call"], &rules[inner]["return"]["run"]);
    let mut refused = Vec::new();
    for first in 0..parse(&text).rule_count() {
        let (next, mut forged) = (rules.len(), rules.clone());
        forged.extend([json!({"original": first}), json!({"chain": [next, call]}), json!({"chain": [next + 1, run]})]);
        forged.push(with(&rules[outer], "/return/run", json!(next + 2)));
        refused.push(verdict(&text, &with(&valid, "/rules", json!(forged))).expect_err("a forgery was accepted"));
    }
    assert!(refused.iter().any(|why| why.contains("returns from each call")), "{refused:?}");
}
