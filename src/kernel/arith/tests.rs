//! Normal forms of polynomials and formulas.

use super::{Model, Num, Var};
use crate::testing::{formula, term};

#[test]
fn equal_polynomials_have_one_form() {
    assert_eq!(term("(x0 + x1)^2 - (x0 - x1)^2"), term("4*x1*x0"));
    assert_eq!(term("x0*x1 + x1").replace(Var::state(1), &term("x0 - 1")), Some(term("x0^2 - 1")));
    assert_eq!(term("div(4*x0 + 3, 2)"), term("2*x0 + 1"));
}

#[test]
fn a_polynomial_with_fractions_can_be_an_integer() {
    assert!(term("(x0^2 + x0)/2").is_integer_valued());
    assert!(!term("(x0^2 + 1)/2").is_integer_valued());
}

#[test]
fn a_variable_is_isolated_only_where_it_is_linear() {
    assert_eq!(term("3*x0 - x1").isolate(Var::state(0)), Some((Num::from(3), term("-x1"))));
    assert_eq!(term("x0 + x0*x1").isolate(Var::state(0)), None);
}

#[test]
fn atoms_are_tightened_and_merged_over_the_integers() {
    assert_eq!(formula("2*x0 > 2"), formula("x0 >= 2"));
    assert_eq!(formula("x0 >= 3 && x0 <= 4 && x0 != 4"), formula("x0 = 3"));
    assert!(formula("2*x0 = 2*x1 + 1").is_false());
    assert!(formula("x0 > 0 || x0 < 1").is_true());
    assert_eq!(formula("x0 > 0 && (x0 < 0 || x1 = 1)"), formula("x0 > 0 && x1 = 1"));
}

#[test]
fn negations_cases_and_implicants_agree_with_evaluation() {
    let subject = formula("x0 != x1 && (x0 > 1 || x1 < 0 && x0 + x1 >= -2)");
    for (a, b) in (-4..=4).flat_map(|a| (-4..=4).map(move |b| (a, b))) {
        let model: Model = [(Var::state(0), Num::from(a)), (Var::state(1), Num::from(b))].into_iter().collect();
        let holds = a != b && (a > 1 || (b < 0 && a + b >= -2));
        assert_eq!(subject.holds_in(&model), holds);
        assert_eq!(subject.negated().holds_in(&model), !holds);
        assert_eq!(subject.cases(8).iter().any(|case| case.holds_in(&model)), holds);
        assert_eq!(subject.implicant(&model).is_some(), holds);
    }
}
