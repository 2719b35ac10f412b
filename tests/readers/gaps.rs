//! Values that a file leaves undefined.

use crate::common::{answer, koat};
use its_analyze::Goal;

#[test]
fn no_answer_depends_on_an_undefined_value() {
    let negative_exponent = koat("start(x) -> start(x) :|: x < 0 && 2^x = 1");
    let by_zero = |operator| {
        format!(
            "(format LCTRS)(theory Ints)(fun f (-> Int Int))(entrypoint f)(rule (f x) (f x) :guard (= ({operator} x 0) (+ x 1)))"
        )
    };
    for text in [negative_exponent, by_zero("div"), by_zero("mod")] {
        assert_eq!(answer(Goal::Termination, &text), "MAYBE", "{text}");
        assert_ne!(answer(Goal::Accelerate, &text), "EXACT", "{text}");
    }
}

#[test]
fn a_gap_in_an_operand_that_is_not_needed_blocks_nothing() {
    assert_eq!(answer(Goal::Termination, &koat("start(x) -> start(x) :|: x = -1 && (x < 0 || 2^x = 1)")), "NO");
    assert_eq!(answer(Goal::Termination, &koat("start(x) -> start(x) :|: x = -1 && (2^x = 1 || 3^x = 1)")), "MAYBE");
}
