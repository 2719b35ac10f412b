//! Older format versions: their rule numbers and fields are brought to the current one, and they have nothing newer.

use crate::forgeries::{
    DOWN, about, accepts, carry, certificate, count, found, lasso, loop_claim, potential, rank, rejects, safe, size,
    termination, transformed, upper, verdict, with,
};
use its_analyze::Goal;
use serde_json::{Value, json};

/// The same text under another version. Its transforms are left out, and its numbers stay as they are.
fn in_version(version: u32, certificate: &Value) -> Value {
    let mut old = with(certificate, "/format_version", json!(version));
    old.as_object_mut().unwrap().remove("transforms");
    with_field(&old, "dropped", json!([]))
}

fn with_field(certificate: &Value, field: &str, value: Value) -> Value {
    let mut changed = certificate.clone();
    changed[field] = value;
    changed
}

/// `claim` gets the names of the entry and of the program's first rule. Each version from `first` on accepts it with its
/// own names, and not with those of the other numbering.
#[track_caller]
fn assert_renumbered(first: u32, rules: &str, claim: impl Fn(Value, usize) -> Value) {
    let (old, new) = (claim(json!(0), 1), claim(json!("entry"), 0));
    accepts(rules, &new);
    assert!(verdict(rules, &old).is_err(), "{old}");
    for version in first..=3 {
        accepts(rules, &in_version(version, &old));
        assert!(verdict(rules, &in_version(version, &new)).is_err(), "{new}");
    }
    for version in 1..first {
        rejects(rules, &in_version(version, &old), "the format version has this");
    }
}

#[test]
fn the_rules_of_a_ranking_are_renumbered() {
    assert_renumbered(1, DOWN, |_, rule| termination(json!([rank(0, json!(["x0"]), json!([rule]))])));
}

#[test]
fn the_rule_of_a_split_and_its_cases_are_renumbered() {
    assert_renumbered(1, DOWN, |_, rule| {
        termination(json!([{"split": {"rule": rule, "guards": ["x0 > 0"]}}, rank(0, json!(["x0"]), json!([rule + 1]))]))
    });
}

#[test]
fn the_routes_of_a_refinement_are_renumbered() {
    assert_renumbered(1, "f(x) -> f(-x) :|: x > 0", |entry, rule| {
        let routes = json!([[null, entry, [0, 1]], [0, rule, [1]]]);
        termination(json!([{"refine": {"copies": [[0, "x0 > 0"], [0, "x0 <= 0"]], "routes": routes}}]))
    });
}

#[test]
fn the_rules_with_a_closed_form_are_renumbered() {
    let closed_form = json!({"prefix": 0, "values": {"x0": "x0 - n"}, "cost": null});
    assert_renumbered(1, DOWN, |_, rule| {
        termination(json!([{"outgrow": {"rule": rule, "period": 1, "closed_form": closed_form}}]))
    });
    let shadow = json!({"terms": ["x0"], "guard": "x0 > 0", "update": {"x0": "x0 - 1"}, "period": 1, "closed_form": closed_form});
    assert_renumbered(2, DOWN, |_, rule| termination(json!([{"shadow": {"shadow": shadow, "removed": [rule]}}])));
}

#[test]
fn the_reductions_of_each_claim_are_renumbered() {
    let without_cases = |rule: usize| json!([{"split": {"rule": rule, "guards": []}}]);
    let impossible = "x > y && y > z && z > x";
    assert_renumbered(2, &format!("f(x, y, z) -> bad(x) :|: {impossible}"), |_, rule| safe(without_cases(rule)));
    let idle = format!("f(x, y, z) -> f(x, y, z) :|: {impossible}");
    assert_renumbered(2, &idle, |_, rule| upper(0, without_cases(rule), json!([])));
    assert_renumbered(2, &idle, |_, rule| {
        let upper = json!({"finite": {"reductions": without_cases(rule), "limits": []}});
        certificate("WORST_CASE(?,FINITE)", json!([]), json!({"bounds": {"lower": null, "upper": upper}}))
    });
}

#[test]
fn the_counted_rules_the_resets_and_the_increments_are_renumbered() {
    let rules = "f(x, y) -> f(x - 1, y + 2) :|: x > 0 f(x, y) -> f(x, y - 1) :|: y > 0";
    assert_renumbered(2, rules, |entry, rule| {
        let refilled = potential(0, "x1", rule + 1, json!([entry]));
        let refilled = with(&refilled, "/count/increments", json!({rule.to_string(): "2"}));
        upper(1, json!([]), json!([potential(0, "x0", rule, json!([entry])), refilled]))
    });
}

#[test]
fn the_rules_of_sizes_and_comparisons_are_renumbered() {
    assert_renumbered(2, "f(x, y) -> f(x - 1, y + 2) :|: x > 0 f(x, y) -{y}> g(x, y)", |entry, rule| {
        upper(
            1,
            json!([]),
            json!([potential(0, "x0", rule, json!([entry])), size(0, "x1", json!([carry(rule, "1", "2")]))]),
        )
    });
    assert_renumbered(2, "f(x) -{t}> g(x) :|: t <= x", |_, rule| {
        let comparison = json!({"comparison": {"rule": rule, "term": "t0", "at_most": ["x0"]}});
        upper(1, json!([]), json!([size(0, "x0", json!([])), comparison]))
    });
}

#[test]
fn derived_rules_keep_their_numbers_and_dropped_is_a_slice() {
    let endless = lasso(json!([{"original": 0}]), json!(["1", "1"]), "x0 > 0", json!({}));
    for version in 1..=3 {
        let valid = with_field(&in_version(version, &endless), "dropped", json!(["x1"]));
        accepts("f(x, y) -> f(x, y - 1) :|: x > 0", &valid);
        rejects("f(x, y) -> f(x, y - 1) :|: y > 0", &valid, "slicing dropped");
    }
}

#[test]
fn control_comes_before_dropped() {
    let machine = "f(s) -> g(0) g(s) -> g(s + 1) :|: s < 2";
    let ends = in_version(3, &termination(json!([])));
    let valid = with_field(&ends, "control", json!({"1": ["x0"]}));
    accepts(machine, &valid);
    accepts(machine, &with_field(&valid, "dropped", json!(["x0"])));
    rejects(machine, &ends, "no cycle is left");
    rejects("f(x) -> g(0) g(x) -> g(x + 1)", &valid, "few enough values");
    rejects(machine, &with(&valid, "/format_version", json!(2)), "the format version has control variables");
}

#[test]
fn empty_fields_are_no_transforms() {
    let no_loops = in_version(3, &certificate("NONE", json!([]), json!({"acceleration": []})));
    accepts("f(x) -> g(x)", &with_field(&no_loops, "control", json!({})));
    rejects("f(x) -> g(x)", &with_field(&no_loops, "dropped", json!(["x0"])), "no variable is dropped");
}

/// It has a loop with a helper, which ends, and no query.
const HELPER: &str = "(set-logic HORN) (declare-fun step (Int Int) Bool) (declare-fun p (Int) Bool)
    (assert (forall ((a Int)) (=> (> a 0) (step a (- a 1))))) (assert (p 5))
    (assert (forall ((a Int) (b Int)) (=> (and (p a) (step a b)) (p b))))";

#[test]
fn non_linear_clauses_are_unfolded_as_kept_clauses_says_and_else_for_errors() {
    let ends = in_version(3, &termination(json!([rank(1, json!(["x0"]), json!([3]))])));
    accepts(HELPER, &with_field(&ends, "kept_clauses", json!("all")));
    rejects(HELPER, &with_field(&ends, "kept_clauses", json!("leading_to_errors")), "lead to no query");
    rejects(HELPER, &ends, "lead to no query");
    rejects(DOWN, &with_field(&ends, "kept_clauses", json!("all")), "clauses to unfold");
}

#[test]
fn facts_are_evaluated_with_the_dropped_variables() {
    let facts = json!([
        {"from": {"start": ["0"]}, "rule": 0, "choices": [], "premises": []},
        {"from": {"fact": 0}, "rule": 1, "choices": [], "premises": []},
    ]);
    let rules = "f(x) -> g(x + 1) g(x) -> bad(x) :|: x = 1";
    let current = about("bad", certificate("UNSAFE", json!([]), json!({"facts": facts})));
    accepts(rules, &with_field(&in_version(3, &current), "dropped", json!(["x0"])));
    rejects(rules, &transformed(&current, json!([{"slice": ["x0"]}])), "slicing dropped");
    rejects(rules, &in_version(2, &current), "the format version has this claim");
}

#[test]
fn each_version_has_its_own_fields_for_transforms() {
    let (rules, current) = ("f(x) -> g(x)", termination(json!([])));
    accepts(rules, &current);
    for (field, value) in [("dropped", json!([])), ("control", json!({})), ("kept_clauses", json!("all"))] {
        rejects(rules, &with_field(&current, field, value), "its transforms in one list");
    }
    rejects(rules, &transformed(&current, json!(null)), "the transforms are listed");
    for version in 1..=3 {
        accepts(rules, &in_version(version, &current));
        rejects(rules, &with(&current, "/format_version", json!(version)), "a list of transforms");
    }
}

#[test]
fn a_version_has_only_the_formats_and_options_of_its_release() {
    let ends = in_version(1, &termination(json!([])));
    accepts("f(x) -> g(x)", &ends);
    rejects("int main(void) { return 0; }", &ends, "this kind of program");
    let mut with_start = ends.clone();
    with_start["question"] = json!({"start": "g"});
    rejects("f(x) -> g(x)", &with_start, "these options");
    rejects("f(x) -> g(x)", &with(&ends, "/claim/termination", json!([{"summaries": []}])), "its rules");
}

#[test]
fn version_1_has_no_upper_bounds() {
    let constant = in_version(2, &upper(0, json!([]), json!([])));
    accepts("f(x) -{1,2}> g(x)", &constant);
    rejects("f(x) -{1,x}> g(x)", &constant, "has a count and a size");
    rejects("f(x) -{1,x}> g(x)", &with(&constant, "/format_version", json!(1)), "the format version has this claim");
}

#[test]
fn version_2_has_no_digests_no_options_for_c_and_no_non_linear_clauses() {
    let text = "int main(void) { return 0; }";
    let ends = termination(json!([]));
    accepts(text, &in_version(2, &ends));
    let digests = found(Goal::Termination, text)["digests"].clone();
    for (field, value) in [("digests", digests), ("question", json!({"c": {"integers": "c"}}))] {
        accepts(text, &with_field(&in_version(3, &ends), field, value.clone()));
        rejects(text, &with_field(&in_version(2, &ends), field, value), "digests and options for C");
    }
    let no_error = certificate("SAFE", json!([]), json!({"safe": []}));
    accepts(HELPER, &in_version(3, &no_error));
    rejects(HELPER, &in_version(2, &no_error), "the format version has non-linear clauses");
}

#[test]
fn each_claim_method_and_measure_has_a_first_version() {
    let division = count(json!({"division": {"0": {"size": "0", "work": "x0"}}}), json!([1]), json!([0]));
    let orbits = loop_claim(json!({"orbits": []}), json!(null));
    let run = certificate("UNSAFE", json!([]), json!({"unsafe": {"start": ["0"], "stem": []}}));
    let no_error = certificate("SAFE", json!([]), json!({"safe": []}));
    for (first, claim) in [(2, run), (2, no_error), (3, orbits), (3, upper(1, json!([]), json!([division])))] {
        assert_first_version(first, &claim, "the format version has this claim");
    }
}

#[test]
fn each_derived_rule_has_a_first_version() {
    let tree =
        json!({"calls": [0, 0], "returns": [null, null], "terms": {}, "states": "TRUE", "measure": "x0", "step": "1"});
    let summary = json!({"guard": "TRUE", "update": {}, "cost": "0"});
    for (first, derivation) in [
        (2, json!({"beside": {"call": 0, "other_call": 0, "run": 0}})),
        (2, json!({"branching": tree})),
        (2, json!({"return": {"call": 0, "run": 0, "target": 0, "results": {}}})),
        (3, json!({"branching": with_field(&tree, "is_shared", json!(true))})),
        (3, json!({"recursion": {"base": 0, "down": 0, "call": 0, "up": 0, "results": {}, "summary": summary}})),
        (3, json!({"pass": 0})),
    ] {
        let claim = with(&termination(json!([])), "/rules", json!([{"original": 0}, derivation]));
        assert_first_version(first, &claim, "the format version has these derived rules");
    }
}

/// The certificate need not be valid. From its first version on, it is judged by its proof.
#[track_caller]
fn assert_first_version(first: u32, certificate: &Value, refusal: &str) {
    for version in 1..first {
        rejects(DOWN, &in_version(version, certificate), refusal);
    }
    for version in first..=3 {
        let judged = verdict(DOWN, &in_version(version, certificate));
        assert!(!judged.is_err_and(|why| why.starts_with("the header")), "{certificate}");
    }
}
