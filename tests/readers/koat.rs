//! KoAT files.

use super::{assert_truth, refusal};
use crate::common::{answer, koat, parse};
use its_analyze::Goal;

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
fn koat_as_other_tools_write_it() {
    let percent = "(STARTTERM CONSTRUCTOR-BASED) (VAR %1 v%x) (RULES f(%1, v%x) -> f(%1 - 1, v%x) :|: %1 > v%x)";
    assert_eq!(answer(Goal::Termination, percent), "YES");
    assert!(parse(percent).notes()[0].contains("the first rule gives it: `f`"));
    assert!(refusal(koat("start(x) -> start(x%2)")).contains("a remainder"));
    // The second `-k>` is a comparison.
    assert_eq!(answer(Goal::Complexity, "f(x, k) -k> f(x - 1, k) :|: x -k> 0"), "WORST_CASE(Omega(n^2),?)");
}
