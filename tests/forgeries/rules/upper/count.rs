//! The facts that bound how often rules are taken.

use crate::forgeries::{DOWN, accepts, count, potential, rejects, upper, with};
use serde_json::{Value, json};

const FACTS: &str = "/claim/bounds/upper/polynomial/facts";

#[test]
fn potentials() {
    let linear = |fact: Value| upper(1, json!([]), json!([fact]));
    let valid = linear(potential(0, "x0", 0, json!(["entry"])));
    accepts(DOWN, &valid);
    rejects("f(x) -> f(x) :|: x > 0", &valid, "uses up the measure");
    rejects("f(x) -> f(x - 1)", &valid, "uses up the measure");
    rejects(&format!("{DOWN} f(x) -{{0}}> f(x + 1)"), &valid, "no rule raises");
    rejects(&format!("{DOWN} f(x) -> f(x)"), &valid, "has a count");
    rejects(DOWN, &linear(potential(0, "x0", 0, json!([]))), "each rule into the region is a reset");
    rejects(DOWN, &linear(potential(0, "x0", 0, json!(["entry", 0]))), "no counted rule is a reset");
    rejects(DOWN, &linear(potential(0, "t0", 0, json!(["entry"]))), "has no value");
    rejects(DOWN, &linear(potential(1, "x0", 0, json!([]))), "the entry is outside");
    rejects(DOWN, &upper(0, json!([]), json!([potential(0, "x0", 0, json!(["entry"]))])), "no faster than");
    // A reset or an increment needs a count of its own.
    let refilled = format!("{DOWN} f(x) -{{0}}> f(5)");
    rejects(&refilled, &linear(potential(0, "x0", 0, json!(["entry", 1]))), "earlier facts");
    let raised = with(&valid, &format!("{FACTS}/0/count/increments"), json!({"1": "5"}));
    rejects(&format!("{DOWN} f(x) -{{0}}> f(x + 5)"), &raised, "earlier facts");
    rejects(&format!("{DOWN} f(x) -{{0}}> f(x + 6)"), &raised, "no rule raises");
}

#[test]
fn a_potential_is_an_integer() {
    let by = |potential: &str| {
        let measure = json!({"potential": {"0": potential}});
        upper(
            1,
            json!([]),
            json!([{"count": {"measure": measure, "counted": [0], "resets": ["entry"], "increments": {}}}]),
        )
    };
    let tree = "f(x) -> Com_2(f(x - 1), f(x - 1)) :|: x > 0";
    accepts("f(x) -> f(x - 1) :|: x > 0", &by("x0"));
    rejects(tree, &by("x0"), "uses up the measure");
    rejects(tree, &by("x0 + 1/2"), "not always an integer");
}

#[test]
fn several_targets_count_together() {
    let twice = "f(x) -> Com_2(f(x - 1), f(x - 2)) :|: x > 1";
    rejects(twice, &upper(1, json!([]), json!([potential(0, "x0", 0, json!(["entry"]))])), "uses up the measure");
    let both = count(json!({"potential": {"0": "x0"}}), json!([0, 1]), json!(["entry"]));
    rejects(twice, &upper(1, json!([]), json!([both])), "one target of a rule is counted");
    let phases = upper(1, json!([]), json!([count(json!({"phases": [[0, ["x0"]]]}), json!([0]), json!(["entry"]))]));
    accepts(DOWN, &phases);
    rejects("f(x) -> f(x - 1)", &phases, "uses up the measure");
    rejects(twice, &phases, "one target in the region");
    rejects(DOWN, &with(&phases, &format!("{FACTS}/0/count/increments"), json!({"0": "1"})), "only a potential");
    rejects("f(x) -> Com_2(g(x), g(x)) g(x) -> h(x)", &upper(0, json!([{"bypass": 1}]), json!([])), "fits the rules");
}
