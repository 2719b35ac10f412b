//! What files from other tools contain: further spellings, names that are no variables, and other kinds of file.

use crate::common::{analyze, answer, koat, parse};
use its_analyze::{Analyzer, Answer, Certificate, Converter, EngineKind, Goal, Loop, Program, Reader, Target};
use std::time::Duration;

fn ari(body: &str) -> String {
    format!("(format LCTRS) (theory Ints) (fun f (-> Int Int)) (fun c Int) (entrypoint f) {body}")
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    Program::parse(text).expect_err("bad input was read").to_string()
}

#[test]
fn each_other_kind_of_file_is_named() {
    for (file, kind) in [
        ("constant-in-term.ari", "term rewrite system"),
        ("countdown.bpl", "Boogie"),
        ("countdown.nts", "NTS"),
        ("countdown.ces", "CoFloCo"),
        ("countdown.t2", "T2 file"),
        ("distribution.koat", "probabilistic"),
        ("probabilistic.koat", "probabilistic"),
    ] {
        let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/refused").join(file);
        assert!(refusal(std::fs::read(path).unwrap()).contains(kind), "{file}");
    }
}

#[test]
fn no_symbol_becomes_a_variable() {
    for rule in ["(f x) :guard (= c x)", "(f x) :guard c", "(f x) :cost c", "(f (let ((d c)) d))", "(f (+ x f))"] {
        assert!(refusal(ari(&format!("(rule (f x) {rule})"))).contains("term rewrite system"), "{rule}");
    }
    for word in ["abs", "and", "_", "\"x\""] {
        assert!(refusal(ari(&format!("(rule (f x) (f (+ x {word})))"))).contains("a declared variable"), "{word}");
    }
    assert_eq!(answer(Goal::Termination, &ari("(rule (f x) (f x) :guard (exists ((c Int)) (> x c)))")), "NO");
}

#[test]
fn definitions_see_only_their_parameters_and_earlier_definitions() {
    let step = "(define-fun one () Int 1) (define-fun down ((y Int)) Int (- y one))";
    assert_eq!(answer(Goal::Termination, &ari(&format!("{step} (rule (f x) (f (down x)) :guard (> x one))"))), "YES");
    assert!(refusal(ari("(define-fun g () Int x) (rule (f x) (f g))")).contains("a declared variable"));
    assert!(refusal(ari("(define-fun g ((y Int)) Int (g y)) (rule (f x) (f (g x)))")).contains("only those before"));
    let tower: String = (1..80).map(|i| format!("(define-fun d{i} ((y Int)) Int (d{0} (d{0} y)))", i - 1)).collect();
    assert!(
        refusal(ari(&format!("(define-fun d0 ((y Int)) Int y) {tower} (rule (f x) (f (d79 x)))"))).contains("limit")
    );
}

#[test]
fn koat_as_other_tools_write_it() {
    let percent = "(STARTTERM CONSTRUCTOR-BASED) (VAR %1 v%x) (RULES f(%1, v%x) -> f(%1 - 1, v%x) :|: %1 > v%x)";
    assert_eq!(answer(Goal::Termination, percent), "YES");
    assert!(parse(percent).notes()[0].contains("the first rule gives it: `f`"));
    assert!(refusal(koat("start(x) -> start(x%2)")).contains("a remainder"));
    // The second `-k>` is a comparison.
    assert_eq!(answer(Goal::Complexity, "f(x, k) -k> f(x - 1, k) :|: x -k> 0"), "WORST_CASE(Omega(n^2),?)");
}

#[test]
fn a_certificate_holds_only_for_its_start() {
    let text = koat("start(x) -> start(x)\ng(x) -> g(x - 1) :|: x > 0");
    let outcome = Analyzer::new(Goal::Termination).run(&Reader::new().start("g").read(&text).unwrap());
    let stored = Certificate::from_json(outcome.certificate().unwrap().to_json()).unwrap();
    assert_eq!(stored.start(), Some("g"));
    assert_eq!(stored.check(&stored.reader().read(&text).unwrap(), Duration::MAX).unwrap(), Answer::Yes);
    assert!(stored.check(&parse(&text), Duration::MAX).is_err());
    assert!(Reader::new().start("h").read(&text).unwrap_err().message().contains("`h` is no location"));
}

#[test]
fn names_never_read_as_something_else() {
    let result = Loop::parse("f(n) -> f(n - 1) :|: n > 0").unwrap().accelerate();
    assert_eq!((result.count_name().as_str(), result.formula().unwrap().as_str()), ("n_1", "n' = n - n_1 && n >= n_1"));
    assert!(
        analyze(Goal::Termination, &ari("(rule (f |1|) (f (- |1| 1)) :guard (> |1| 0))")).to_text().contains("|1|")
    );
    let script = Loop::parse("f(α, as, par) -> f(α - 1, as, par) :|: α > 0").unwrap().accelerate().to_smtlib();
    assert!(script.contains("(v_ Int) (_as Int) (_par Int)"), "{script}");
}

#[test]
fn calls_and_upper_costs_are_written_or_said_to_be_lost() {
    let program =
        parse(&koat("start(x) -{1, x}> Com_2(start(x - 1), start(x - 2)) :|: x = 2 || x > 5\ng -> g :|: FALSE"));
    let as_koat = Converter::new(&program).write(Target::Koat).unwrap();
    assert_eq!(as_koat.text.matches("-{1, x}> Com_2(start(x - 1), start(x - 2))").count(), 2, "{}", as_koat.text);
    assert!(as_koat.lost.is_empty() && !as_koat.text.contains("||") && !as_koat.text.contains("FALSE"));
    let lost = Converter::new(&program).write(Target::Ari).unwrap().lost;
    assert!(lost.len() == 2 && lost[0].contains("several targets") && lost[1].contains("upper"), "{lost:?}");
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

#[test]
fn a_shared_part_of_a_path_is_printed_once() {
    let function = |level: usize| format!("long f{level}(long n) {{ return f{0}(n + 1) - f{0}(n) + n; }}\n", level - 1);
    let functions: String = (1..=40).map(function).collect();
    let text = format!(
        "int any(void); long f0(long n) {{ return n; }}\n{functions} int main(void) {{ if (f40(any()) == 77) reach_error(); }}"
    );
    let engines = [EngineKind::Shortest, EngineKind::Learning, EngineKind::Runs];
    let outcome =
        crate::common::analyze_with(Analyzer::new(Goal::Safety).engines(engines), &crate::common::parse(&text));
    let (text, json) = (outcome.to_text(), outcome.to_json());
    assert!(text.starts_with("UNSAFE") && text.contains("Part 10, as it is first taken:"), "{text}");
    assert!(text.len() < 50_000 && json.len() < 200_000);
}
