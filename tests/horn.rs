//! Horn clauses: their forms, what is refused, and the words of a Horn solver.

use crate::common::{analyze, analyze_with, answer, koat, parse};
use its_analyze::{Analyzer, Answer, Certificate, Converter, EngineKind, Goal, Program, Reader, Target};
use std::time::Duration;

/// `p` holds for 0, 2, 4 and so on.
fn evens(rest: &str) -> String {
    format!(
        "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun q (Int) Bool) (declare-fun r () Bool)
         (assert (p 0)) (assert (forall ((x Int)) (=> (p x) (p (+ x 2))))) {rest}"
    )
}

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
        (EngineKind::Invariants, "(> y x)", Answer::Safe),
        (EngineKind::Invariants, "(< x 0)", Answer::Safe),
        (EngineKind::Pdr, "(< y 0)", Answer::Safe),
        (EngineKind::Bmc, "(and c (= y 7))", Answer::Unsafe),
    ] {
        let outcome = analyze_with(Analyzer::new(Goal::Safety).engines([engine]), &parse(&encoded(error)));
        assert_eq!(outcome.answer(), expected, "{engine:?} on {error}");
    }
}

#[test]
fn an_error_that_needs_the_same_choice_in_each_of_many_steps_is_found_by_runs() {
    // Only `up` without `reset` moves the counter on. The lamps make the clause wide.
    let lamps: String = (0..24).map(|lamp| format!("(lamp{lamp} Bool)")).collect();
    let shown: String = (0..24).map(|lamp| format!("(= lamp{lamp} (> y {lamp}))")).collect();
    for condition in ["true", "(>= (* x y) 0)"] {
        let program = parse(&format!(
            "(set-logic HORN) (declare-fun s (Int) Bool) (assert (s 0))
             (assert (forall ((x Int) (y Int) (up Bool) (reset Bool) {lamps})
               (=> (and (s x) (= y (ite reset 0 (ite up (+ x 1) (- x 1)))) {condition} {shown}) (s y))))
             (assert (not (s 60)))"
        ));
        let runs = Analyzer::new(Goal::Safety).engines([EngineKind::Runs]);
        assert_eq!(analyze_with(runs, &program).answer(), Answer::Unsafe, "{condition}");
    }
}

#[test]
fn a_certificate_holds_only_for_its_error_locations() {
    let text = koat("start(x) -> f(0)\nf(x) -> g(x) :|: x > 0\nf(x) -> h(x)");
    let outcome = Analyzer::new(Goal::Safety).run(&Reader::new().error("g").read(&text).unwrap());
    let stored = Certificate::from_json(outcome.certificate().unwrap().to_json()).unwrap();
    assert_eq!((stored.answer(), stored.errors()), (Answer::Safe, &["g".to_owned()][..]));
    assert!(stored.check(&stored.reader().read(&text).unwrap(), Duration::MAX).is_ok());
    assert!(stored.check(&Reader::new().error("h").read(&text).unwrap(), Duration::MAX).is_err());
    assert!(Reader::new().error("i").read(&text).unwrap_err().message().contains("no location"));
    assert!(Reader::new().error("p").read(evens("")).unwrap_err().message().contains("its own error"));
}

#[test]
fn written_clauses_keep_the_answer_with_and_without_accelerations() {
    for (limit, expected) in [(3_000_000, "UNSAFE"), (3_000_001, "SAFE")] {
        let rules = format!(
            "start(x) -> div(0)\ndiv(x) -> div(x + 3) :|: x < 3000000\ndiv(x) -> Com_2(end, bad(x)) :|: x >= {limit}"
        );
        let program = Reader::new().error("bad").read(koat(&rules)).unwrap();
        let accelerated = Analyzer::new(Goal::Accelerate).run(&program);
        for converter in [Converter::new(&program), Converter::accelerated(&accelerated)] {
            assert_eq!(answer(Goal::Safety, &converter.write(Target::Horn).unwrap().text), expected);
        }
    }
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
fn a_tower_of_definitions_with_predicates_is_refused() {
    let level = |i: usize| format!("(define-fun d{} ((x Int)) Bool (and (d{i} x) (d{i} (+ x 1))))", i + 1);
    let tower: String = (0..40).map(level).collect();
    let text = evens(&format!("(define-fun d0 ((x Int)) Bool (p x)) {tower} (assert (not (d40 0)))"));
    assert!(Program::parse(text).unwrap_err().message().contains("limit"));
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
fn a_predicate_that_no_rule_reaches_is_false_in_the_model() {
    let said = analyze(Goal::Safety, include_str!("cases/reader/unreachable-predicates.smt2")).to_smtlib();
    assert!(said.starts_with("sat\n") && said.contains("|P1| ((x0 Bool)) Bool\n    false)"), "{said}");
}

#[test]
fn the_other_goals_count_the_loops_that_lead_to_no_query() {
    let text = include_str!("cases/reader/clauses-without-query.smt2");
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
fn nothing_that_z3_says_of_itself_reaches_standard_error() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/safety");
    let said = crate::common::binary::run(&folder, "--engines pdr --jobs 1 --timeout 3 phases.smt2", "");
    assert_eq!((said.code, said.stderr.as_str()), (Some(0), ""));
}
