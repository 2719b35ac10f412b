//! Forgeries that no stored certificate can spell, but that the search could hand over in memory.

use crate::format::Program;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::{Its, Location, RuleId, Transition};
use crate::kernel::rules::{
    Derivation, DerivedId, InfiniteRun, LoopClaim, Method, Move, Passing, RecurrentSet, check_model, check_restatement,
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

/// No reader makes a cycle that is free, or a step that pays something back. So the costs are changed here.
#[test]
fn a_call_is_passed_only_if_each_cycle_of_its_callee_costs_something() {
    let text = "int any(void); void walk(int n) { while (any()) {} if (n > 0) walk(n - 1); }";
    let read = Program::parse(text).unwrap().its;
    let can_pass_if_the_loop_costs = |cost: i64| {
        let mut transitions: Vec<Transition> = read.transitions().cloned().collect();
        for transition in transitions.iter_mut().filter(|transition| transition.possible.is_loop()) {
            transition.possible.cost = Poly::int(cost);
        }
        let program = Its::new(read.signatures().cloned().collect(), transitions, read.calls().into(), read.start());
        let passing = Passing::new(&program);
        program.calls().iter().any(|call| passing.conditions(call.skip).is_some())
    };
    assert!(can_pass_if_the_loop_costs(1));
    assert!(!can_pass_if_the_loop_costs(0));
    assert!(!can_pass_if_the_loop_costs(-1));
}

#[test]
fn a_model_has_the_start_and_each_step_and_no_error() {
    let mut program = program("f(x) -> g(0) g(x) -> g(x + 1) g(x) -> bad(x) :|: x < 0");
    program.errors.insert(Location(2));
    let verdict = |formulas: &[&str], helpers: &[Location]| {
        let mut model: Vec<Formula> = formulas.iter().map(|text| formula(text)).collect();
        check_model(&program, &mut model, helpers, trusted_solver()).map_err(|rejection| rejection.to_string())
    };
    let valid = ["TRUE", "x0 >= 0", "FALSE"];
    assert_eq!(verdict(&valid, &[]), Ok(()));
    for (formulas, flaw) in [
        (&["TRUE", "x0 >= 0"][..], "each location has a formula"),
        (&["TRUE", "x0 >= 0 && x1 > 0", "FALSE"], "reads only its arguments"),
        (&["TRUE", "TRUE", "TRUE"], "no error is in the model"),
        (&["FALSE", "FALSE", "FALSE"], "the start is in the model"),
        (&["TRUE", "x0 = 0", "FALSE"], "the rule stays in the model"),
        (&["TRUE", "x0 >= -1", "FALSE"], "the rule stays in the model"),
    ] {
        assert!(verdict(formulas, &[]).is_err_and(|why| why.contains(flaw)), "{formulas:?}");
    }
    assert!(verdict(&valid, &[Location(1)]).is_err_and(|why| why.contains("depends only on earlier ones")));
    assert!(verdict(&valid, &[Location(0)]).is_err_and(|why| why.contains("defined once")));
}
