//! Forgeries that no stored certificate can spell, but that the search could hand over in memory.

use crate::kernel::arith::{Num, Subst, Var};
use crate::kernel::its::{Location, RuleId};
use crate::kernel::rules::{
    Derivation, DerivedId, InfiniteRun, LoopClaim, Method, Move, RecurrentSet, check_restatement,
};
use crate::kernel::{Claim, Proof, check};
use crate::testing::{formula, program, trusted_solver};

fn half(numerator: i64) -> Num {
    &Num::from(numerator) / &Num::from(2)
}

#[test]
fn start_values_must_be_integers() {
    // Only x = 3/2 passes the guard.
    let program = program("f(x, y) -> f(x, y) :|: 2*x = y && y = 3");
    let moves = vec![Move { rule: DerivedId(0), terms: Subst::default() }];
    let sets = vec![RecurrentSet { location: Location(0), states: formula("2*x0 = x1 && x1 = 3"), moves }];
    let claim = Claim::InfiniteRun(InfiniteRun { start: vec![half(3), half(6)], stem: Vec::new(), sets });
    let proof = Proof { rules: vec![Derivation::Original(RuleId(0))], claim };
    let rejection = check(&program, &proof, trusted_solver(), &mut |_| {}).unwrap_err().to_string();
    assert!(rejection.contains("the start values are integers"), "{rejection}");
}

#[test]
fn the_example_of_an_approximation_must_be_integers() {
    let program = program("f(x, y) -> f(x, y) :|: 2*x = y && y = 3");
    let example = [(Var::state(0), half(3)), (Var::state(1), half(6)), (Var::N, half(4))].into();
    let claim = LoopClaim { restriction: None, method: Method::Unrolling(2), example: Some(example) };
    let rejection = claim.check_alone(&program, program.transition(RuleId(0)).unwrap(), trusted_solver()).unwrap_err();
    assert!(rejection.to_string().contains("are integers"), "{rejection}");
}

#[test]
fn a_printed_formula_must_say_just_what_the_checked_one_does() {
    let checked = formula("x0 > 0 && x1 > x0 && x1 > 0");
    let restates = |text| check_restatement(&program(""), &checked, &formula(text), trusted_solver()).is_ok();
    assert!(restates("x0 > 0 && x1 > x0"));
    assert!(!restates("x1 > x0 && x1 > 0"));
    assert!(!restates("x0 > 1 && x1 > x0"));
}
