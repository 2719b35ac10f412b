//! Small programs that each probe one pitfall. `cases/expected.tsv` holds the truth (model-labelled).

use crate::common::{analyze, analyze_on, analyze_with, answer, koat, parse};
use its_analyze::{Analyzer, Answer, EngineKind, Goal, StopReason};

fn check_cases(name: &str, goal: Goal) {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> =
        table.lines().map(|line| line.split('\t').collect()).filter(|row: &Vec<_>| row[1] == name).collect();
    assert!(rows.len() > 5);
    for row in rows {
        let expected = match (goal, row[2]) {
            (Goal::Nonterm, "YES") | (Goal::Complexity, "0") => "MAYBE".into(),
            (_, "NONE") if goal != Goal::Accelerate => "MAYBE".into(),
            (Goal::Bounds, "0") => "WORST_CASE(?,O(1))".into(),
            (Goal::Bounds, "EXP") => "WORST_CASE(NON_POLY,FINITE)".into(),
            (Goal::Bounds, "INF") => "WORST_CASE(INF,?)".into(),
            (Goal::Bounds, upper) if upper.starts_with("<=") => format!("WORST_CASE(?,O(n^{}))", &upper[2..]),
            (Goal::Bounds, degree) => format!("WORST_CASE(Omega(n^{degree}),O(n^{degree}))"),
            (Goal::Complexity, "EXP") => "WORST_CASE(NON_POLY,?)".into(),
            (Goal::Complexity, "INF") => "WORST_CASE(INF,?)".into(),
            (Goal::Complexity, degree) => format!("WORST_CASE(Omega(n^{degree}),?)"),
            (_, truth) => truth.to_owned(),
        };
        let program = parse(&std::fs::read_to_string(folder.join(row[0])).unwrap());
        for jobs in [1, 3] {
            let outcome = analyze_on(jobs, Analyzer::new(goal), &program);
            assert_eq!(outcome.answer().to_string(), expected, "{} on {jobs} threads", row[0]);
            assert_ne!(outcome.stop_reason(), StopReason::TimeLimit, "{}", row[0]);
            if (goal, row[2]) == (Goal::Nonterm, "YES") {
                assert_eq!(outcome.stop_reason(), StopReason::Terminates, "{}", row[0]);
            }
        }
    }
}

#[test]
fn nonterm() {
    check_cases("nonterm", Goal::Nonterm);
}

#[test]
fn termination() {
    check_cases("termination", Goal::Termination);
}

#[test]
fn complexity() {
    check_cases("complexity", Goal::Complexity);
}

#[test]
fn bounds() {
    check_cases("bounds", Goal::Bounds);
}

#[test]
fn safety() {
    check_cases("safety", Goal::Safety);
}

#[test]
fn each_engine_decides_safety_alone() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/safety");
    for (engine, file, expected) in [
        (EngineKind::Learning, "deep-bug.smt2", Answer::Unsafe),
        (EngineKind::Chaining, "nested-bug.smt2", Answer::Unsafe),
        (EngineKind::Runs, "deep-bug.smt2", Answer::Unsafe),
        (EngineKind::Bmc, "rules.smt2", Answer::Unsafe),
        (EngineKind::Invariants, "phases.smt2", Answer::Safe),
        (EngineKind::Pdr, "other-forms.smt2", Answer::Safe),
    ] {
        let program = parse(&std::fs::read_to_string(folder.join(file)).unwrap());
        assert_eq!(
            analyze_with(Analyzer::new(Goal::Safety).engines([engine]), &program).answer(),
            expected,
            "{engine:?}"
        );
    }
}

#[test]
fn each_engine_for_lower_bounds_prices_a_tree_of_calls_alone() {
    let program = parse(include_str!("cases/bounds/fibonacci-calls.koat"));
    for engine in [EngineKind::Learning, EngineKind::Chaining] {
        let outcome = analyze_with(Analyzer::new(Goal::Complexity).engines([engine]), &program);
        assert_eq!(outcome.answer().to_string(), "WORST_CASE(NON_POLY,?)", "{engine:?}");
    }
}

#[test]
fn a_free_choice_follows_what_the_next_round_asks() {
    assert_eq!(answer(Goal::Nonterm, &koat("start(x, old) -> start(t, x) :|: x > 1 && x >= 2*old")), "NO");
}

#[test]
fn accelerate() {
    check_cases("accelerate", Goal::Accelerate);
}

#[test]
fn each_engine_proves_something_alone() {
    let nested = "start(i, n) -> f(0, 1)\nf(i, n) -> g(0, n)\ng(i, n) -> g(i + 1, n) :|: i < n\ng(i, n) -> f(i, n + 1) :|: i = n";
    let periodic = "start(x) -> f(0)\nf(x) -> f(x + 1) :|: x < 9\nf(x) -> f(0) :|: x = 9";
    let branching =
        "start(x) -> f(27)\nf(x) -> f(3*k + 5) :|: x = 2*k && x > 1\nf(x) -> f(3*k + 3) :|: x = 2*k + 1 && x > 1";
    let bounded = "start(x) -> start(x - 1) :|: x > 0";
    for (engine, rules, expected) in [
        (EngineKind::Learning, nested, Answer::No),
        (EngineKind::Chaining, nested, Answer::No),
        (EngineKind::Runs, periodic, Answer::No),
        (EngineKind::Sets, branching, Answer::No),
        (EngineKind::Ranking, bounded, Answer::Yes),
    ] {
        let outcome = analyze_with(Analyzer::new(Goal::Termination).engines([engine]), &parse(&koat(rules)));
        assert_eq!(outcome.answer(), expected, "{engine:?}");
    }
}

#[test]
fn termination_that_needs_more_than_one_linear_ranking() {
    for rules in [
        // An invariant.
        "start(x, y) -> f(x, 1)\nf(x, y) -> f(x - y, y + 1) :|: x > 0",
        // A maximum.
        "start(x, y) -> f(x, y)\nf(x, y) -> f(u, v) :|: x > 0 && u < x && v < x\nf(x, y) -> f(u, v) :|: y > 0 && u < y && v < y",
        // Two directions that never meet.
        "start(x) -> f(x)\nf(x) -> f(x - 1) :|: x > 0\nf(x) -> f(x + 1) :|: x < 0",
        // Remainders.
        "start(x) -> f(x)\nf(x) -> f(x + 1) :|: x = 3*q + r && r > 0 && r < 3",
        // A congruence.
        "start(x) -> f(0)\nf(x) -> f(x + 2) :|: x < 99999\nf(x) -> f(x) :|: x = 2*k + 1",
        // The closed form.
        "start(x, y) -> f(x, y) :|: x > 0\nf(x, y) -> f(3*x, 2*y) :|: x < y",
        // A closed form for two rules at once.
        "start(x, y, z) -> f(x, y, z)\nf(x, y, z) -> f(2*x, 3*y, 4*z) :|: z > 0 && (z < x || z < y)",
        "start(x, y, z) -> f(x, y, z)\nf(x, y, z) -> f(x, -2*y, 3*z + x^2) :|: y^2 < z + x^3 && y != 0",
        // Squares that cancel in the guard, beside variables whose powers it reads.
        "start(a, b, p, q) -> f(a, b, p, q)\nf(a, b, p, q) -> f(a, -2*b, p + p^2, 2*p^2 - 4*p + 3*q + a) :|: \
         b^2 + a^5 < 2*p - q && b != 0",
        // A product, which counts as a variable of its own.
        "start(x, y) -> f(x, y)\nf(x, y) -> f(x - y^2 - 1, y) :|: x > 0",
        // Euclid's algorithm, whose closed forms must not stall the other engines.
        "start(a, b) -> f(a, b)\nf(a, b) -> f(a - b, b) :|: a >= b && b > 0\nf(a, b) -> f(b, a) :|: b > a && a > 0",
    ] {
        assert_eq!(answer(Goal::Termination, &koat(rules)), "YES", "{rules}");
    }
}

#[test]
fn a_guard_over_fibonacci_numbers_does_not_hide_an_infinite_run() {
    let rules = "start(a, b, n) -> f(0, 1, n) :|: n >= 0\nf(a, b, n) -> f(b, a + b, n) :|: b != n && a >= 0 && b > 0";
    assert_eq!(answer(Goal::Nonterm, &koat(rules)), "NO");
}

#[test]
fn the_search_for_an_infinite_run_stops_at_a_termination_proof() {
    let outcome = analyze(Goal::Nonterm, &koat("start(x) -> start(x - 1) :|: x > 0"));
    assert_eq!((outcome.answer(), outcome.stop_reason()), (Answer::Maybe, StopReason::Terminates));
    assert!(outcome.certificate().is_none() && outcome.to_text().contains("The program terminates"));
}

#[test]
fn an_infinite_run_that_costs_nothing_is_no_bound() {
    assert_eq!(answer(Goal::Complexity, &koat("start(x) -{0}> start(x + 1)")), "MAYBE");
    assert_eq!(answer(Goal::Complexity, &koat("start(x) -{x}> start(x + 1)")), "WORST_CASE(INF,?)");
    assert_eq!(answer(Goal::Complexity, &koat("start(x) -{x^3}> end(x)")), "WORST_CASE(Omega(n^3),?)");
}

#[test]
fn no_answer_depends_on_an_undefined_value() {
    let negative_exponent = koat("start(x) -> start(x) :|: x < 0 && 2^x = 1");
    let by_zero = |operator| {
        format!(
            "(format LCTRS)(theory Ints)(fun f (-> Int Int))(entrypoint f)(rule (f x) (f x) :guard (= ({operator} x 0) (+ x 1)))"
        )
    };
    for text in [negative_exponent, by_zero("div"), by_zero("mod")] {
        assert_eq!(answer(Goal::Termination, &text), "MAYBE", "{text}");
        assert_ne!(answer(Goal::Accelerate, &text), "EXACT", "{text}");
    }
}
