//! The messages for bad input, and the limits.

use super::{ari, assert_refused, assert_truth};
use crate::common::{koat, parse};
use its_analyze::{Format, Program};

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
