//! The program's names in what is printed.

use crate::common::analyze;
use its_analyze::{Goal, Loop};

#[test]
fn names_never_read_as_something_else() {
    let result = Loop::parse("f(n) -> f(n - 1) :|: n > 0").unwrap().accelerate();
    assert_eq!((result.count_name().as_str(), result.formula().unwrap().as_str()), ("n_1", "n' = n - n_1 && n >= n_1"));
    let numeral = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
        (rule (f |1|) (f (- |1| 1)) :guard (> |1| 0))";
    assert!(analyze(Goal::Termination, numeral).to_text().contains("|1|"));
    let script = Loop::parse("f(α, as, par) -> f(α - 1, as, par) :|: α > 0").unwrap().accelerate().to_smtlib();
    assert!(script.contains("(v_ Int) (_as Int) (_par Int)"), "{script}");
}
