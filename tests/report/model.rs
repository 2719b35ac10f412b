//! The words of a Horn solver, and its models.

use crate::common::clauses::evens;
use crate::common::{analyze, answer};
use its_analyze::Goal;

#[test]
fn the_words_of_a_horn_solver_swap_for_a_query() {
    let said = |text: &str| analyze(Goal::Safety, text).to_smtlib();
    assert_eq!(said(&evens("(assert (not (p 6)))")), "unsat\n");
    let model = said(&evens("(assert (not (p (- 2))))"));
    assert!(model.starts_with("sat\n(\n  (define-fun |p| ((x0 Int)) Bool") && model.ends_with("\n)\n"), "{model}");
    assert_eq!(model.matches("define-fun").count(), 3);

    let rules = "(declare-rel p (Int)) (declare-rel q (Int)) (declare-var x Int) (rule (p 1)) (rule (=> (and (p x) (> x N)) (q x))) (query q)";
    assert_eq!(said(&rules.replace('N', "0")), "sat\n");
    assert_eq!(said(&rules.replace('N', "1")), "unsat\n");
}

#[test]
fn a_model_reads_only_the_truth_of_a_boolean() {
    let text = "(set-logic HORN) (declare-fun p (Bool) Bool)
        (assert (forall ((x Int)) (=> (> x 1) (p (> x 0))))) (assert (not (p false)))";
    assert_eq!(analyze(Goal::Safety, text).to_smtlib(), "sat\n(\n  (define-fun |p| ((x0 Bool)) Bool\n    x0)\n)\n");
}

#[test]
fn a_model_keeps_only_the_quantifiers_that_it_needs() {
    let through = |first: &str, second: &str| {
        let text = format!(
            "(set-logic HORN) (declare-fun p (Int) Bool) (assert (forall ((x Int)) (=> (> x 0) (p {first}))))
             (assert (forall ((y Int) (z Int)) (=> (and (p y) {second}) false)))"
        );
        analyze(Goal::Safety, &text).to_smtlib()
    };
    for model in [through("(* 3 x)", "(= y (+ (* 6 z) 1))"), through("(* x x)", "(< y z 0)")] {
        assert!(model.contains("define-fun") && !model.contains("exists"), "{model}");
    }
    assert!(through("(* x x)", "(< (+ y (* z z)) 0)").contains("exists"));
}

#[test]
fn a_predicate_that_no_rule_reaches_is_false_in_the_model() {
    let said = analyze(Goal::Safety, include_str!("../cases/reader/unreachable-predicates.smt2")).to_smtlib();
    assert!(said.starts_with("sat\n") && said.contains("|P1| ((x0 Bool)) Bool\n    false)"), "{said}");
}

#[test]
fn helpers_that_double_at_each_level_are_solved_once() {
    let level = |i: usize| {
        format!(
            "(declare-fun h{0} (Int) Bool)
             (assert (forall ((x Int) (y Int) (z Int)) (=> (and (h{i} x) (h{i} y) (= z (+ x y))) (h{0} z))))",
            i + 1
        )
    };
    let levels: String = (0..40).map(level).collect();
    let text = |value: u64| {
        format!("(set-logic HORN) (declare-fun h0 (Int) Bool) (assert (h0 1)) {levels} (assert (not (h40 {value})))")
    };
    assert_eq!(answer(Goal::Safety, &text(1 << 40)), "UNSAFE");
    let said = analyze(Goal::Safety, &text(5)).to_smtlib();
    assert!(said.contains("(define-fun |h39| ((x0 Int)) Bool\n    (= x0 549755813888))"), "{said}");
}

#[test]
fn a_model_defines_a_helper_by_its_clauses() {
    let text = "(set-logic HORN) (declare-fun step (Int Int) Bool) (declare-fun p (Int) Bool)
        (assert (forall ((x Int) (k Int)) (=> (<= 1 k 3) (step x (+ x k))))) (assert (p 0))
        (assert (forall ((x Int) (y Int)) (=> (and (p x) (step x y)) (p y))))
        (assert (forall ((x Int)) (=> (and (p x) (< x 0)) false)))";
    let model = analyze(Goal::Safety, text).to_smtlib();
    assert!(model.starts_with("sat") && model.contains("(define-fun |step|"), "{model}");
}

#[test]
fn a_model_names_the_values_inside_a_helper_without_a_quantifier() {
    let text = "(set-logic HORN) (declare-fun step (Int Int) Bool) (declare-fun p (Int) Bool)
        (assert (forall ((level Int) (next Int) (full Bool) (flow Int) (leak Int))
            (=> (and (= full (>= level 90)) (=> full (= flow (- 7))) (=> (not full) (= flow 5))
                     (= leak (+ flow 1)) (= next (+ level leak)))
                (step level next))))
        (assert (p 0)) (assert (forall ((x Int) (y Int)) (=> (and (p x) (step x y)) (p y))))
        (assert (forall ((x Int)) (=> (and (p x) (> x 100)) false)))";
    let model = analyze(Goal::Safety, text).to_smtlib();
    assert!(model.contains("(let ((") && !model.contains("exists"), "{model}");

    // With the model for its predicates, the text asks only whether each clause holds.
    let definitions = model.strip_prefix("sat\n(").unwrap().strip_suffix(")\n").unwrap();
    let clauses = &text[text.find("(assert").unwrap()..];
    let question = format!("(set-logic HORN) (declare-fun unused () Bool) {definitions} {clauses}");
    assert_eq!(answer(Goal::Safety, &question), "SAFE", "{question}");
    assert_eq!(answer(Goal::Safety, &question.replace("(= flow 5)", "(= flow 4)")), "UNSAFE");
}
