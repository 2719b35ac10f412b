//! Every form of input that is promised, and the messages for what is refused. C has `tests/c`.

mod ari;
mod errors;
mod gaps;
mod horn;
mod koat;
mod smtlib;
mod source;

use crate::common::answer;
use its_analyze::{Goal, Program};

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

fn refusal(text: impl AsRef<[u8]>) -> String {
    Program::parse(text).expect_err("bad input was read").to_string()
}
