//! Clauses with several predicates in the body, and calls that return.

use crate::common::clauses::System;
use crate::common::{LIMIT, analyze, analyze_with, answer, parse};
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, Certificate, Converter, EngineKind, Goal, Target};
use serde_json::{Value, json};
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

const CHOOSE: &str =
    "int choose(int n, int k) { return k == 0 || k == n ? 1 : choose(n - 1, k - 1) + choose(n - 1, k); }";

#[test]
fn each_engine_for_premises_gives_both_answers_alone() {
    for engine in [EngineKind::Tabulation, EngineKind::Pdr] {
        for (comparison, expected) in [("!=", Answer::Safe), ("==", Answer::Unsafe)] {
            let program =
                parse(&format!("{CHOOSE} int main(void) {{ if (choose(4, 2) {comparison} 6) reach_error(); }}"));
            assert_eq!(
                analyze_with(Analyzer::new(Goal::Safety).engines([engine]), &program).answer(),
                expected,
                "{engine:?}"
            );
        }
    }
}

#[test]
fn a_tree_of_a_million_calls_is_evaluated_once_for_each_argument() {
    let text = format!("{CHOOSE} int main(void) {{ if (choose(22, 11) == 705432) reach_error(); }}");
    assert_eq!(answer(Goal::Safety, &text), "UNSAFE");
}

fn facts_of(text: &str) -> Value {
    let outcome = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]), &parse(text));
    serde_json::from_str(&outcome.certificate().unwrap().to_json()).unwrap()
}

fn rejection(certificate: &Value, text: &str) -> String {
    Certificate::from_json(certificate.to_string())
        .unwrap()
        .check_as_stored(&parse(text), LIMIT, |_| {})
        .unwrap_err()
        .to_string()
}

#[test]
fn facts_that_do_not_follow_are_rejected() {
    let text = "(set-logic HORN) (declare-fun p (Int) Bool) (assert (p 1))
        (assert (forall ((x Int) (y Int)) (=> (and (p x) (p y)) (p (+ x y))))) (assert (=> (p 2) false))";
    let valid = facts_of(text);
    for (pointer, forged, flaw) in [
        ("/claim/facts/1/premises", json!([]), "a fact for each premise"),
        ("/claim/facts/1/premises", json!([1]), "does not exist"),
        ("/claim/facts/1/from", json!({ "fact": 1 }), "does not exist"),
        ("/claim/facts/1/choices/0", json!("7"), "the values of the premise"),
        ("/claim/facts/2/from", json!({ "fact": 0 }), "guard is false"),
        ("/claim/facts", json!([valid["claim"]["facts"][0]]), "is an error"),
        ("/format_version", json!(2), "format version"),
    ] {
        let mut certificate = valid.clone();
        *certificate.pointer_mut(pointer).unwrap() = forged;
        assert!(rejection(&certificate, text).contains(flaw), "{pointer}: {}", rejection(&certificate, text));
    }
}

#[test]
fn a_call_does_not_return_because_another_does() {
    // The procedure has no result, so its exit says nothing of its argument.
    let text = "void wait(int n) { if (n) wait(n); } int main(void) { if (any()) { wait(any()); return 0; } wait(0); wait(ARG); reach_error(); }";
    let forged = facts_of(&text.replace("ARG", "0"));
    assert!(rejection(&forged, &text.replace("ARG", "1")).contains("entered as this call enters it"));
}

#[test]
fn calls_keep_their_answer_as_horn_clauses() {
    for (comparison, expected) in [("!=", "SAFE"), ("==", "UNSAFE")] {
        let program = parse(&format!("{CHOOSE} int main(void) {{ if (choose(4, 2) {comparison} 6) reach_error(); }}"));
        let clauses = Converter::new(&program).write(Target::Horn).unwrap().text;
        assert_eq!(answer(Goal::Safety, &clauses), expected, "{clauses}");
    }
}

#[test]
fn the_text_has_a_contract_or_a_tree_of_calls() {
    let failing = format!("{CHOOSE} int main(void) {{ if (choose(3, 1) == 3) reach_error(); }}");
    let tree = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]), &parse(&failing)).to_text();
    assert!(tree.contains("choose(n = 2, k = 1) returns with result = 2"), "{tree}");
    let holding = "int depth(int n) { return n <= 0 ? 0 : depth(n - 1) + 1; }
        int main(void) { if (depth(any()) < 0) reach_error(); }";
    let contract = analyze(Goal::Safety, holding).to_text();
    assert!(contract.contains("Contract of `depth`"), "{contract}");
}

#[test]
fn a_member_named_entry_is_no_copy_of_an_old_value() {
    let text = "extern void reach_error(void);
        struct { int entry; } table; int *seen;
        void fill(int n) { if (n > 0) { fill(n - 1); table.entry += 2; } }
        int main(void) { seen = &table.entry; fill(2); if (table.entry == 4) reach_error(); }";
    let tree = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]), &parse(text)).to_text();
    assert!(tree.contains("returns with table.entry = 4"), "{tree}");
    assert!(!tree.contains("n.entry") && !tree.contains("entry.entry"), "{tree}");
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

#[test]
fn a_table_of_small_calls_suggests_a_monotone_summary() {
    let text = "int cows(int year) { return year < 3 ? 1 : cows(year - 1) + cows(year - 3); }
        int main(void) { int year = any(); if (year >= 12 && cows(year) < 60) reach_error(); }";
    assert_eq!(
        analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Lemmas]), &parse(text)).answer(),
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
            analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Lemmas]), &program).answer(),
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
        let analyzer = Analyzer::new(Goal::Bounds).engines([EngineKind::Counting]);
        let answer = analyze_with(analyzer, &parse(text)).answer();
        assert_eq!(answer.to_string(), format!("WORST_CASE(?,O(n^{degree}))"), "{text}");
    }
}

#[test]
fn two_calls_on_smaller_arguments_cost_exponentially_much() {
    let text = "int ways(int steps) { return steps <= 1 ? 1 : ways(steps - 1) + ways(steps - 2); }";
    assert_eq!(answer(Goal::Complexity, text), "WORST_CASE(NON_POLY,?)");
}
