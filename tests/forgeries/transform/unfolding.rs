//! Helper predicates that are replaced by their definitions.

use crate::forgeries::{accepts, certificate, rejects, termination, transformed, upper};
use serde_json::{Value, json};

/// `seen` goes from 0 by the steps that the facts of `step` allow.
fn stepping(facts: &[&str], rest: &str) -> String {
    let clauses: String = facts.iter().map(|fact| format!("(assert (forall ((a Int)) {fact}))")).collect();
    format!(
        "(set-logic HORN) (declare-fun step (Int Int) Bool) (declare-fun seen (Int) Bool) {clauses} (assert (seen 0))
         (assert (forall ((a Int) (b Int)) (=> (and (seen a) (step a b)) (seen b)))) {rest}"
    )
}

const UP: &str = "(step a (+ a 4))";
const NEVER_NEGATIVE: &str = "(assert (forall ((a Int)) (=> (seen a) (>= a 0))))";

fn unfolded(certificate: &Value, kept: &str) -> Value {
    transformed(certificate, json!([{"unfold": kept}]))
}

#[test]
fn a_definition_has_each_clause_of_its_helper() {
    let by_invariant = certificate("SAFE", json!([]), json!({"safe": [{"invariants": [[1, "x0 >= 0"]]}]}));
    rejects(&stepping(&[UP], NEVER_NEGATIVE), &by_invariant, "inductive");
    for kept in ["all", "leading_to_errors"] {
        let valid = unfolded(&by_invariant, kept);
        accepts(&stepping(&[UP], NEVER_NEGATIVE), &valid);
        accepts(&stepping(&[UP, "(step 8 1)"], NEVER_NEGATIVE), &valid);
        rejects(&stepping(&["(step a (- a 4))"], NEVER_NEGATIVE), &valid, "inductive");
        rejects(&stepping(&[UP, "(step 8 (- 1))"], NEVER_NEGATIVE), &valid, "inductive");
        // A recursive predicate is no helper, so its first clause is not its definition.
        let recursive = "(forall ((b Int)) (=> (step a b) (step a (- b 1))))";
        rejects(&stepping(&[UP, recursive], NEVER_NEGATIVE), &valid, "inductive");
    }
}

#[test]
fn a_run_takes_only_the_steps_of_the_definition() {
    let reaching = |value: u32| stepping(&[UP], &format!("(assert (not (seen {value})))"));
    // The clause of `step` has gone, so the rules are the fact, the loop and the query.
    let rules = json!([{"original": 0}, {"original": 1}, {"original": 2}]);
    let stem = [0, 1, 2].map(|rule| json!({"rule": rule, "choices": []}));
    let run = certificate("UNSAFE", rules, json!({"unsafe": {"start": ["0", "0"], "stem": stem}}));
    accepts(&reaching(4), &unfolded(&run, "leading_to_errors"));
    rejects(&reaching(5), &unfolded(&run, "leading_to_errors"), "the guard is false");
}

#[test]
fn a_loop_that_leads_to_no_query_is_not_forgotten() {
    let text = stepping(&[UP], "");
    let no_loops = certificate("NONE", json!([]), json!({"acceleration": []}));
    for (claim, flaw) in [
        (termination(json!([])), "no cycle is left"),
        (upper(0, json!([]), json!([])), "has a count"),
        (no_loops, "one entry for each"),
    ] {
        rejects(&text, &unfolded(&claim, "all"), flaw);
        rejects(&text, &unfolded(&claim, "leading_to_errors"), "the loops that lead to no query are kept");
    }
    accepts(&text, &unfolded(&certificate("SAFE", json!([]), json!({"safe": []})), "leading_to_errors"));
}

#[test]
fn a_clause_that_was_sliced_is_not_unfolded() {
    let text =
        "(set-logic HORN) (declare-fun p (Int Int) Bool) (declare-fun q (Int) Bool) (assert (p 0 0)) (assert (q 1))
        (assert (forall ((x Int) (y Int) (z Int)) (=> (and (p x y) (q z)) (p (+ x z) y))))
        (assert (forall ((x Int) (y Int)) (=> (and (p x y) (< x 0)) false)))";
    let claim = certificate("SAFE", json!([]), json!({"safe": []}));
    rejects(text, &transformed(&claim, json!([{"slice": ["x1"]}, {"unfold": "all"}])), "all arguments of its head");
}
