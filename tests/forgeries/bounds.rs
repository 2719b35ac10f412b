//! Upper bounds, and lower bounds through several targets. Rule 0 of a cover is its entry.

use super::{accepts, certificate, rejects, verdict, with};
use its_analyze::{Analyzer, Goal, Program};
use serde_json::{Value, json};

const FACTS: &str = "/claim/bounds/upper/polynomial/facts";
const DOWN: &str = "f(x) -> f(x - 1) :|: x > 0";

fn upper(degree: usize, reductions: Value, facts: Value) -> Value {
    let answer = if degree == 0 { "WORST_CASE(?,O(1))".into() } else { format!("WORST_CASE(?,O(n^{degree}))") };
    let claim = json!({"polynomial": {"degree": degree, "reductions": reductions, "facts": facts}});
    certificate(&answer, json!([]), json!({"bounds": {"lower": null, "upper": claim}}))
}

fn count(measure: Value, counted: Value, resets: Value) -> Value {
    json!({"count": {"measure": measure, "counted": counted, "resets": resets, "increments": {}}})
}

fn potential(location: usize, term: &str, counted: usize, resets: Value) -> Value {
    count(json!({"potential": {location.to_string(): term}}), json!([counted]), resets)
}

fn size(location: usize, term: &str, carries: Value) -> Value {
    json!({"size": {"terms": [[location, term]], "carries": carries}})
}

fn carry(rule: usize, factor: &str, increment: &str) -> Value {
    json!({"rule": rule, "to": 0, "from": [[0, factor]], "increment": increment})
}

/// The certificate that the search finds.
fn found(goal: Goal, rules: &str) -> Value {
    let program = Program::parse(format!("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES {rules})")).unwrap();
    serde_json::from_str(&Analyzer::new(goal).jobs(1).run(&program).certificate().unwrap().to_json()).unwrap()
}

#[test]
fn potentials() {
    let linear = |fact: Value| upper(1, json!([]), json!([fact]));
    let valid = linear(potential(0, "x0", 1, json!([0])));
    accepts(DOWN, &valid);
    rejects("f(x) -> f(x) :|: x > 0", &valid, "uses up the measure");
    rejects("f(x) -> f(x - 1)", &valid, "uses up the measure");
    rejects(&format!("{DOWN} f(x) -{{0}}> f(x + 1)"), &valid, "no rule raises");
    rejects(&format!("{DOWN} f(x) -> f(x)"), &valid, "has a count");
    rejects(DOWN, &linear(potential(0, "x0", 1, json!([]))), "each rule into the region is a reset");
    rejects(DOWN, &linear(potential(0, "x0", 1, json!([0, 1]))), "no counted rule is a reset");
    rejects(DOWN, &linear(potential(0, "t0", 1, json!([0]))), "has no value");
    rejects(DOWN, &linear(potential(1, "x0", 1, json!([]))), "the entry is outside");
    rejects(DOWN, &upper(0, json!([]), json!([potential(0, "x0", 1, json!([0]))])), "no faster than");
    // A reset or an increment needs a count of its own.
    let refilled = format!("{DOWN} f(x) -{{0}}> f(5)");
    rejects(&refilled, &linear(potential(0, "x0", 1, json!([0, 2]))), "earlier facts");
    let raised = with(&valid, &format!("{FACTS}/0/count/increments"), json!({"2": "5"}));
    rejects(&format!("{DOWN} f(x) -{{0}}> f(x + 5)"), &raised, "earlier facts");
    rejects(&format!("{DOWN} f(x) -{{0}}> f(x + 6)"), &raised, "no rule raises");
}

#[test]
fn sizes() {
    let rules = |next: &str| format!("f(x, y) -> f(x - 1, {next}) :|: x > 0 f(x, y) -{{y}}> g(x, y)");
    let counted = potential(0, "x0", 1, json!([0]));
    let claim = |carries: Value| upper(1, json!([]), json!([counted, size(0, "x1", carries)]));
    let valid = claim(json!([carry(1, "1", "2")]));
    accepts(&rules("y + 2"), &valid);
    rejects(&rules("y + 3"), &valid, "carries the term over");
    rejects(&rules("2*y"), &claim(json!([carry(1, "2", "0")])), "earlier facts");
    rejects(&rules("-y"), &claim(json!([carry(1, "-1", "0")])), "not negative");
    rejects(&rules("x*y"), &claim(json!([carry(1, "x0", "0")])), "is a number");
    rejects(&rules("y + 2"), &claim(json!([])), "earlier facts");
    rejects(&rules("y + t"), &claim(json!([carry(1, "1", "t0")])), "earlier facts");
    rejects(&rules("y + 2"), &claim(json!([carry(2, "1", "0")])), "do not fit");
    rejects(&rules("y + 2"), &upper(1, json!([]), json!([size(2, "x1", json!([]))])), "no term is at the entry");
    // No size may rest on a count that comes later, and an upper bound on a term is none on its negation.
    rejects(
        &rules("y + 2"),
        &upper(1, json!([]), json!([size(0, "x1", json!([carry(1, "1", "2")])), counted])),
        "earlier facts",
    );
    rejects("f(x, y) -> f(x - 1, y - x^2) :|: x > 0 f(x, y) -{-y}> g(x, y)", &valid, "has a count and a size");
}

#[test]
fn comparisons() {
    let claim = upper(
        1,
        json!([]),
        json!([size(0, "x0", json!([])), {"comparison": {"rule": 1, "term": "t0", "at_most": ["x0"]}}]),
    );
    accepts("f(x) -{t}> g(x) :|: t <= x", &claim);
    rejects("f(x) -{t}> g(x) :|: t >= x", &claim, "at most the sum");
}

#[test]
fn a_cover_keeps_every_cost() {
    let constant = |reductions: Value| upper(0, reductions, json!([]));
    accepts("f(x) -> g(x) g(x) -> h(x)", &constant(json!([{"bypass": 1}])));
    // A dear step into a dead end, a refund that a run need not wait for, an upper cost, and a sliced one.
    rejects("f(x) -{x}> g(x)", &constant(json!([{"bypass": 1}])), "fits the rules");
    rejects("f(x) -{x}> g(x) g(x) -{-x}> h(x)", &constant(json!([{"bypass": 1}])), "fits the rules");
    rejects("f(x) -{1, t}> g(x)", &constant(json!([])), "has a count and a size");
    rejects("f(x) -{1, x}> g(x)", &with(&constant(json!([])), "/dropped", json!(["x0"])), "slicing dropped");
    // That a rule is finite says nothing of how often it is taken.
    let ranking = json!([{"rank": {"functions": [[0, ["x0"]]], "removed": [1]}}]);
    rejects(DOWN, &constant(ranking), "has a count");
}

#[test]
fn several_targets_count_together() {
    let twice = "f(x) -> Com_2(f(x - 1), f(x - 2)) :|: x > 1";
    rejects(twice, &upper(1, json!([]), json!([potential(0, "x0", 1, json!([0]))])), "uses up the measure");
    let both = count(json!({"potential": {"0": "x0"}}), json!([1, 2]), json!([0]));
    rejects(twice, &upper(1, json!([]), json!([both])), "one target of a rule is counted");
    let phases = upper(1, json!([]), json!([count(json!({"phases": [[0, ["x0"]]]}), json!([1]), json!([0]))]));
    accepts(DOWN, &phases);
    rejects("f(x) -> f(x - 1)", &phases, "uses up the measure");
    rejects(twice, &phases, "one target in the region");
    rejects(DOWN, &with(&phases, &format!("{FACTS}/0/count/increments"), json!({"1": "1"})), "only a potential");
    rejects("f(x) -> Com_2(g(x), g(x)) g(x) -> h(x)", &upper(0, json!([{"bypass": 1}]), json!([])), "fits the rules");
}

#[test]
fn the_copies_of_a_fork_keep_all_its_targets_together() {
    let refined = |routes: Value, more: &[Value], facts: Value| {
        let refinement = json!({"refine": {"copies": [[0, "TRUE"]], "routes": routes}});
        upper(1, json!([&[refinement], more].concat()), facts)
    };
    let all_routes = json!([[null, 0, [0]], [0, 1, [0]], [0, 2, [0]]]);
    // The copy is location 2, with the entry as rule 3 and the targets as rules 4 and 5.
    let counts = json!([potential(2, "x0", 4, json!([3])), potential(2, "x0", 5, json!([3]))]);
    let shared = "f(x) -> Com_2(f(x - 1), f(0)) :|: x > 0";
    accepts(shared, &refined(all_routes.clone(), &[], counts.clone()));
    let twice = "f(x) -> Com_2(f(x - 1), f(x - 1)) :|: x > 0";
    rejects(twice, &refined(all_routes, &[], counts.clone()), "uses up the measure");
    rejects(twice, &refined(json!([[null, 0, [0]], [0, 1, [0]]]), &[], counts), "the copies cover every step");

    let copy = json!({"refine": {"copies": [[1, "TRUE"]], "routes": [[null, 1, [0]], [null, 2, [0]]]}});
    let fork = "f(x) -> Com_2(g(x), g(x)) g(x) -{0}> h(x)";
    accepts(fork, &upper(0, json!([copy]), json!([])));
    rejects(fork, &upper(0, json!([copy, {"bypass": 4}]), json!([])), "fits the rules");
}

#[test]
fn shadows() {
    let race = "f(x, y) -> f(3*x, 2*y) :|: x < y && x > 0";
    let closed_form = json!({"prefix": 0, "values": {"x0": "x0*3^n", "x1": "x1*2^n"}, "cost": null});
    let shadow = json!({"terms": ["x0", "x1"], "guard": "x0 < x1 && x0 > 0", "update": {"x0": "3*x0", "x1": "2*x1"}, "period": 1, "closed_form": closed_form});
    let ends = |shadow: &Value| {
        certificate("YES", json!([]), json!({"termination": [{"shadow": {"shadow": shadow, "removed": [1]}}]}))
    };
    let counts = |shadow: &Value| {
        upper(
            1,
            json!([]),
            json!([count(json!({"shadow": {"region": [0], "shadow": shadow}}), json!([1]), json!([0]))]),
        )
    };
    for claim in [&ends as &dyn Fn(&Value) -> Value, &counts] {
        accepts(race, &claim(&shadow));
        rejects("f(x, y) -> f(3*x, 4*y) :|: x < y && x > 0", &claim(&shadow), "it is false");
        rejects("f(x, y) -> f(3*x, 2*y) :|: x < y", &claim(&shadow), "it is false");
        rejects(&format!("{race} f(x, y) -{{0}}> f(1, y)"), &claim(&shadow), "it is false");
        rejects(race, &claim(&with(&shadow, "/guard", json!("x0 < x1"))), "fails in the long run");
        rejects(race, &claim(&with(&shadow, "/closed_form/values/x1", json!("x1"))), "closed form of x1 is wrong");
        rejects(race, &claim(&with(&shadow, "/terms/0", json!("x0/2"))), "not always an integer");
        rejects(race, &claim(&with(&shadow, "/guard", json!("x2 > 0"))), "has no value");
        rejects(race, &claim(&with(&shadow, "/period", json!(0))), "the period");
    }
}

#[test]
fn finite_bounds() {
    let doubling = |choice: &str| format!("f(x, y) -> f(x - 1, t) :|: x > 0 && {choice} f(x, y) -{{y}}> g(x, y)");
    let valid = with(&found(Goal::Bounds, &doubling("t >= y && t <= 2*y")), "/claim/bounds/lower", json!(null));
    let valid = with(&with(&valid, "/answer", json!("WORST_CASE(?,FINITE)")), "/rules", json!([]));
    accepts(&doubling("t >= y && t <= 2*y"), &valid);
    rejects(&doubling("t >= y"), &valid, "it is false");
    rejects(
        &doubling("t >= y && t <= 2*y"),
        &with(&valid, "/claim/bounds/upper/finite/limits", json!([])),
        "it is false",
    );
    rejects(
        &doubling("t >= y && t <= 2*y"),
        &with(&valid, "/claim/bounds/upper/finite/reductions", json!([])),
        "no cycle is left",
    );
}

#[test]
fn the_lower_side_is_checked_as_well() {
    let valid = found(Goal::Bounds, DOWN);
    accepts(DOWN, &valid);
    rejects("f(x) -> f(x - 1) :|: x > 0 && x < 9", &valid, "it is false");
    let ranking = found(Goal::Termination, DOWN)["claim"].clone();
    let smuggled = with(&with(&valid, "/claim/bounds/lower", ranking), "/answer", json!("WORST_CASE(?,O(n^1))"));
    rejects(DOWN, &smuggled, "is a lower bound");
}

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

fn upper_bound(degree: usize, facts: Value) -> Value {
    let answer = if degree == 0 { "WORST_CASE(?,O(1))".into() } else { format!("WORST_CASE(?,O(n^{degree}))") };
    let upper = json!({"polynomial": {"degree": degree, "reductions": [], "facts": facts}});
    certificate(&answer, json!([]), json!({"bounds": {"lower": null, "upper": upper}}))
}

#[test]
fn a_potential_is_an_integer() {
    let by = |potential: &str| {
        let measure = json!({"potential": {"0": potential}});
        upper_bound(1, json!([{"count": {"measure": measure, "counted": [1], "resets": [0], "increments": {}}}]))
    };
    let tree = "f(x) -> Com_2(f(x - 1), f(x - 1)) :|: x > 0";
    accepts("f(x) -> f(x - 1) :|: x > 0", &by("x0"));
    rejects(tree, &by("x0"), "uses up the measure");
    rejects(tree, &by("x0 + 1/2"), "not always an integer");
}

#[test]
fn version_1_has_no_upper_bounds() {
    let constant = upper_bound(0, json!([]));
    accepts("f(x) -{1,2}> g(x)", &constant);
    rejects("f(x) -{1,x}> g(x)", &constant, "has a count and a size");
    rejects("f(x) -{1,x}> g(x)", &with(&constant, "/format_version", json!(1)), "the format version has this claim");
}
