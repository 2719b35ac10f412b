//! Acceleration formulas, compared with the expected ones by equivalence, through a solver of the test's own.

use crate::common::answer;
use its_analyze::{Acceleration, Accelerator, Exactness, Goal, Loop};

const PAPER: &str = "increase,decrease,eventual-decrease,eventual-increase";

fn accelerate(techniques: &str, update: &str, guard: &str) -> Acceleration {
    let subject = Loop::parse(&format!("f(x, y, z) -> f({update}) :|: {guard}")).unwrap();
    let techniques = if techniques.is_empty() { Default::default() } else { techniques.parse().unwrap() };
    Accelerator::new().techniques(techniques).accelerate(&subject)
}

/// `expected` is SMT-LIB over `x y z`, `n`, and `X Y Z` after the loop. It is compared for each of the counts.
#[track_caller]
fn assert_equivalent(result: &Acceleration, counts: &[&str], expected: &str) {
    assert!(result.is_checked(), "{:?}", result.failure());
    for count in counts {
        let declarations: String = "xyzXYZk".chars().map(|v| format!("(declare-const {v} Int)")).collect();
        let query = format!(
            "{}{declarations}(assert (> k 0))(assert (let ((n {count})) (distinct (loop_1 x y z n X Y Z) {expected})))",
            result.to_smtlib()
        );
        // Recursive definitions stay in a context for good.
        let outcome = z3::with_z3_config(&z3::Config::new(), || {
            let solver = z3::Solver::new();
            solver.from_string(query.as_str());
            assert_eq!(solver.get_assertions().len(), 2, "{query}");
            solver.check()
        });
        assert_eq!(outcome, z3::SatResult::Unsat, "{query}");
    }
}

/// For all `n`, with the paper's techniques and in the paper's order.
#[track_caller]
fn assert_paper(update: &str, guard: &str, steps: &[&str], expected: &str) {
    let result = accelerate(PAPER, update, guard);
    assert_equivalent(&result, &["k"], expected);
    assert_eq!(result.derivation().iter().map(|step| step.technique.as_str()).collect::<Vec<_>>(), steps);
    assert_eq!(result.exactness() == Exactness::Exact, !steps.contains(&"eventual-increase"));
}

#[test]
fn the_papers_monotonic_loops() {
    assert_paper("x + 1, y, z", "x > 0", &["increase"], "(and (= X (+ x n)) (= Y y) (= Z z) (> x 0))");
    assert_paper(
        "x - 1, y + 1, z",
        "x > 0 && y > 0",
        &["increase", "decrease"],
        "(and (= X (- x n)) (= Y (+ y n)) (= Z z) (> y 0) (> (+ (- x n) 1) 0))",
    );
    assert_paper(
        "x + y, y - 1, z",
        "x > 0 && y > 0",
        &["decrease", "increase"],
        "(and (= (* 2 X) (+ (* 2 x) (* 2 n y) n (- (* n n)))) (= Y (- y n)) (= Z z) (> x 0) (> (+ (- y n) 1) 0))",
    );
    let (y, z) = (
        |n| format!("(+ (* 2 y) (* 2 {n} x) (- (* {n} (- {n} 1))))"),
        |n| format!("(+ (* 6 z) (* -6 {n} y) (* -3 x {n} (- {n} 1)) (* {n} (- {n} 1) (- {n} 2)))"),
    );
    let expected = format!(
        "(and (= X (- x n)) (= (* 2 Y) {}) (= (* 6 Z) {}) (>= x n) (> y 0) (> {} 0))",
        y("n"),
        z("n"),
        z("(- n 1)")
    );
    assert_paper("x - 1, y + x, z - y", "x > 0 && y > 0 && z > 0", &["decrease", "increase", "decrease"], &expected);
    let exponential = accelerate(PAPER, "x - 1, 2*y, z", "x > 0");
    for (n, power) in [("1", 2), ("2", 4), ("10", 1024)] {
        assert_equivalent(&exponential, &[n], &format!("(and (= X (- x n)) (= Y (* {power} y)) (= Z z) (>= x n))"));
    }
}

#[test]
fn the_papers_eventually_monotonic_loops() {
    let x = |n: &str, step: &str| format!("(+ (* 2 x) (* 2 {n} y) (* {step} {n} (- {n} 1)))");
    let values = |step: &str| format!("(= (* 2 X) {}) (= Y (+ y (* {step} n))) (= Z z)", x("n", step));
    assert_paper(
        "x + y, y - 1, z",
        "x > 0",
        &["eventual-decrease"],
        &format!("(and {} (> x 0) (> {} 0))", values("-1"), x("(- n 1)", "-1")),
    );
    let conditional = format!("(and {} (> z 0) (> x 0) (> {} 0))", values("(- z)"), x("(- n 1)", "(- z)"));
    assert_paper("x + y, y - z, z", "x > 0 && z > 0", &["increase", "eventual-decrease"], &conditional);
    assert_paper(
        "x + y, y + 1, z",
        "x > 0",
        &["eventual-increase"],
        &format!("(and {} (< 0 x) (<= x (+ x y)))", values("1")),
    );
    let conditional = format!("(and {} (> z 0) (< 0 x) (<= x (+ x y)))", values("z"));
    assert_paper("x + y, y + z, z", "x > 0 && z > 0", &["increase", "eventual-increase"], &conditional);
}

#[test]
fn the_papers_metering_function() {
    let result = accelerate("metering", "x - 1, y + 1, z", "x > 0 && y > 0");
    assert_eq!(result.exactness(), Exactness::Approximate);
    assert_equivalent(&result, &["k"], "(and (= X (- x n)) (= Y (+ y n)) (= Z z) (> x 0) (> y 0) (< n (+ x 1)))");
}

#[test]
fn the_papers_cubic_loop_needs_turning_points() {
    let (update, guard) = ("x + 1, y - x, z + y", "z > 0");
    assert_eq!(accelerate(PAPER, update, guard).failure(), Some("no technique handles z > 0"));
    let unrolled = "(and (= X (+ x 4)) (= Y (- y (* 4 x) 6)) (= Z (- (+ z (* 4 y)) (* 6 x) 4)) (> z 0) (> (+ z y) 0) (> (+ z y y) x) (> (+ z (* 3 y)) (+ (* 3 x) 1)))";
    assert_equivalent(&accelerate("", update, guard), &["4"], unrolled);
}

#[test]
fn prefixes_periods_and_sequences() {
    assert_equivalent(
        &accelerate("", "y, y, z", "x > 0"),
        &["k"],
        "(and (= X y) (= Y y) (= Z z) (> x 0) (or (= n 1) (> y 0)))",
    );
    assert_equivalent(
        &accelerate("", "y, x, z", "TRUE"),
        &["k"],
        "(and (= Z z) (ite (= (mod n 2) 0) (and (= X x) (= Y y)) (and (= X y) (= Y x))))",
    );
    assert_equivalent(
        &accelerate("", "y, x + y, z", "TRUE"),
        &["7"],
        "(and (= X (+ (* 8 x) (* 13 y))) (= Y (+ (* 13 x) (* 21 y))) (= Z z))",
    );
    assert_equivalent(
        &accelerate("", "x*y, y + 1, z", "TRUE"),
        &["3"],
        "(and (= X (* x y (+ y 1) (+ y 2))) (= Y (+ y 3)) (= Z z))",
    );
    assert_equivalent(
        &accelerate("", "x*y + 1, y, z", "TRUE"),
        &["3"],
        "(and (= X (+ (* x y y y) (* y y) y 1)) (= Y y) (= Z z))",
    );
    assert_equivalent(
        &accelerate("", "y, x + y + z, z + 1", "TRUE"),
        &["3"],
        "(and (= X (+ x y y z z 1)) (= Y (+ x x (* 3 y) (* 4 z) 3)) (= Z (+ z 3)))",
    );
    assert_equivalent(&accelerate("", "x^2, y, z", "TRUE"), &["2"], "(and (= X (* x x x x)) (= Y y) (= Z z))");
}

#[test]
fn clauses_that_are_invariant_only_together_leave_the_others_open() {
    let result = accelerate("increase,decrease", "x + 1, z, y + z", "x < 9 && y > 0 && z > 0");
    assert_equivalent(&result, &["2"], "(and (= X (+ x 2)) (= Y (+ y z)) (= Z (+ y z z)) (< x 8) (> y 0) (> z 0))");
    let stuck = accelerate("increase", "x + 1, z, y + z", "x < 9 && y > 0 && z > 0");
    assert_eq!(stuck.failure(), Some("no technique handles x <= 8"));
}

#[test]
fn any_guard_and_choices() {
    assert_equivalent(
        &accelerate("", "x - 1, y, z", "x != 0"),
        &["1", "2", "9"],
        "(and (= X (- x n)) (= Y y) (= Z z) (or (< x 0) (>= x n)))",
    );
    assert_equivalent(
        &accelerate("", "t, y, z", "t < x && t >= x - 3"),
        &["k"],
        "(and (<= (- x (* 3 n)) X (- x n)) (= Y y) (= Z z))",
    );
    assert_equivalent(&accelerate("", "x - 2*y, y, t", "y > 0"), &["k"], "(and (= X (- x (* 2 n y))) (= Y y) (> y 0))");
    // It dies out after more iterations than unrolling covers, and before its bounds become periodic.
    let dying = "u <= z - 3 && z <= x + 3 && w >= y && z + u >= 3 && u <= 27 && v >= y + 3 && v + x >= 0";
    assert_eq!(accelerate("", "u, v, w", dying).exactness(), Exactness::Exact);
    assert_eq!(accelerate("", "x + 1, y, z", "x >= 0 && 2^x < y").exactness(), Exactness::Exact);
    assert_eq!(accelerate("", "x + y*t, y, z", "t > 0 && x < z").exactness(), Exactness::Approximate);
    assert_eq!(accelerate("", "x^2 + y, y, z", "x > 0").failure(), Some("no closed form for x := x^2 + y"));
}

#[test]
fn booleans_with_a_period_are_accelerated_exactly() {
    for (right, guard) in [
        ("(not a) b (+ x 1)", "true"),
        ("b (not a) (+ x 2)", "true"),
        ("(xor a b) (not b) (+ x 1)", "true"),
        ("(not a) (or a b) (ite a (+ x 3) (- x 1))", "true"),
        ("b c (+ x 1)", "(= c (not a))"),
        ("(not a) b (- x)", "(or a b)"),
    ] {
        let text = format!(
            "(format LCTRS) (theory Ints) (fun f (-> Bool Bool Int Int)) (entrypoint f)
             (rule (f a b x) (f {right}) :guard (and (< x 100) {guard}))"
        );
        assert_eq!(answer(Goal::Accelerate, &text), "EXACT", "{right}");
    }
    let horn = "(set-logic HORN) (declare-fun p (Bool Bool Int) Bool)
        (assert (forall ((a Bool) (b Bool) (x Int)) (=> (and (p a b x) (< x 9)) (p b (not a) (+ x 1)))))";
    assert_eq!(answer(Goal::Accelerate, horn), "EXACT");
}
