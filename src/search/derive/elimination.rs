//! Eliminates existential quantifiers exactly, where that is possible and the result stays small.
//!
//! The cheapest way that fits is taken: an equation, the sums of bounds (Fourier and Motzkin), a case for each
//! remainder where the variable is divided (Cooper), and last virtual substitution.

use super::{BoundSide, bounds_on};
use crate::kernel::arith::{Formula, FunctionKind, Num, Poly, Relation, Var};
use crate::kernel::solver::Assertions;

/// Each remainder takes a copy of the formula.
const MAX_REMAINDERS: i64 = 64;
/// A larger formula is harder for a solver than the quantifier.
const MAX_SIZE: usize = 20_000;

/// A formula that is equivalent if the variables that `goes` accepts are existential in both. Some may be left.
pub fn eliminate(formula: &Formula, goes: &dyn Fn(Var) -> bool) -> Formula {
    let mut formula = formula.clone();
    let mut open: Vec<Var> = formula.vars().into_iter().filter(|&var| goes(var)).collect();
    while !open.is_empty() {
        let difficulty = |var: Var| (definition(&formula, var).is_none(), formula.needs_division_for(var));
        let easiest = (0..open.len()).min_by_key(|&index| difficulty(open[index])).unwrap_or(0);
        if let Some(rest) = without(&formula, open.remove(easiest))
            && rest.size() <= MAX_SIZE.max(formula.size())
        {
            formula = rest;
        }
    }
    formula
}

fn without(formula: &Formula, var: Var) -> Option<Formula> {
    if !formula.mentions(var) {
        return Some(formula.clone());
    }
    if formula.disjuncts().len() > 1 {
        return formula
            .disjuncts()
            .iter()
            .map(|case| without(case, var))
            .collect::<Option<Vec<_>>>()
            .map(possible_cases);
    }
    if let Some(term) = definition(formula, var) {
        return formula.replace(var, &term);
    }
    let (own, others): (Vec<Formula>, Vec<Formula>) =
        formula.conjuncts().iter().cloned().partition(|c| c.mentions(var));
    let own = Formula::all(own);
    let rest = if own.disjuncts().len() > 1 {
        without(&own, var)?
    } else {
        by_bounds(&own, var).or_else(|| by_remainders(&own, var))?
    };
    Some(Formula::all(others).and(&rest))
}

/// The only value that an equation leaves. The equation itself stays, and then says that the value fits.
fn definition(formula: &Formula, var: Var) -> Option<Poly> {
    let equations = formula.atoms().filter(|atom| atom.relation() == Relation::Eq);
    let with_coefficients = equations.filter_map(|atom| Some((atom, atom.slack().isolate(var)?.0)));
    let (equation, _) = with_coefficients.min_by_key(|(_, coefficient)| coefficient.abs())?;
    equation.boundary(var)
}

/// For a conjunction of bounds on the variable: each lower one is at most each upper one.
fn by_bounds(formula: &Formula, var: Var) -> Option<Formula> {
    let lower = bounds_on(formula, var, BoundSide::Lower);
    let upper = bounds_on(formula, var, BoundSide::Upper);
    let are_bounds = formula.conjuncts().iter().all(|c| c.as_atom().is_some_and(|atom| atom.is_inequality()));
    if !are_bounds || lower.len() + upper.len() != formula.conjuncts().len() {
        return None;
    }
    Some(Formula::all(lower.iter().flat_map(|low| upper.iter().map(move |high| Formula::ge(high, low)))))
}

/// With `period*var + remainder` for the variable, it moves out of all quotients.
fn by_remainders(formula: &Formula, var: Var) -> Option<Formula> {
    let mut period = Num::ONE;
    formula.for_each_atom(&mut |atom| period = period.lcm(&period_in(atom.term(), var)));
    let mut cases = Vec::new();
    for remainder in 0..period.to_i64().filter(|period| *period <= MAX_REMAINDERS)? {
        let case = formula.replace(var, &Poly::from(var).scale(&period).plus(remainder))?;
        cases.extend(case.for_some(var)?.disjuncts().iter().cloned());
    }
    Some(possible_cases(cases))
}

fn period_in(term: &Poly, var: Var) -> Num {
    let quotients = term.functions().filter(|f| f.kind() == FunctionKind::Div && f.args()[0].mentions(var));
    quotients.fold(Num::ONE, |lcm, f| lcm.lcm(&(&period_in(&f.args()[0], var) * &f.args()[1].constant_part())))
}

fn possible_cases(cases: Vec<Formula>) -> Formula {
    Formula::any(cases.into_iter().filter(|case| Assertions::of(case).may_be_satisfiable()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::formula;

    #[test]
    fn the_result_holds_just_where_some_values_satisfy_the_formula() {
        for text in [
            "x0 = 3*t0 + 1 && t0 >= x1",
            "2*t0 >= x0 && 3*t0 <= x1",
            "x0 = 2*t0 + 3*t1 && t0 >= 0 && t1 >= 0 && t1 <= x1",
            "t0 != x0 && t0 >= 0 && t0 <= x1 && t0 = 2*div(t0, 2)",
            "(t0 < x0 || t0 > 4) && (t0 = x1 || t0 = -x1)",
        ] {
            let given = formula(text);
            let result = eliminate(&given, &Var::is_local);
            assert!(!result.any_var(&mut Var::is_local), "{text}");
            let grid = |width: i64| (-width..=width).flat_map(move |a| (-width..=width).map(move |b| [a, b]));
            for state in grid(6) {
                let holds = |formula: &Formula, locals: [i64; 2]| {
                    formula.eval(&|var| if var.is_local() { locals } else { state }[var.index()].into()).unwrap()
                };
                assert_eq!(holds(&result, [0, 0]), grid(8).any(|locals| holds(&given, locals)), "{text} at {state:?}");
            }
        }
    }
}
