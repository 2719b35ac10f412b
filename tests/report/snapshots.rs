//! The text and the JSON of each kind of answer, on one thread. `INSTA_UPDATE=always` stores new ones.

use its_analyze::{Analyzer, EngineKind, Goal, Program};

fn snapshot(name: &str, analyzer: Analyzer, file: &str) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let outcome = analyzer.jobs(1).run(&Program::parse(std::fs::read(path).unwrap()).unwrap());
    let mut settings = insta::Settings::clone_current();
    settings.set_omit_expression(true);
    settings.set_prepend_module_to_snapshot(false);
    settings.bind(|| insta::assert_snapshot!(name, outcome.to_text() + "\n" + &outcome.to_json()));
}

macro_rules! snapshots {
    ($($name:ident: $goal:ident of $file:literal,)*) => {$(
        #[test]
        fn $name() {
            snapshot(stringify!($name), Analyzer::new(Goal::$goal), $file);
        }
    )*};
}

snapshots! {
    lasso: Nonterm of "examples/endless.koat",
    several_paths: Nonterm of "tests/cases/nonterminating/branching.koat",
    endless_nest: Termination of "tests/cases/nonterminating/aperiodic.koat",
    terminates: Nonterm of "examples/nested.koat",
    ranked_nest: Termination of "examples/nested.koat",
    phases: Termination of "tests/cases/terminating/multiphase.koat",
    invariant: Termination of "tests/cases/terminating/parity.koat",
    undecided: Termination of "tests/cases/open/undefined-power.koat",
    polynomial_cost: Complexity of "tests/cases/complexity/triangle.koat",
    exponential_cost: Complexity of "tests/cases/complexity/exponential.koat",
    infinite_cost: Complexity of "examples/endless.koat",
    tight_bounds: Bounds of "examples/pairs.c",
    amortised_bounds: Bounds of "tests/cases/bounds/stack.koat",
    safe: Safety of "tests/cases/safety/phases.smt2",
    horn_counterexample: Safety of "tests/cases/safety/booleans.smt2",
    finite_bound: Bounds of "tests/cases/complexity/exponential.koat",
    deep_error: Safety of "tests/cases/c/assertion-fails.c",
    endless_c: Termination of "examples/search.c",
    undefined_behaviour: Termination of "tests/cases/c/unknown-length.c",
    exact: Accelerate of "tests/cases/accelerate/two-invs.koat",
    turning_points: Accelerate of "tests/cases/accelerate/cubic.koat",
    approximate: Accelerate of "tests/cases/open/approximate.koat",
    failed: Accelerate of "tests/cases/open/no-closed-form.koat",
}

/// The searches for an infinite run would take long to give up on its loop.
#[test]
fn undefined_behaviour_in_a_loop() {
    let analyzer = Analyzer::new(Goal::Termination).engines([EngineKind::Ranking]);
    snapshot("undefined_behaviour_in_a_loop", analyzer, "tests/cases/c/out-of-bounds.c");
}
