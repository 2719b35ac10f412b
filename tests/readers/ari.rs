//! ARI files.

use super::{ari, assert_truth, refusal};
use crate::common::answer;
use its_analyze::Goal;

#[test]
fn ari_terms() {
    for (guard, expected) in [
        ("(< 1 x 4 5)", true),
        ("(< 1 x 3)", false),
        ("(= 3 x (+ 1 1 1) (- 10 4 3) (* 1 3 1))", true),
        ("(distinct 1 x 3)", false),
        ("(not (=> (> x 0) (> x 1) (> x 5)))", true),
        ("(= (ite (> x 2) 1 0) 1)", true),
        ("(let ((x 1) (y x)) (and (= x 1) (= y 3)))", true),
        ("(exists ((k Int)) (= x (* 2 k)))", false),
        ("(not (forall ((k Int)) (distinct x (* 3 k))))", true),
        ("(and (exists ((x Int)) (= x 7)) (= x 3))", true),
        ("(and (= (div (- x) 2) -2) (= (mod (- x) 2) 1) (= (div x -2) (- 1)) (= (mod x -2) 1))", true),
        ("(= (div 7 x) 3)", false),
        ("(= (abs (- x)) 3)", true),
        ("(and p (not q) (= p q))", false),
        ("(xor (> x 0) (> x 1))", false),
        ("(= |x| 3) ; a comment\n", true),
    ] {
        assert_truth(&ari(&format!("(rule (start x) (f 3))\n(rule (f x) (f x) :guard {guard})")), expected);
    }
}

#[test]
fn ari_rules() {
    assert_truth(&ari("(rule (start x) (f 1)) (rule (f 0) (f 0))"), false);
    assert_truth(
        &ari("(fun div (-> Int Int)) (rule (start x) (div x)) (rule (div x) (div (div x 2)) :guard (> x 0))"),
        false,
    );
    assert_truth(&ari("(fun g Int) (rule (start x) g) (rule g g)"), true);
    let toggle = |next: &str| {
        ari(&format!(
            "(fun g (-> Bool Int)) (rule (start x) (g true)) (rule (g b) (g {next}) :guard b :var ((b Bool) (c Bool)))"
        ))
    };
    assert_truth(&toggle("(not b)"), false);
    assert_truth(&toggle("c"), true);
    assert_eq!(
        answer(Goal::Complexity, &ari("(rule (start x) (start (- x 1)) :guard (> x 0) :cost (* x x))")),
        "WORST_CASE(Omega(n^3),?)"
    );
}

#[test]
fn a_universal_guard_is_strengthened_for_no_and_weakened_for_yes() {
    let all = "(forall ((k Int)) (distinct x (* k k)))";
    assert_eq!(answer(Goal::Termination, &ari(&format!("(rule (start x) (start x) :guard {all})"))), "MAYBE");
    assert_truth(&ari(&format!("(rule (start x) (start x) :guard (or (> x 0) {all}))")), true);
    assert_truth(&ari(&format!("(rule (start x) (start (- x 1)) :guard (and (> x 0) {all}))")), false);
}

/// A file that starts at `f`, and declares the symbol `c`.
fn with_constant(body: &str) -> String {
    format!("(format LCTRS) (theory Ints) (fun f (-> Int Int)) (fun c Int) (entrypoint f) {body}")
}

#[test]
fn no_symbol_becomes_a_variable() {
    for rule in ["(f x) :guard (= c x)", "(f x) :guard c", "(f x) :cost c", "(f (let ((d c)) d))", "(f (+ x f))"] {
        assert!(refusal(with_constant(&format!("(rule (f x) {rule})"))).contains("term rewrite system"), "{rule}");
    }
    for word in ["abs", "and", "_", "\"x\""] {
        assert!(
            refusal(with_constant(&format!("(rule (f x) (f (+ x {word})))"))).contains("a declared variable"),
            "{word}"
        );
    }
    assert_eq!(answer(Goal::Termination, &with_constant("(rule (f x) (f x) :guard (exists ((c Int)) (> x c)))")), "NO");
}

#[test]
fn definitions_see_only_their_parameters_and_earlier_definitions() {
    let step = "(define-fun one () Int 1) (define-fun down ((y Int)) Int (- y one))";
    assert_eq!(
        answer(Goal::Termination, &with_constant(&format!("{step} (rule (f x) (f (down x)) :guard (> x one))"))),
        "YES"
    );
    assert!(refusal(with_constant("(define-fun g () Int x) (rule (f x) (f g))")).contains("a declared variable"));
    assert!(
        refusal(with_constant("(define-fun g ((y Int)) Int (g y)) (rule (f x) (f (g x)))"))
            .contains("only those before")
    );
    let tower: String = (1..80).map(|i| format!("(define-fun d{i} ((y Int)) Int (d{0} (d{0} y)))", i - 1)).collect();
    assert!(
        refusal(with_constant(&format!("(define-fun d0 ((y Int)) Int y) {tower} (rule (f x) (f (d79 x)))")))
            .contains("limit")
    );
}
