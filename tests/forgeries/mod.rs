//! For each proof rule, a certificate that is accepted, and beside it forgeries that are not.

mod bounds;
mod header;
mod recursion;
mod safety;

use its_analyze::Certificate;
use serde_json::{Value, json};
use std::time::Duration;

/// The program is C if it has a block, and otherwise KoAT rules that start at `f`.
fn verdict(rules: &str, certificate: &Value) -> Result<(), String> {
    let text =
        if rules.contains(") {") { rules.into() } else { format!("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES {rules})") };
    let certificate = Certificate::from_json(certificate.to_string()).unwrap();
    let program = certificate.reader().read(text).unwrap();
    certificate.check(&program, Duration::from_secs(60)).map(drop).map_err(|rejection| rejection.to_string())
}

#[track_caller]
fn accepts(rules: &str, certificate: &Value) {
    assert_eq!(verdict(rules, certificate), Ok(()));
}

#[track_caller]
fn rejects(rules: &str, certificate: &Value, because: &str) {
    let why = verdict(rules, certificate).expect_err("a forgery was accepted");
    assert!(why.contains(because), "{why}");
}

fn certificate(answer: &str, rules: Value, claim: Value) -> Value {
    json!({"format_version": 2, "answer": answer, "dropped": [], "rules": rules, "claim": claim})
}

/// The certificate with one value replaced.
fn with(certificate: &Value, pointer: &str, value: Value) -> Value {
    let mut changed = certificate.clone();
    *changed.pointer_mut(pointer).unwrap() = value;
    changed
}

/// An infinite run that stays in one set at the start, by the last of the derived rules.
fn lasso(rules: Value, start: Value, states: &str, terms: Value) -> Value {
    let set = json!({"location": 0, "states": states, "moves": [{"rule": rules.as_array().unwrap().len() - 1, "terms": terms}]});
    certificate("NO", rules, json!({"infinite_run": {"start": start, "stem": [], "sets": [set]}}))
}

#[test]
fn recurrent_sets() {
    let (up, down) = ("f(x) -> f(x + 1) :|: x > 0", "f(x) -> f(x - 1) :|: x > 0");
    let valid = lasso(json!([{"original": 0}]), json!(["1"]), "x0 > 0", json!({}));
    accepts(up, &valid);
    rejects(down, &valid, "leads back into the sets");
    rejects(up, &with(&valid, "/claim/infinite_run/start", json!(["0"])), "the stem ends in");
    rejects(up, &with(&valid, "/claim/infinite_run/start", json!([])), "one value for each");
    rejects(up, &with(&valid, "/claim/infinite_run/sets", json!([])), "the stem ends in");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/states", json!("x0 >= 0")), "leads back");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/states", json!("x0 > t0")), "t0, which has no value");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/moves", json!([])), "leads back");
    rejects(up, &with(&valid, "/claim/infinite_run/sets/0/moves/0/rule", json!(1)), "does not exist");
    rejects(up, &with(&valid, "/rules/0/original", json!(1)), "does not exist");
    rejects(up, &with(&valid, "/answer", json!("YES")), "the stated answer");
    rejects(down, &with(&valid, "/claim/infinite_run/sets/0/moves/0/terms", json!({"x0": "x0 + 1"})), "only local");
    rejects("f(x) -> g(x + 1) :|: x > 0", &valid, "leads back");
    rejects("f(x) -> f(x - 1) :|: x > 0 g(x) -> f(x + 1)", &with(&valid, "/rules/0/original", json!(1)), "do not fit");
}

#[test]
fn stems() {
    let rules = "f(x) -> g(t) :|: t > x g(x) -> g(x) :|: x = 5";
    let set = json!({"location": 1, "states": "x0 = 5", "moves": [{"rule": 1, "terms": {}}]});
    let run = json!({"start": ["0"], "stem": [{"rule": 0, "choices": ["5"]}], "sets": [set]});
    let valid = certificate("NO", json!([{"original": 0}, {"original": 1}]), json!({"infinite_run": run}));
    accepts(rules, &valid);
    rejects(rules, &with(&valid, "/claim/infinite_run/start/0", json!("5")), "the guard is false");
    rejects(rules, &with(&valid, "/claim/infinite_run/stem/0/choices", json!([])), "one integer for each");
    rejects(rules, &with(&valid, "/claim/infinite_run/stem/0/choices", json!(["6"])), "the stem ends in");
    rejects(rules, &with(&valid, "/claim/infinite_run/stem/0/rule", json!(1)), "another location");
    assert!(Certificate::from_json(with(&valid, "/claim/infinite_run/start/0", json!("1/2")).to_string()).is_err());
}

#[test]
fn terms_must_be_integers() {
    let halving = "f(x) -> f(y) :|: x = 2*y && x > 0";
    rejects(
        halving,
        &lasso(json!([{"original": 0}]), json!(["1"]), "x0 > 0", json!({"t0": "x0/2"})),
        "not always an integer",
    );
    rejects(
        halving,
        &lasso(json!([{"original": 0}]), json!(["2"]), "x0 > 0", json!({"t0": "div(x0, 2)"})),
        "leads back",
    );
    let restricted = json!([{"original": 0}, {"restrict": {"rule": 0, "to": {"terms": {"t0": "x0/2"}, "guard": "x0 > 0", "locals": 0}}}]);
    rejects(halving, &lasso(restricted, json!(["1"]), "x0 > 0", json!({})), "not always an integer");
    accepts(
        "f(x) -> f(y) :|: 2*y = x^2 + x",
        &lasso(json!([{"original": 0}]), json!(["1"]), "TRUE", json!({"t0": "(x0^2 + x0)/2"})),
    );
}

#[test]
fn restrictions() {
    let rules = "f(x) -> f(t) :|: t > x && x > 0";
    let derived = json!([{"original": 0}, {"restrict": {"rule": 0, "to": {"terms": {"t0": "x0 + 1"}, "guard": "x0 > 0", "locals": 0}}}]);
    let valid = lasso(derived, json!(["1"]), "x0 > 0", json!({}));
    accepts(rules, &valid);
    rejects(rules, &with(&valid, "/rules/1/restrict/to/guard", json!("TRUE")), "implies the old");
    rejects(rules, &with(&valid, "/rules/1/restrict/to/terms/t0", json!("x0")), "implies the old");
    rejects(rules, &with(&valid, "/rules/1/restrict/to/terms/t0", json!("x0 + n^2 + 1")), "n, which has no value");
    rejects(rules, &with(&valid, "/rules/1/restrict/rule", json!(1)), "does not exist");
}

#[test]
fn chains_keep_locals_apart_and_locations_together() {
    let rules = "f(x) -> g(x) :|: t > 0 g(x) -> f(x) :|: t < 0";
    let valid = lasso(
        json!([{"original": 0}, {"original": 1}, {"chain": [0, 1]}]),
        json!(["0"]),
        "TRUE",
        json!({"t0": "1", "t1": "-1"}),
    );
    accepts(rules, &valid);
    rejects(
        rules,
        &with(&valid, "/claim/infinite_run/sets/0/moves/0/terms", json!({"t0": "1"})),
        "t1, which has no value",
    );
    rejects("f(x) -> g(x) :|: t > 0 h(x) -> f(x) :|: t < 0", &valid, "do not fit");
}

#[test]
fn slicing() {
    let valid =
        with(&lasso(json!([{"original": 0}]), json!(["1", "1"]), "x0 > 0", json!({})), "/dropped", json!(["x1"]));
    accepts("f(x, y) -> f(x, y - 1) :|: x > 0", &valid);
    for reader in ["f(x, y) -> f(x, y - 1) :|: y > 0", "f(x, y) -> f(y, y - 1) :|: x > 0", "f(x, y) -{y}> f(x, y - 1)"]
    {
        rejects(reader, &valid, "slicing dropped");
    }
    // A variable that the run depends on may be read only by a rule that the proof does not use.
    rejects("f(x, y) -> f(x, y - 1) :|: x > 0  f(x, y) -> g(x, y) :|: y > 0", &valid, "slicing dropped");
}

#[test]
fn powers_and_large_numbers() {
    let valid = lasso(json!([{"original": 0}]), json!(["3"]), "x0 >= 0", json!({"t0": "2^x0"}));
    accepts("f(x) -> f(x + 1) :|: 2^x > x", &valid);
    assert!(verdict("f(x) -> f(x + 1) :|: 2^x < x + 100", &valid).is_err());
    // No power of 2 is 7, though a fresh variable for it could be.
    rejects(
        "f(x) -> f(x) :|: 2^x = 7",
        &lasso(json!([{"original": 0}]), json!(["3"]), "x0 >= 0 && 2^x0 = 7", json!({"t0": "7"})),
        "the stem ends in",
    );
    rejects(
        "f(x) -> f(x) :|: 2^x = 1",
        &lasso(json!([{"original": 0}]), json!(["-1"]), "x0 = -1", json!({"t0": "1"})),
        "leads back",
    );
    let huge = with(&valid, "/claim/infinite_run/stem", json!([{"rule": 0, "choices": ["100000000000000"]}]));
    rejects(
        "f(x) -> f(x + 1) :|: 2^x > x",
        &with(&huge, "/claim/infinite_run/start/0", json!("99999999999999")),
        "size limit",
    );
    let squarings: Vec<Value> =
        [json!({"original": 0})].into_iter().chain((0..60).map(|i| json!({"chain": [i, i]}))).collect();
    rejects("f(x) -> f(x^2 + 1)", &lasso(json!(squarings), json!(["0"]), "TRUE", json!({})), "size limit");
}

#[test]
fn infinite_cost() {
    let run = lasso(json!([{"original": 0}]), json!(["1"]), "x0 > 0", json!({}))["claim"]["infinite_run"].clone();
    let valid = certificate("WORST_CASE(INF,?)", json!([{"original": 0}]), json!({"infinite_cost": run}));
    accepts("f(x) -{x}> f(x + 1)", &valid);
    rejects("f(x) -{0}> f(x + 1)", &valid, "every cycle costs at least 1");
    rejects("f(x) -{5 - x}> f(x + 1)", &valid, "costs at least 1");
}

fn countdown_bound() -> Value {
    let accelerate = json!({"rule": 0, "closed_form": {"prefix": 0, "values": {"x0": "x0 - n"}, "cost": "n"}, "steps": [{"clause": "x0 > 0", "by": "decrease"}]});
    let claim = json!({"lower_bound": {"rule": 1, "family": {"x0": "m", "t0": "m"}, "bound": {"polynomial": 1}}});
    certificate("WORST_CASE(Omega(n^1),?)", json!([{"original": 0}, {"accelerate": accelerate}]), claim)
}

#[test]
fn accelerated_rules() {
    let (rules, valid) = ("f(x) -> f(x - 1) :|: x > 0", countdown_bound());
    let changed = |pointer: &str, value| with(&valid, &format!("/rules/1/accelerate/{pointer}"), value);
    accepts(rules, &valid);
    rejects(rules, &changed("closed_form/values/x0", json!("x0 - n + 1")), "end of its prefix");
    rejects(rules, &changed("closed_form/values/x0", json!("x0 - n^2")), "from n to n + 1");
    rejects(rules, &changed("closed_form/values", json!({})), "closed form of x0");
    rejects(rules, &changed("closed_form/cost", json!("n^2")), "closed form of the cost");
    rejects(rules, &changed("closed_form/cost", json!(null)), "includes the cost");
    rejects(rules, &changed("steps", json!([])), "every clause");
    rejects(rules, &changed("steps/0/by", json!("increase")), "side condition");
    rejects(rules, &changed("steps/0/clause", json!("x0 > n")), "n, which has no value");
    rejects("f(x) -> g(x - 1) :|: x > 0", &valid, "do not fit");
}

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

fn loop_claim(method: Value, example: Value) -> Value {
    let answer = if example.is_null() { "EXACT" } else { "APPROX" };
    certificate(
        answer,
        json!([]),
        json!({"acceleration": [{"restriction": null, "method": method, "example": example}]}),
    )
}

fn calculus(prefix: usize, values: Value, steps: Value) -> Value {
    json!({"calculus": {"period": 1, "closed_form": {"prefix": prefix, "values": values, "cost": null}, "steps": steps}})
}

#[test]
fn techniques() {
    let (falls, rises) = ("f(x, y) -> f(x + y, y - 1) :|: x > 0", "f(x, y) -> f(x + y, y + 1) :|: x > 0");
    let by = |sign: &str, reason: Value| {
        calculus(
            0,
            json!({"x0": format!("x0 + x1*n {sign} (n^2 - n)/2"), "x1": format!("x1 {sign} n")}),
            json!([{"clause": "x0 > 0", "by": reason}]),
        )
    };
    let example = json!({"x0": "5", "x1": "5", "n": "2"});
    for technique in ["eventual-decrease", "no-return"] {
        accepts(falls, &loop_claim(by("-", json!({technique: "x0"})), json!(null)));
        rejects(rises, &loop_claim(by("+", json!({technique: "x0"})), json!(null)), "side condition");
        rejects(falls, &loop_claim(by("-", json!({technique: "x0 + 1"})), example.clone()), "side condition");
        rejects(falls, &loop_claim(by("-", json!({technique: "x0 - 1"})), json!(null)), "every step is exact");
    }
    let rising = by("+", json!({"eventual-increase": "x0"}));
    accepts(rises, &loop_claim(rising.clone(), example.clone()));
    rejects(rises, &loop_claim(rising.clone(), json!(null)), "every step is exact");
    rejects(rises, &loop_claim(rising, json!({"x0": "5", "x1": "5", "n": "1"})), "n > 1");
    rejects(falls, &loop_claim(by("-", json!({"eventual-increase": "x0"})), example.clone()), "side condition");
    rejects(falls, &loop_claim(by("-", json!("decrease")), example.clone()), "side condition");
    accepts(rises, &loop_claim(by("+", json!("turning-points")), json!(null)));

    let metering = |function: &str| {
        loop_claim(
            calculus(0, json!({"x0": "x0 - 2*n"}), json!([{"clause": "x0 > 0", "by": {"metering": function}}])),
            example.clone(),
        )
    };
    accepts("f(x, y) -> f(x - 2, y) :|: x > 0", &metering("x0/2"));
    rejects("f(x, y) -> f(x - 2, y) :|: x > 0", &metering("x0"), "side condition");
    rejects("f(x, y) -> f(x - 2, y) :|: x > 0", &metering("x0/2 + 1"), "side condition");

    let condition = loop_claim(
        calculus(0, json!({"x0": "x0 - 2*n"}), json!([{"clause": "x0 > 0", "by": "metering-condition"}])),
        example.clone(),
    );
    rejects("f(x, y) -> f(x - 2, y) :|: x > 0", &condition, "side condition");

    let oscillating = calculus(0, json!({"x0": "x0*(-2)^n"}), json!([{"clause": "x0 > 0", "by": "turning-points"}]));
    rejects("f(x) -> f(-2*x) :|: x > 0", &loop_claim(oscillating, json!(null)), "each technique applies");
}

#[test]
fn a_step_may_assume_only_earlier_steps() {
    let (rules, values) =
        ("f(x, y) -> f(x + y, y - 1) :|: x > 0 && y > 0", json!({"x0": "x0 + x1*n - (n^2 - n)/2", "x1": "x1 - n"}));
    let (first, second) =
        (json!({"clause": "x1 > 0", "by": "decrease"}), json!({"clause": "x0 > 0", "by": "increase"}));
    accepts(rules, &loop_claim(calculus(0, values.clone(), json!([first, second])), json!(null)));
    rejects(rules, &loop_claim(calculus(0, values, json!([second, first])), json!(null)), "side condition");
}

#[test]
fn exactness() {
    let shift = |prefix| loop_claim(calculus(prefix, json!({"x0": "x2", "x1": "x2"}), json!([])), json!(null));
    accepts("f(x, y, z) -> f(y, z, z)", &shift(2));
    rejects("f(x, y, z) -> f(y, z, z)", &shift(1), "end of its prefix");
    rejects("f(x, y, z) -> f(y, z, z) f(x, y, z) -> f(x, y, z)", &shift(2), "one entry for each");

    let counting = |clause: &str| {
        loop_claim(calculus(0, json!({"x0": "x0 + n"}), json!([{"clause": clause, "by": "increase"}])), json!(null))
    };
    accepts("f(x) -> f(x + 1) :|: x > 0", &counting("x0 > 0"));
    rejects("f(x) -> f(x + 1) :|: x > 0", &counting("x0 > 5"), "no more than the guard");
    rejects(
        "f(x) -> f(x + 1) :|: 0*2^x = 0",
        &with(
            &counting("x0 >= 0"),
            "/claim/acceleration/0/restriction",
            json!({"terms": {"t0": "2^x0"}, "guard": "x0 >= 0", "locals": 0}),
        ),
        "undefined values",
    );
    let chosen = with(
        &counting("TRUE"),
        "/claim/acceleration/0/restriction",
        json!({"terms": {"t0": "x0 + 1"}, "guard": "TRUE", "locals": 0}),
    );
    rejects("f(x) -> f(t) :|: t > x", &chosen, "lose no step");
    rejects(
        "f(x) -> f(x + t)",
        &loop_claim(calculus(0, json!({"x0": "x0 + t0*n"}), json!([])), json!(null)),
        "choices fixed",
    );

    accepts("f(x) -> f(x + 1) :|: x > 0 && x < 3", &loop_claim(json!({"unrolling": 2}), json!(null)));
    rejects(
        "f(x) -> f(x + 1) :|: x > 0 && x < 4",
        &loop_claim(json!({"unrolling": 2}), json!(null)),
        "cannot run longer",
    );
}

#[test]
fn induction() {
    let rules = "f(x) -> f(t) :|: t > x";
    let claim = |formula: &str, choice: &str| {
        loop_claim(json!({"induction": {"formula": formula, "choices": [{"t0": "y0"}, {"t0": choice}]}}), json!(null))
    };
    accepts(rules, &claim("y0 >= x0 + n", "x0 + 1"));
    rejects(rules, &claim("y0 > x0", "x0 + 1"), "only real iterations");
    rejects(rules, &claim("y0 >= x0 + 2*n", "x0 + 2"), "all real iterations");
    rejects(rules, &claim("y0 >= x0 + n", "(x0 + y0)/2"), "not always an integer");
    rejects(rules, &claim("y0 >= x0 + n + t0^2", "x0 + 1"), "t0, which has no value");
}

fn termination(reductions: Value) -> Value {
    certificate("YES", json!([]), json!({"termination": reductions}))
}

fn rank(location: usize, phases: Value, removed: Value) -> Value {
    json!({"rank": {"functions": [[location, phases]], "removed": removed}})
}

#[test]
fn rankings() {
    let valid = termination(json!([rank(0, json!(["x0"]), json!([1]))]));
    accepts("f(x) -> f(x - 1) :|: x > 0", &valid);
    rejects("f(x) -> f(x - 1)", &valid, "which is bounded");
    rejects("f(x) -> f(x) :|: x > 0", &valid, "lowers the ranking");
    rejects("f(x) -> f(x - 1) :|: x > 0 f(x) -> f(x)", &valid, "no cycle is left");
    rejects("f(x) -> f(x - 1) :|: x > 0 f(x) -> g(x + 1) g(x) -> f(x)", &valid, "no rule raises");
    rejects(
        "f(x) -> f(x - 1) :|: x > 0 g(x) -> g(x)",
        &termination(json!([rank(0, json!(["x0"]), json!([1, 2]))])),
        "share a component",
    );
    rejects("f(x) -> f(x - 1) :|: x > 0", &with(&valid, "/dropped", json!(["x0"])), "slicing dropped");
    rejects(
        "f(x) -> f(x) :|: t > 0",
        &termination(json!([rank(0, json!(["t0"]), json!([1]))])),
        "t0, which has no value",
    );
    // Each loop alone ends, but they take turns.
    let apart = termination(json!([rank(0, json!(["x0"]), json!([1])), rank(0, json!(["-x0"]), json!([2]))]));
    rejects("f(x) -> f(-x - 1) :|: x > 0 f(x) -> f(-x + 1) :|: x < 0", &apart, "no rule raises");
    let phases = termination(json!([rank(0, json!(["x1 + 1", "x0"]), json!([1]))]));
    accepts("f(x, y) -> f(x + y, y - 1) :|: x > 0", &phases);
    rejects("f(x, y) -> f(x + y, y) :|: x > 0", &phases, "lowers the ranking");
    // An undefined power may have any value.
    rejects(
        "f(x) -> f(x) :|: x < 0 && 2^x = 7",
        &termination(json!([{"split": {"rule": 1, "guards": []}}])),
        "cover the rule",
    );
}

#[test]
fn invariants_splits_and_bypasses() {
    let rules = "f(x) -> g(1) g(x) -> g(x) :|: x < 0";
    let invariant = |at: Value| termination(json!([{"invariants": at}]));
    accepts(rules, &invariant(json!([[1, "x0 > 0"]])));
    rejects(rules, &invariant(json!([[1, "x0 > 1"]])), "inductive");
    rejects("f(x) -> f(x) :|: x < 0", &invariant(json!([[0, "x0 > 0"]])), "inductive");
    rejects("f(x) -> f(x) :|: x < 0", &invariant(json!([[0, "x0 > 0"], [1, "x0 > 0"]])), "at the start is true");

    let split = termination(json!([{"split": {"rule": 1, "guards": ["x0 > 0"]}}, rank(0, json!(["x0"]), json!([2]))]));
    accepts("f(x) -> f(x - 1) :|: x > 5", &split);
    rejects("f(x) -> f(x - 1) :|: x != 0", &split, "cover the rule");

    accepts("f(x) -> g(x) :|: x > 0 g(x) -> f(x) :|: x < 0", &termination(json!([{"bypass": 1}])));
    rejects("f(x) -> g(x) g(x) -> f(x)", &termination(json!([{"bypass": 1}])), "no cycle is left");
    rejects("f(x) -> g(x) g(x) -> g(x)", &termination(json!([{"bypass": 1}])), "the reduction fits");
    rejects("f(x) -> f(x)", &termination(json!([{"bypass": 1}, {"invariants": [[0, "FALSE"]]}])), "the reduction fits");
}

#[test]
fn refinements() {
    let refine =
        |routes: Value| termination(json!([{"refine": {"copies": [[0, "x0 > 0"], [0, "x0 <= 0"]], "routes": routes}}]));
    let valid = refine(json!([[null, 0, [0, 1]], [0, 1, [1]]]));
    accepts("f(x) -> f(-x) :|: x > 0", &valid);
    rejects("f(x) -> f(-x)", &valid, "cover every step");
    rejects("f(x) -> f(x) :|: x > 0", &valid, "cover every step");
    rejects("f(x) -> f(x) :|: x > 0", &refine(json!([[null, 0, [1]]])), "cover every step");
    rejects("f(x) -> f(-x) :|: x > 0", &refine(json!([[null, 0, [0, 7]]])), "does not exist");
}

#[test]
fn closed_forms_that_outgrow_the_guard() {
    let outgrow = |values: Value| {
        termination(
            json!([{"outgrow": {"rule": 1, "period": 1, "closed_form": {"prefix": 0, "values": values, "cost": null}}}]),
        )
    };
    let valid = outgrow(json!({"x0": "x0*3^n", "x1": "x1*2^n"}));
    accepts("f(x, y) -> f(3*x, 2*y) :|: x < y && x > 0", &valid);
    rejects("f(x, y) -> f(3*x, 2*y) :|: x < y", &valid, "in the long run");
    rejects("f(x, y) -> f(2*x, 2*y) :|: x < y && x > 0", &valid, "closed form of x0");
    rejects("f(x, y) -> f(3*x, 2*y) :|: x < y && x > 0 f(x, y) -> f(1, 2)", &valid, "a component of its own");
    rejects("f(x, y) -> f(x + 1, y) :|: x < t", &outgrow(json!({"x0": "x0 + n"})), "deterministic");
}

#[test]
fn the_example_in_the_manual_is_accepted() {
    let page = include_str!("../../docs/certificates.md");
    let (json, _) = page.split_once("```json").and_then(|(_, rest)| rest.split_once("```")).unwrap();
    accepts("f(x) -> g(1) g(x) -> g(x + 1) :|: x > 0", &serde_json::from_str(json).unwrap());
}

#[test]
fn a_version_has_only_the_formats_and_options_of_its_release() {
    let ends = with(&certificate("YES", json!([]), json!({"termination": []})), "/format_version", json!(1));
    accepts("f(x) -> g(x)", &ends);
    rejects("int main(void) { return 0; }", &ends, "this kind of program");
    let mut with_start = ends.clone();
    with_start["question"] = json!({"start": "g"});
    rejects("f(x) -> g(x)", &with_start, "these options");
    rejects("f(x) -> g(x)", &with(&ends, "/claim/termination", json!([{"summaries": []}])), "its rules");
}

#[test]
fn orbits() {
    let toggle = "f(a, x) -> f(t, x + 1) :|: x < 9 && (a > 0 && t = 0 || a <= 0 && t = 1)";
    let stage = |states: &str, value: &str, guard: &str| json!({"states": states, "step": {"terms": {"t0": value}, "guard": guard, "locals": 0}});
    let (set, clear) = (stage("x0 > 0", "0", "x1 < 9"), stage("x0 <= 0", "1", "x1 < 9"));
    let orbit = |cycle: [&Value; 2], last: &str| {
        let closed_form = json!({"prefix": 1, "values": {"x0": last, "x1": "x1 + 2*n"}, "cost": null});
        json!({"stem": [], "cycle": cycle, "closed_form": closed_form, "steps": [{"clause": "x1 < 8", "by": "decrease"}]})
    };
    let method = json!({"orbits": [orbit([&set, &clear], "1"), orbit([&clear, &set], "0")]});
    let old = certificate(
        "EXACT",
        json!([]),
        json!({"acceleration": [{"restriction": null, "method": method, "example": null}]}),
    );
    let valid = with(&old, "/format_version", json!(3));
    accepts(toggle, &valid);
    rejects(toggle, &old, "the format version");
    let forged = |path: &str, value: Value| with(&valid, &format!("/claim/acceleration/0/method/orbits{path}"), value);
    rejects(toggle, &forged("", json!([orbit([&set, &clear], "1")])), "every run starts in some orbit");
    rejects(toggle, &forged("/0/cycle", json!([])), "each orbit has a cycle");
    rejects(toggle, &forged("/0/cycle", json!([set, set])), "leads into the next");
    rejects(toggle, &forged("/0/stem", json!([set])), "leads into the next");
    rejects(toggle, &forged("/0/cycle/0", stage("x0 > 0", "-1", "x1 < 9")), "implies the old one");
    rejects(toggle, &forged("/0/cycle/0", stage("x0 > 0", "0", "x1 < 8")), "loses no step");
    rejects(toggle, &forged("/0/cycle/0", stage("x0 > t0", "0", "x1 < 9")), "has no value");
    rejects(toggle, &forged("/0/closed_form/values/x1", json!("x1 + n")), "closed form");
    rejects(toggle, &forged("/0/steps/0/clause", json!("x1 < 7")), "demand no more");
}
