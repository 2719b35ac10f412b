//! Horn clauses: their forms, and what is refused.

use super::assert_refused;
use crate::common::clauses::evens;
use crate::common::{analyze, answer, parse};
use its_analyze::{Converter, Goal, Program, Reader, Target};

#[test]
fn each_form_of_a_query_means_the_same() {
    for query in [
        "(assert (not (p N)))",
        "(assert (=> (p N) false))",
        "(assert (forall ((x Int)) (=> (p x) (distinct x N))))",
        "(assert (forall ((x Int)) (or (distinct x N) (not (p x)))))",
        "(assert (! (not (exists ((x Int)) (and (= x N) (p x)))) :named goal))",
        "(assert (forall ((x Int)) (=> (= x N) (p x) false)))",
        "(define-fun bad ((y Int)) Bool (= y N)) (assert (forall ((x Int)) (=> (and (p x) (bad x)) false)))",
        "(define-const n Int N) (define-const b Bool (p n)) (assert (not b))",
        "(define-fun d ((y Int)) Bool (p (- y 1))) (assert (forall ((y Int)) (=> (and (d (+ y 1)) (= y N)) false)))",
        "(define-fun d ((y Int)) Bool (or (q y) (p y))) (define-fun e ((y Int)) Bool (=> (d y) r)) (assert (e N)) (assert (not r))",
        "(define-fun d ((y Int)) Bool (and (q y) (>= y 0))) (assert (forall ((x Int)) (=> (p x) (d x)))) (assert (not (q N)))",
        "(define-fun d () Bool r) (assert (forall ((d Int)) (let ((e (+ d 1))) (=> (and (p d) (= e (+ N 1))) false))))",
        "(define-fun d ((p Int)) Bool (= p N)) (assert (forall ((x Int)) (=> (and (p x) (d x)) false)))",
        "(define-fun d ((r Bool) (y Int)) Bool (and r (p y))) (assert (not (d true N)))",
        "(define-fun d ((b Bool)) Bool (and b (p N))) (assert (let ((b (q 0))) (not (d true))))",
        "(assert (forall ((x Int)) (let ((body (and (p x) (= x N)))) (=> body false))))",
        "(assert (forall ((x Int)) (=> (p x) (and (q x) (>= x 0))))) (assert (not (q N)))",
        "(assert (forall ((x Int)) (=> (and (or (q x) (p x)) (= x N)) r))) (assert (not r))",
        "(assert (forall ((p Int)) (=> (q p) (> p 0)))) (assert (=> (and r (p 1)) r)) (assert (not (p N)))",
    ] {
        for (value, expected) in [("6", "UNSAFE"), ("7", "SAFE")] {
            assert_eq!(answer(Goal::Safety, &evens(&query.replace('N', value))), expected, "{query}");
        }
    }
}

#[test]
fn what_is_not_supported_is_named() {
    for (rest, kind) in [
        ("(assert (or (p 1) (q 1)))", "two predicates in its head"),
        ("(assert (forall ((x Int)) (= (p x) (q x))))", "inside a constraint"),
        ("(assert (exists ((x Int)) (q x)))", "inside a constraint"),
        ("(declare-fun s (Real) Bool)", "reals"),
        ("(declare-fun s ((Array Int Int)) Bool)", "arrays"),
        ("(assert (forall ((x (_ BitVec 8))) r))", "bit vectors"),
        ("(declare-datatypes ((L 0)) (((nil))))", "datatypes"),
        ("(declare-fun f (Int) Int)", "only predicates"),
        ("(assert (p 1 2))", "1 argument(s)"),
        ("(query r)", "background axiom"),
        ("(define-fun d ((x Int)) Bool (and (p x) (d x))) (assert (d 0))", "only those before it"),
        ("(define-fun d ((x Int)) Bool (p x)) (assert (= (d 0) r))", "inside a constraint"),
        ("(define-const s Int 1) (declare-fun s () Bool)", "defined twice"),
        ("(define-fun + ((x Int) (y Int)) Int x)", "built in"),
        ("(assert ((_ pble 1 2) true false))", "2 weight(s)"),
        ("(assert ((_ at-most x) true))", "an integer"),
        ("(assert ((_ extract 1 0) 5))", "`at-most`"),
        ("(assert (forall ((x Int)) (let ((b (p x))) (forall ((x Int)) (=> b (q x))))))", "bound again"),
    ] {
        let message = Program::parse(evens(rest)).expect_err(rest).to_string();
        assert!(message.contains(kind), "{message}");
    }
}

#[test]
fn clauses_that_multiply_out_are_refused() {
    let choices = "(or (> x 0) (and (< x 0) (or (> x 1) (< p 0))))".repeat(40);
    let text = evens(&format!("(assert (forall ((x Int) (p Int)) (=> (and {choices}) r)))"));
    assert!(Program::parse(text).unwrap_err().message().contains("limit"));
}

#[test]
fn a_tower_of_definitions_with_predicates_is_refused() {
    let level = |i: usize| format!("(define-fun d{} ((x Int)) Bool (and (d{i} x) (d{i} (+ x 1))))", i + 1);
    let tower: String = (0..40).map(level).collect();
    let text = evens(&format!("(define-fun d0 ((x Int)) Bool (p x)) {tower} (assert (not (d40 0)))"));
    assert!(Program::parse(text).unwrap_err().message().contains("limit"));
}

#[test]
fn names_for_a_predicate_that_multiply_out_are_refused() {
    let doubled = |levels: usize| {
        let lets: String = (0..levels).map(|i| format!("(let ((a{} (and a{i} a{i})))", i + 1)).collect();
        evens(&format!("(assert (let ((a0 (p 2))) {lets} (=> a{levels} false){}))", ")".repeat(levels)))
    };
    assert_eq!(answer(Goal::Safety, &doubled(2)), "UNSAFE");
    assert_refused(doubled(40), "the limit of 4,000,000 bytes");
}

#[test]
fn a_literal_is_not_bound_again_under_a_name_for_a_predicate() {
    let binding = |name: &str| {
        evens(&format!("(assert (let ((a (and (p 2) true (not false)))) (let (({name} (> 0 1))) (=> a false))))"))
    };
    assert_eq!(answer(Goal::Safety, &binding("other")), "UNSAFE");
    assert_refused(binding("true"), "`true` is bound again");
    assert_refused(binding("false"), "`false` is bound again");
}

#[test]
fn the_question_is_the_first_check_sat() {
    let bad = "(assert (not (p 4)))";
    for (rest, expected) in [
        (format!("(check-sat) {bad}"), "SAFE"),
        (format!("(exit) {bad} (check-sat)"), "SAFE"),
        (format!("(push) {bad} (pop) (check-sat)"), "SAFE"),
        (format!("(push 2) {bad} (pop 1) (check-sat)"), "SAFE"),
        (format!("(push 1) {bad} (push 0) (pop 0) (check-sat) (pop 1)"), "UNSAFE"),
        (format!("(push 1) {bad} (push 1) (pop 1) (check-sat)"), "UNSAFE"),
        (format!("(reset-assertions) {bad} (check-sat)"), "SAFE"),
        ("(push) (declare-fun s () Bool) (pop) (declare-fun s (Int) Bool) (assert (not (s 1)))".into(), "SAFE"),
    ] {
        assert_eq!(answer(Goal::Safety, &evens(&rest)), expected, "{rest}");
    }
    assert!(parse(&evens("(check-sat) (get-model) (exit) (check-sat)")).notes().is_empty());
    assert!(parse(&evens("(check-sat) (check-sat)")).notes()[0].contains("the first `check-sat`"));

    let queries = "(declare-rel a ()) (declare-rel b ()) (rule b) (query a) (rule a) (query b)";
    assert_eq!(answer(Goal::Safety, queries), "SAFE");
    assert_eq!(parse(queries).notes().len(), 1);
}

#[test]
fn a_rule_goes_with_neither_pop_nor_check_sat() {
    let rules = |rest: &str| format!("(declare-rel p (Int)) (declare-rel q ()) (declare-var x Int) {rest}");
    assert_eq!(answer(Goal::Safety, &rules("(push) (pop) (rule (p 1)) (rule (=> (p x) q)) (query q)")), "UNSAFE");
    assert_refused(rules("(rule (p 1)) (push) (rule (=> (p x) q)) (pop) (query q)"), "`pop` after a `rule`");
    assert_refused(rules("(push) (rule q) (reset-assertions) (query q)"), "`reset-assertions` after a `rule`");
    assert_refused(evens("(rule (=> (p 2) false)) (check-sat)"), "`check-sat` does not see a `rule`");
}

#[test]
fn sorts_may_have_names() {
    let text = "(define-sort Same (T) T) (define-sort Cents () (Same Int)) (define-sort Truth () Bool)
        (declare-fun till (Cents (Same Truth)) Truth) (assert (till 5 true))
        (assert (forall ((c Cents) (b Truth)) (=> (till c b) (and b (> c N)))))";
    assert_eq!(answer(Goal::Safety, &text.replace('N', "4")), "SAFE");
    assert_eq!(answer(Goal::Safety, &text.replace('N', "5")), "UNSAFE");
}

#[test]
fn scripts_that_are_no_horn_problem_are_told_so() {
    let rules = "(declare-rel p (Int)) (declare-rel q (Int)) (declare-rel e ()) (declare-var x Int) (rule (p 0))";
    for (text, cause) in [
        ("(set-logic QF_LIA) (declare-const x Int) (assert (> x 0)) (check-sat)".into(), "neither a Horn problem"),
        ("(set-logic LIA) (assert (> 1 0)) (check-sat)".into(), "declares no predicate"),
        ("; HORN\n(set-logic LIA) (assert (> 1 0)) (check-sat)".into(), "declares no predicate"),
        (evens("(pop)"), "more levels"),
        (evens("(push x)"), "a number of levels"),
        (evens("(define-sort R () Real) (declare-fun s (R) Bool)"), "reals"),
        (evens("(define-sort A () A) (declare-fun s (A) Bool)"), "`Int` or `Bool`"),
        (format!("{rules} (rule (=> (p x) false)) (query e)"), "must be a predicate"),
        (format!("{rules} (rule (=> (p x) (> x 0))) (query e)"), "must be a predicate"),
        (format!("{rules} (query (and (p x) (not (q x))))"), "negated"),
        (format!("{rules} (rule (=> (and (p x) (not (q x))) false)) (query e)"), "negated"),
    ] {
        let message = Program::parse(&text).expect_err(&text).to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn cardinality_constraints_count_their_true_operands() {
    for (operator, holds) in [
        ("at-most 1", false),
        ("at-most 2", true),
        ("at-least 2", true),
        ("at-least 3", false),
        ("pble 6 2 3 5", false),
        ("pble 7 2 3 5", true),
        ("pbge 7 2 3 5", true),
        ("pbge 8 2 3 5", false),
        ("pbeq 7 2 3 5", true),
        ("pbeq 5 2 3 5", false),
    ] {
        let constraint = format!("((_ {operator}) (> x 1) (< x 0) (= x 2))");
        for (claim, expected) in [(constraint.clone(), holds), (format!("(not {constraint})"), !holds)] {
            let text = evens(&format!("(assert (q 2)) (assert (forall ((x Int)) (=> (q x) {claim})))"));
            assert_eq!(answer(Goal::Safety, &text), if expected { "SAFE" } else { "UNSAFE" }, "{claim}");
        }
    }
}

#[test]
fn the_other_goals_count_the_loops_that_lead_to_no_query() {
    let text = include_str!("../cases/reader/clauses-without-query.smt2");
    assert_eq!(answer(Goal::Termination, text), "NO");
    assert_eq!(answer(Goal::Bounds, text), "WORST_CASE(INF,?)");
    assert_eq!(answer(Goal::Accelerate, text), "EXACT");
    assert_eq!(answer(Goal::Termination, &text.replace("(Loop x) (Step", "(Loop x) (< x 9) (Step")), "YES");
    for target in [Target::Koat, Target::Ari, Target::Horn] {
        assert_eq!(answer(Goal::Termination, &Converter::new(&parse(text)).write(target).unwrap().text), "NO");
    }
}

#[test]
fn no_run_is_said_to_end_while_a_further_predicate_recurses() {
    let text = "(set-logic HORN) (declare-fun p (Int) Bool) (assert (p 1)) (assert (not (p 7)))
        (assert (forall ((x Int) (y Int)) (=> (and (p x) (p y) (> x 0)) (p (- x 1)))))";
    assert_eq!(answer(Goal::Termination, text), "MAYBE");
    assert!(Reader::new().start("p").read(text).unwrap_err().message().contains("several predicates"));
}

#[test]
fn no_run_is_said_to_end_while_a_clause_has_its_head_among_its_premises() {
    let text = |clause: &str| {
        format!(
            "(set-logic HORN) (declare-fun p () Bool) (declare-fun q () Bool) (declare-fun r () Bool)
             (assert p) (assert q) (assert {clause})"
        )
    };
    assert_eq!(answer(Goal::Termination, &text("(=> (and p q) r)")), "YES");
    assert_eq!(answer(Goal::Termination, &text("(=> p p)")), "NO");
    let looping = text("(=> (and p q) p)");
    assert_ne!(answer(Goal::Termination, &looping), "YES");
    assert_eq!(analyze(Goal::Bounds, &looping).answer().upper_bound(), None);
    assert_eq!(answer(Goal::Safety, &looping), "SAFE");
}
