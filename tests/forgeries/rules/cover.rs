//! What the operations on a cover must keep: its cycles, costs, forks and errors.

use crate::forgeries::{DOWN, accepts, potential, rejects, safe, termination, upper, with};
use serde_json::{Value, json};

#[test]
fn bypasses() {
    accepts("f(x) -> g(x) :|: x > 0 g(x) -> f(x) :|: x < 0", &termination(json!([{"bypass": 1}])));
    rejects("f(x) -> g(x) g(x) -> f(x)", &termination(json!([{"bypass": 1}])), "no cycle is left");
    rejects("f(x) -> g(x) g(x) -> g(x)", &termination(json!([{"bypass": 1}])), "the reduction fits");
    rejects("f(x) -> f(x)", &termination(json!([{"bypass": 1}, {"invariants": [[0, "FALSE"]]}])), "the reduction fits");
}

#[test]
fn a_cover_keeps_every_cost() {
    let constant = |reductions: Value| upper(0, reductions, json!([]));
    accepts("f(x) -> g(x) g(x) -> h(x)", &constant(json!([{"bypass": 1}])));
    // A dear step into a dead end, a refund that a run need not wait for, an upper cost, and a sliced one.
    rejects("f(x) -{x}> g(x)", &constant(json!([{"bypass": 1}])), "fits the rules");
    rejects("f(x) -{x}> g(x) g(x) -{-x}> h(x)", &constant(json!([{"bypass": 1}])), "fits the rules");
    rejects("f(x) -{1, t}> g(x)", &constant(json!([])), "has a count and a size");
    rejects(
        "f(x) -{1, x}> g(x)",
        &with(&constant(json!([])), "/transforms", json!([{"slice": ["x0"]}])),
        "slicing dropped",
    );
    // That a rule is finite says nothing of how often it is taken.
    let ranking = json!([{"rank": {"functions": [[0, ["x0"]]], "removed": [0]}}]);
    rejects(DOWN, &constant(ranking), "has a count");
}

#[test]
fn the_copies_of_a_fork_keep_all_its_targets_together() {
    let refined = |routes: Value, more: &[Value], facts: Value| {
        let refinement = json!({"refine": {"copies": [[0, "TRUE"]], "routes": routes}});
        upper(1, json!([&[refinement], more].concat()), facts)
    };
    let all_routes = json!([[null, "entry", [0]], [0, 0, [0]], [0, 1, [0]]]);
    // The copy is location 2, with the entry as rule 2 and the targets as rules 3 and 4.
    let counts = json!([potential(2, "x0", 3, json!([2])), potential(2, "x0", 4, json!([2]))]);
    let shared = "f(x) -> Com_2(f(x - 1), f(0)) :|: x > 0";
    accepts(shared, &refined(all_routes.clone(), &[], counts.clone()));
    let twice = "f(x) -> Com_2(f(x - 1), f(x - 1)) :|: x > 0";
    rejects(twice, &refined(all_routes, &[], counts.clone()), "uses up the measure");
    rejects(twice, &refined(json!([[null, "entry", [0]], [0, 0, [0]]]), &[], counts), "the copies cover every step");

    let copy = json!({"refine": {"copies": [[1, "TRUE"]], "routes": [[null, 0, [0]], [null, 1, [0]]]}});
    let fork = "f(x) -> Com_2(g(x), g(x)) g(x) -{0}> h(x)";
    accepts(fork, &upper(0, json!([copy]), json!([])));
    rejects(fork, &upper(0, json!([copy, {"bypass": 4}]), json!([])), "fits the rules");
}

#[test]
fn an_error_is_neither_bypassed_nor_copied() {
    rejects("f(x) -> bad(x)", &safe(json!([{"bypass": 1}])), "fits the rules");
    let copy = json!({"refine": {"copies": [[1, "TRUE"]], "routes": [[null, 0, [0]]]}});
    rejects("f(x) -> bad(x)", &safe(json!([copy])), "does not exist");
}
