//! Transition systems in SMT-LIB.

use super::{assert_refused, assert_truth, smt2};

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
