//! Derived rules that count several targets of one rule.

use super::last;
use crate::forgeries::{accepts, found, found_by, rejects, verdict, with};
use its_analyze::{Analyzer, Goal};
use serde_json::json;

#[test]
fn only_the_targets_of_one_rule_add_up() {
    let tree = "f(x) -> Com_2(f(x - 1), f(x - 2)) :|: x > 1";
    let valid = found(Goal::Complexity, tree);
    accepts(tree, &valid);
    // The tree alone, so that no other derived rule is rejected before it.
    let branching = valid["rules"].as_array().unwrap().iter().find(|rule| rule.get("branching").is_some()).unwrap();
    let rules = json!([{"original": 0}, {"original": 1}, with(branching, "/branching/calls", json!([0, 1]))]);
    let alone = with(&with(&valid, "/rules", rules), "/claim/lower_bound/rule", json!(2));
    assert!(!verdict(tree, &alone).is_err_and(|why| why.contains("derived rule")));
    rejects("f(x) -> f(x - 1) :|: x > 1 f(x) -> f(x - 2) :|: x > 1", &alone, "targets of one rule");
    rejects(tree, &with(&alone, "/rules/2/branching/calls", json!([0, 0])), "targets of one rule");
    rejects("f(x) -> Com_2(f(x - 1), f(0)) :|: x > 1", &alone, "derived rule 2: it is false");
    rejects("f(x) -{0}> Com_2(f(x - 1), f(x - 2)) :|: x > 1", &alone, "derived rule 2: it is false");

    let helper = "g(x) -> g(x - 1) :|: x > 0";
    let (fork, alternatives) =
        ("f(x) -> Com_2(f(x - 1), g(x)) :|: x > 0", "f(x) -> f(x - 1) :|: x > 0 f(x) -> g(x) :|: x > 0");
    let valid = found(Goal::Complexity, &format!("{fork} {helper}"));
    accepts(&format!("{fork} {helper}"), &valid);
    rejects(&format!("{alternatives} {helper}"), &valid, "targets of one rule");
}

#[test]
fn calls_that_share_a_measure_give_no_more_than_it() {
    let text = "void halve(int n) { if (n <= 1) return; halve(n / 2); halve(n - n / 2); }";
    let valid = found_by(Analyzer::new(Goal::Complexity), text);
    assert_eq!(valid["answer"], "WORST_CASE(Omega(n^1),?)");
    let own = last(&valid, "branching");
    for (key, value) in [("is_shared", json!(false)), ("measure", json!("x0^2")), ("states", json!("TRUE"))] {
        assert!(verdict(text, &with(&valid, &format!("{own}/{key}"), value)).is_err(), "{key}");
    }
    assert!(verdict(&text.replace("n - n / 2", "0 * (n / 2)"), &valid).is_err());
}
