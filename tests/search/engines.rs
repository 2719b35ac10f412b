//! Each engine decides something alone.

use crate::common::{CHOOSE, analyze_with, koat, parse};
use its_analyze::{Analyzer, Answer, EngineKind, Goal};

#[test]
fn each_engine_proves_something_alone() {
    let nested = "start(i, n) -> f(0, 1)\nf(i, n) -> g(0, n)\ng(i, n) -> g(i + 1, n) :|: i < n\ng(i, n) -> f(i, n + 1) :|: i = n";
    let periodic = "start(x) -> f(0)\nf(x) -> f(x + 1) :|: x < 9\nf(x) -> f(0) :|: x = 9";
    let branching =
        "start(x) -> f(27)\nf(x) -> f(3*k + 5) :|: x = 2*k && x > 1\nf(x) -> f(3*k + 3) :|: x = 2*k + 1 && x > 1";
    let bounded = "start(x) -> start(x - 1) :|: x > 0";
    for (engine, rules, expected) in [
        (EngineKind::Adcl, nested, Answer::No),
        (EngineKind::Chaining, nested, Answer::No),
        (EngineKind::Simulation, periodic, Answer::No),
        (EngineKind::RecurrentSets, branching, Answer::No),
        (EngineKind::Ranking, bounded, Answer::Yes),
    ] {
        let outcome = analyze_with(Analyzer::new(Goal::Termination).engines([engine]), &parse(&koat(rules)));
        assert_eq!(outcome.answer(), expected, "{engine:?}");
    }
}

#[test]
fn each_engine_decides_safety_alone() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/safety");
    for (engine, file, expected) in [
        (EngineKind::Adcl, "deep-bug.smt2", Answer::Unsafe),
        (EngineKind::Chaining, "nested-bug.smt2", Answer::Unsafe),
        (EngineKind::Simulation, "deep-bug.smt2", Answer::Unsafe),
        (EngineKind::Bmc, "rules.smt2", Answer::Unsafe),
        (EngineKind::AbstractInterpretation, "phases.smt2", Answer::Safe),
        (EngineKind::SymbolicAbstraction, "phases.smt2", Answer::Safe),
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

/// Variables, and equations for them over `y`, that make a clause wide.
fn lamps() -> (String, String) {
    let declared = (0..24).map(|lamp| format!("(lamp{lamp} Bool)")).collect();
    let shown = (0..24).map(|lamp| format!("(= lamp{lamp} (> y {lamp}))")).collect();
    (declared, shown)
}

fn safety_by(engine: EngineKind, clauses: &str) -> Answer {
    let program = parse(&format!("(set-logic HORN) (declare-fun s (Int) Bool) (assert (s 0)) {clauses}"));
    analyze_with(Analyzer::new(Goal::Safety).engines([engine]), &program).answer()
}

#[test]
fn induction_proves_an_inductive_property_of_a_wide_program_alone() {
    let (lamps, shown) = lamps();
    let clauses = format!(
        "(assert (forall ((x Int) (y Int) {lamps}) (=> (and (s x) (> y x) {shown}) (s y))))
         (assert (forall ((x Int)) (=> (s x) (>= x 0))))"
    );
    assert_eq!(safety_by(EngineKind::Induction, &clauses), Answer::Safe);
}

#[test]
fn the_directed_search_passes_a_loop_alone() {
    let clauses = "(assert (forall ((x Int) (y Int)) (=> (and (s x) (> y x)) (s y))))
        (assert (forall ((x Int)) (=> (and (s x) (>= x 0)) false)))";
    assert_eq!(safety_by(EngineKind::DirectedSearch, clauses), Answer::Unsafe);
}

#[test]
fn upper_bounds_counts_a_loop_alone() {
    let program = parse(&koat("start(x) -> f(x)\nf(x) -> f(x - 1) :|: x > 0"));
    let outcome = analyze_with(Analyzer::new(Goal::Bounds).engines([EngineKind::UpperBounds]), &program);
    assert_eq!(outcome.answer().to_string(), "WORST_CASE(?,O(n^1))");
}

#[test]
fn each_engine_for_lower_bounds_prices_a_tree_of_calls_alone() {
    let program = parse(include_str!("../cases/bounds/fibonacci-calls.koat"));
    for engine in [EngineKind::Adcl, EngineKind::Chaining] {
        let outcome = analyze_with(Analyzer::new(Goal::Complexity).engines([engine]), &program);
        assert_eq!(outcome.answer().to_string(), "WORST_CASE(NON_POLY,?)", "{engine:?}");
    }
}

/// What an engine for premises says alone, if the error is behind this comparison of a binomial coefficient with its value.
fn with_two_premises(engine: EngineKind, comparison: &str) -> Answer {
    let program = parse(&format!("{CHOOSE} int main(void) {{ if (choose(4, 2) {comparison} 6) reach_error(); }}"));
    analyze_with(Analyzer::new(Goal::Safety).engines([engine]), &program).answer()
}

#[test]
fn tabulation_gives_both_answers_for_premises_alone() {
    assert_eq!(with_two_premises(EngineKind::Tabulation, "!="), Answer::Safe);
    assert_eq!(with_two_premises(EngineKind::Tabulation, "=="), Answer::Unsafe);
}

#[test]
fn pdr_proves_safety_with_premises_alone() {
    assert_eq!(with_two_premises(EngineKind::Pdr, "!="), Answer::Safe);
}

#[test]
fn pdr_finds_an_error_with_premises_alone() {
    assert_eq!(with_two_premises(EngineKind::Pdr, "=="), Answer::Unsafe);
}

/// A counter whose program counter is three Booleans, in one wide clause. It steps `x` and `y` in turns.
fn encoded(error: &str) -> String {
    let cube = |state: usize, names: [&str; 3]| {
        let literal =
            |bit: usize| if state >> bit & 1 == 1 { names[bit].to_owned() } else { format!("(not {})", names[bit]) };
        format!("(and {} {} {})", literal(0), literal(1), literal(2))
    };
    let step = |state: usize| {
        let change = if state.is_multiple_of(2) { "(= u (+ x 1)) (= v y)" } else { "(= u x) (= v (+ y 1))" };
        format!("(=> {} (and {} {change}))", cube(state, ["a", "b", "c"]), cube((state + 1) % 8, ["d", "e", "f"]))
    };
    let (steps, all) = ((0..8).map(step).collect::<String>(), "(a Bool) (b Bool) (c Bool) (x Int) (y Int)");
    let idle = "(or a b c d) (or (not a) (not d)) (or a d) (or (> u (- x 1)) e f) (or (> v (- y 1)) e f)";
    format!(
        "(set-logic HORN) (declare-fun s (Bool Bool Bool Int Int) Bool) (assert (s false false false 0 0))
         (assert (forall ({all} (d Bool) (e Bool) (f Bool) (u Int) (v Int)) (=> (and (s a b c x y) {steps} {idle}) (s d e f u v))))
         (assert (forall ({all}) (=> (and (s a b c x y) {error}) false)))"
    )
}

#[test]
fn a_wide_system_is_decided_by_each_engine_for_it() {
    for (engine, error, expected) in [
        (EngineKind::AbstractInterpretation, "(> y x)", Answer::Safe),
        (EngineKind::AbstractInterpretation, "(< x 0)", Answer::Safe),
        (EngineKind::Pdr, "(< y 0)", Answer::Safe),
        (EngineKind::Bmc, "(and c (= y 7))", Answer::Unsafe),
    ] {
        let outcome = analyze_with(Analyzer::new(Goal::Safety).engines([engine]), &parse(&encoded(error)));
        assert_eq!(outcome.answer(), expected, "{engine:?} on {error}");
    }
}

#[test]
fn an_error_that_needs_the_same_choice_in_each_of_many_steps_is_found_by_runs() {
    // Only `up` without `reset` moves the counter on.
    let (lamps, shown) = lamps();
    for condition in ["true", "(>= (* x y) 0)"] {
        let program = parse(&format!(
            "(set-logic HORN) (declare-fun s (Int) Bool) (assert (s 0))
             (assert (forall ((x Int) (y Int) (up Bool) (reset Bool) {lamps})
               (=> (and (s x) (= y (ite reset 0 (ite up (+ x 1) (- x 1)))) {condition} {shown}) (s y))))
             (assert (not (s 60)))"
        ));
        let runs = Analyzer::new(Goal::Safety).engines([EngineKind::Swarm]);
        assert_eq!(analyze_with(runs, &program).answer(), Answer::Unsafe, "{condition}");
    }
}
