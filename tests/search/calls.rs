//! Clauses with several predicates in the body, and calls that return.

use crate::common::clauses::System;
use crate::common::{CHOOSE, analyze, analyze_with, answer, parse};
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, EngineKind, Goal};
use std::collections::BTreeSet;

const SYSTEMS: u64 = 40;

#[test]
fn both_answers_are_those_of_the_least_fixpoint() {
    let mut answers = BTreeSet::new();
    for seed in 0..SYSTEMS {
        let system = System::random(&mut Rng::with_seed(seed));
        let (text, expected) = (system.text(), system.answer());
        let outcome = analyze(Goal::Safety, &text);
        assert_eq!(outcome.answer(), expected, "{text}");
        assert_eq!(outcome.to_smtlib().contains("define-fun"), expected == Answer::Safe, "{text}");
        answers.insert(expected.to_string());
    }
    assert_eq!(answers.len(), 2);
}

#[test]
fn a_tree_of_a_million_calls_is_evaluated_once_for_each_argument() {
    let text = format!("{CHOOSE} int main(void) {{ if (choose(22, 11) == 705432) reach_error(); }}");
    assert_eq!(answer(Goal::Safety, &text), "UNSAFE");
}

#[test]
fn a_table_of_small_calls_suggests_a_monotone_summary() {
    let text = "int cows(int year) { return year < 3 ? 1 : cows(year - 1) + cows(year - 3); }
        int main(void) { int year = any(); if (year >= 12 && cows(year) < 60) reach_error(); }";
    assert_eq!(
        analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::SymbolicAbstraction]), &parse(text)).answer(),
        Answer::Safe
    );
}

#[test]
fn clauses_that_define_a_function_are_evaluated_on_demand() {
    let text = "(set-logic HORN) (declare-fun cows (Int Int) Bool)
        (assert (forall ((year Int)) (=> (< year 3) (cows year 1))))
        (assert (forall ((year Int) (old Int) (young Int))
            (=> (and (>= year 3) (cows (- year 1) old) (cows (- year 3) young)) (cows year (+ old young)))))
        (assert (forall ((herd Int)) (=> (and (cows 30 herd) (TEST herd 58425)) false)))";
    for (test, expected) in [("=", Answer::Unsafe), ("distinct", Answer::Safe)] {
        let program = parse(&text.replace("TEST", test));
        assert_eq!(
            analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::SymbolicAbstraction]), &program).answer(),
            expected
        );
    }
}

#[test]
fn a_recursion_is_refined_by_signs_and_its_calls_are_counted_before_its_loops() {
    let euclid = "int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }";
    let split = "int coin(void); void sort(int low, int high) {
        if (low >= high) return;
        int middle = low;
        for (int i = low; i < high; i++) if (coin()) middle++;
        sort(low, middle - 1); sort(middle + 1, high); }";
    for (text, degree) in [(euclid, 1), (split, 2)] {
        let analyzer = Analyzer::new(Goal::Bounds).engines([EngineKind::UpperBounds]);
        let answer = analyze_with(analyzer, &parse(text)).answer();
        assert_eq!(answer.to_string(), format!("WORST_CASE(?,O(n^{degree}))"), "{text}");
    }
}

#[test]
fn two_calls_on_smaller_arguments_cost_exponentially_much() {
    let text = "int ways(int steps) { return steps <= 1 ? 1 : ways(steps - 1) + ways(steps - 2); }";
    assert_eq!(answer(Goal::Complexity, text), "WORST_CASE(NON_POLY,?)");
}
