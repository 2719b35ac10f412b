//! Every form of input that is promised, and the messages for what is refused.

use crate::common::{answer, koat, parse};
use its_analyze::{Converter, Format, Goal, Program, Target};

/// Whether the start can pass a guard, behind which lies an endless loop.
#[track_caller]
fn assert_truth(text: &str, expected: bool) {
    assert_eq!(answer(Goal::Termination, text), if expected { "NO" } else { "YES" }, "{text}");
}

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, words: &str) {
    let error = Program::parse(text).expect_err("bad input was read").to_string();
    assert!(error.contains(words), "{error}");
}

fn ari(rules: &str) -> String {
    format!(
        "(format LCTRS)\n(theory Ints)\n(fun start (-> Int Int))\n(fun f (-> Int Int))\n(entrypoint start)\n{rules}\n"
    )
}

fn smt2(condition: &str, transitions: &str) -> String {
    format!(
        "(declare-sort Loc 0)\n(declare-const a Loc)\n(declare-const b Loc)\n(assert (distinct a b))
(define-fun cfg_init ((pc Loc) (src Loc) (rel Bool)) Bool (and (= pc src) rel))
(define-fun cfg_trans2 ((pc Loc) (src Loc) (pc1 Loc) (dst Loc) (rel Bool)) Bool (and (= pc src) (= pc1 dst) rel))
(define-fun cfg_trans3 ((pc Loc) (exit Loc) (pc1 Loc) (call Loc) (pc2 Loc) (return Loc) (rel Bool)) Bool (and (= pc exit) (= pc1 call) (= pc2 return) rel))
(define-fun init_main ((pc^0 Loc) (x^0 Int) (y!1 Int)) Bool (cfg_init pc^0 a {condition}))
(define-fun next_main ((pc^0 Loc) (x^0 Int) (y!1 Int) (pc' Loc) (x' Int) (other Int)) Bool\n(or {transitions}))\n"
    )
}

#[test]
fn koat_guards() {
    let long = "9".repeat(300);
    for (guard, expected) in [
        (":|: x = 3", true),
        ("[ x == 4 ]", false),
        (":|:", true),
        ("[ ]", true),
        ("", true),
        (":|: x > 0 /\\ x < 3", false),
        (":|: x < 0 \\/ x > 2 && TRUE", true),
        (":|: (x > 0 || x < 0) && FALSE", false),
        (":|: ((x + 1) * 2 = 8 && (x >= 3))", true),
        (":|: x!=3", false),
        (":|: !(x <= 2)", true),
        (":|: -x^2 = -9 && -x**2 < 0 && 2^3^2 = 512", true),
        (":|: 10 - x - 2 = 5 && x>-1", true),
        (":|: 2^x = 8", true),
        (":|: v_.0 = x && x' = v_.0 + 1 && x!14 = x' && x!14 = 4", true),
        (&format!(":|: x*{long} = 3*{long} + 1"), false),
        (":|: x = 3 # && x = 4", true),
    ] {
        assert_truth(&koat(&format!("start() -> f(3)\nf(x) -> g {guard}\ng -> g()")), expected);
    }
}

#[test]
fn koat_sections_and_rules() {
    assert_truth("(STARTTERM (FUNCTIONSYMBOLS s)) (SINKTERM (FUNCTIONSYMBOLS t)) (VAR) (RULES s(x) -> s(x))", true);
    assert_truth(
        "# note\n(VAR y)\n(COMMENT any (text) at all?)\n(RULES s(x) -> t(x, 1) t(a, b) -> s(a) :|: b > 1)\n(STARTTERM (FUNCTIONSYMBOLS s))",
        false,
    );
    assert_truth(&koat("start(x) -> Com_0()"), false);
    assert_truth(&koat("start(x) -> Com_3(a(x), b, start(x))"), true);
    assert_truth(&koat(""), false);
    assert_eq!(
        answer(Goal::Complexity, &koat("start(x) -{x, x^5}> start(x - 1) :|: x > 0")),
        "WORST_CASE(Omega(n^2),?)"
    );
}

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

#[test]
fn smtlib_transitions() {
    let step = |relation: &str| format!("(cfg_trans2 pc^0 a pc' a {relation})");
    assert_truth(&smt2("true", &step("(and (> x^0 0) (= x' (+ x^0 -1)))")), false);
    assert_truth(&smt2("true", &step("(and (> x^0 0) (= other (+ y!1 (- 1))))")), true);
    assert_truth(&smt2("true", &step("(exists ((k Int)) (and (> k 0) (> x^0 0) (= (+ x' k) x^0)))")), false);
    assert_truth(&smt2("(< x^0 0)", &step("(and (> x^0 0) (= x' x^0))")), false);
    assert_truth(&smt2("(> x^0 0)", &step("(and (> x^0 0) (= x' x^0))")), true);
    assert_refused(smt2("true", "(cfg_trans3 pc^0 a pc' b pc' a true)"), "`cfg_trans3` is a procedure call");
    assert_refused(smt2("true", &step("(> z 0)")), "a declared variable, found `z`");
    assert_refused(smt2("true", "(cfg_trans2 pc^0 a pc' c true)"), "a declared location, found `c`");
    assert_refused(
        smt2("true", "")
            .replace("(= pc1 dst) rel))\n(define-fun cfg_trans3", "(= pc1 dst) (not rel)))\n(define-fun cfg_trans3"),
        "the usual definition",
    );
}

#[test]
fn any_usual_way_of_saving_gives_the_same_program() {
    let samples = [
        koat("# caf\u{e9}\nstart(x) -> start(x - 1) :|: x > 0"),
        ari("; caf\u{e9}\n(rule (start x) (start (- x 1)) :guard (> x 0))"),
        smt2("true", "; caf\u{e9}\n(cfg_trans2 pc^0 a pc' a (> x^0 x' 0))"),
    ];
    for clean in samples {
        let written = |bytes: &[u8]| Converter::new(&Program::parse(bytes).unwrap()).write(Target::Dot).unwrap().text;
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{clean}");
        for variant in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
            utf16(&clean, u16::to_be_bytes),
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            clean.replace(' ', "\t").into_bytes(),
            clean.replace(' ', "\u{a0}").into_bytes(),
            clean.replace(' ', "\u{a0}").chars().map(|c| c as u8).collect(),
            format!("{}\u{1a}", clean.trim_end()).into_bytes(),
        ] {
            assert_eq!(written(&variant), written(clean.as_bytes()));
        }
    }
}

#[test]
fn messages_say_where_and_what() {
    let error =
        Program::parse(koat("start(x) -> f(x)\n  f(x) -> f(x + ) :|: x > 0").replace('\n', "\r\n")).unwrap_err();
    assert_eq!(
        (error.line(), error.column(), error.message()),
        (6, 17, "expected a number, a variable or `(`, found `)`")
    );
    assert_refused(format!("\x1b[32m{}\x1b[0m", koat("")), "colour codes");
    assert_refused("", "the input is empty");
    assert_refused("#include <stdio.h>\nint main() { return 0 }", "expected ';'");
    assert_refused("(VAR x)\n(RULES f(s(x)) -> f(x))", "term rewrite system");
    assert_refused("(format TRS)\n(fun f 1)\n(rule (f x) x)", "term rewrite system");
    assert_refused("(VAR x) (RULES f(x) -> f(x))", "the start is missing");
    assert_refused("(STARTTERM CONSTRUCTOR-BASED) (RULES)", "names no start location");
    assert_refused(koat("f(x) -> f(x)"), "`start` is in no rule");
    assert_refused(ari("").replace("(entrypoint start)", ""), "the start is missing");
    assert_refused(koat("start(x) -> start(x, x)"), "wrong arity");
    assert_refused(ari("(rule (start x) (f x x))"), "wrong arity");
    assert_refused(koat("start(x) -> start(x / 2)"), "2*q <= x");
    assert_refused(koat("start(x) -> f(g(x))"), "give the call a rule of its own");
    assert_refused(koat("start(x) -> Com_2(f(x))"), "expected 2 target(s)");
    assert_refused(koat("start(x) -> f(x) :|: x + 1"), "expected a condition");
    assert_refused(koat("start(x) -> f(x) :|: x \u{2265} 1"), "expected `>=`");
    assert_refused(ari("(fun nil Int) (rule (start nil) (start nil))"), "term rewrite system");
    assert_refused(ari("(rule (start x) (f 1.5))"), "found `1.5`");
    assert_refused(ari("(rule (start x) (f \u{2212}1))"), "expected an integer");
    assert_refused(ari("(rule (start x) (f x)"), "`)` to close a list");
    assert_refused([0x1f, 0x8b, 8, 0], "compressed");
    assert!(Program::parse_as(koat(""), Format::Ari).is_err());
}

#[test]
fn input_just_below_the_limits_works_and_beyond_them_is_refused() {
    let nested = |open: &str, core: &str, close: &str, depth: usize| {
        format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    let in_koat = |guard: String| koat(&format!("start(x) -> start(x) :|: {guard}"));
    let in_ari = |guard: String| ari(&format!("(rule (start x) (start x) :guard {guard})"));
    assert_truth(&in_koat(nested("(1 + ", "x", ")", 9_990) + " > 0"), true);
    assert_truth(&in_koat(nested("- ", "x", "", 9_990) + " > 0"), true);
    assert_truth(&in_koat(vec!["x"; 50_000].join(" + ") + " > 0"), true);
    assert_truth(&in_ari(nested("(not ", "(> x 0)", ")", 9_990)), true);
    assert_eq!(parse(&in_ari(nested("(and (> x a) (or (< x b) ", "true", "))", 4_990))).rule_count(), 1);
    assert_eq!(
        parse(&in_ari(format!("(let ((p (> x 0))) {})", nested("(let ((p (= p (> x y)))) ", "p", ")", 3_000))))
            .rule_count(),
        1
    );
    assert_refused(in_koat(nested("(", "x", ")", 10_001)), "limit of 10,000 levels");
    assert_refused(in_koat(nested("x^", "x", "", 10_001)), "limit of 10,000 levels");
    assert_refused(in_ari(nested("(not ", "true", ")", 10_001)), "limit of 10,000 levels");
    assert_eq!(parse(&in_koat("x^10000 > 2^100000".into())).rule_count(), 1);
    for power in ["x^10001", "(x + y + z + w)^500", "9^9^9", "x^99999999999999999999999"] {
        assert_refused(in_koat(format!("{power} > 0")), "past the limit");
    }
    assert_refused(vec![0; its_analyze::MAX_INPUT_BYTES + 1], "limit of 256 MiB");
}

#[test]
fn no_name_decides_what_a_transition_system_means() {
    let text = smt2("true", "(cfg_trans2 pc^0 a pc' b (= x' 5)) (cfg_trans2 pc^0 b pc' b (and (= x^0 0) (= x' 0)))");
    for name in ["||", "| |", "|;|", "|declare-rel|", "|assert forall|"] {
        assert_truth(&text.replace("x^0", name), false);
        assert_truth(&text.replace("x^0", name).replace("x' 5", "x' 0"), true);
    }
    assert_truth(&format!("(set-info :source |not for (set-logic HORN)|) {text}"), false);
    assert_refused(text.replace("pc^0", "a"), "hides a constant");
    assert_refused(text.replace("y!1", "true"), "hides a constant");
    assert_refused(text.replace("pc'", "pc^0"), "different names");
}

#[test]
fn c_is_recognised_however_late_its_first_statement_is() {
    assert_truth(&format!("int{}main(void) {{ for (;;); }}", "\n".repeat(100_000)), true);
    assert_truth(&format!("{}int main(void) {{ for (;;); }}", "#undef NOTHING\n".repeat(10_000)), true);
    assert_truth("typedef int nts; typedef int procedure;\nprocedure main(void) { nts x; for (;;); }", true);
}
