//! Closed forms for the state after `n` iterations, and for the sum of their costs.

mod characteristic;
mod linear;
mod nonlinear;
mod solution;

use crate::kernel::arith::{Factor, FunctionKind, Monomial, Num, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::ClosedForm;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxBuildHasher;
use solution::{NoClosedForm, Solution};
use std::collections::BTreeMap;

/// The longest period that is split off.
pub const MAX_PERIOD: usize = 60;

/// A loop taken `period` iterations at a time, and the closed form of that.
pub struct Solved {
    pub period: usize,
    pub round: Rule,
    pub closed_form: ClosedForm,
}

/// Solves a loop with a multiple of `period` iterations at a time. The error is a variable that resists.
pub fn solve(rule: &Rule, mut period: usize) -> Result<Solved, Option<Var>> {
    loop {
        let round = rule.repeated(period).ok_or(None)?;
        match closed_form(&round) {
            Ok(closed_form) => return Ok(Solved { period, round, closed_form }),
            Err((_, NoClosedForm::Period(factor))) if period * factor <= MAX_PERIOD => period *= factor,
            Err((var, _)) => return Err(Some(var)),
        }
    }
}

fn closed_form(rule: &Rule) -> Result<ClosedForm, (Var, NoClosedForm)> {
    // The cost is summed up in a variable of its own, which starts at 0.
    let total = Var::post(0);
    let update: Subst =
        rule.update.iter().map(|(v, t)| (v, t.clone())).chain([(total, &rule.cost + &total.into())]).collect();
    let mut reads = DiGraphMap::<Var, (), FxBuildHasher>::default();
    for (var, term) in update.iter() {
        if var != total && !term.is_integer_valued() {
            return Err((var, NoClosedForm::Unsolved));
        }
        reads.add_node(var);
        reads.extend(term.vars().into_iter().filter(|&read| update.get(read).is_some()).map(|read| (var, read)));
    }
    let mut solved = BTreeMap::new();
    for block in kosaraju_scc(&reads) {
        for &var in &block {
            match solve_variable(&update, var, &block, &solved) {
                Ok(solution) => {
                    solved.insert(var, solution);
                }
                Err(NoClosedForm::Unsolved) if var == total => {}
                Err(obstacle) => return Err((var, obstacle)),
            }
        }
    }
    let prefix = solved.values().map(|solution| solution.prefix).max().unwrap_or(0);
    let cost = if rule.cost.is_zero() {
        Some(Poly::int(0))
    } else {
        solved.remove(&total).and_then(|s| s.term.replace(total, &Poly::int(0)))
    };
    let mut closed_form =
        ClosedForm { prefix, values: solved.into_iter().map(|(var, solution)| (var, solution.term)).collect(), cost };
    // A form can be right and still be beyond the checker's identities, but only through its functions.
    let with_function =
        closed_form.values.iter().find(|(_, term)| term.functions().next().is_some()).map(|(var, _)| var);
    let is_in_doubt = with_function.is_some()
        || closed_form.cost.iter().chain([&rule.cost]).any(|cost| cost.functions().next().is_some());
    if is_in_doubt && closed_form.verify(rule).is_err() {
        closed_form.cost = None;
        if let Some(var) = with_function.filter(|_| closed_form.verify(rule).is_err()) {
            return Err((var, NoClosedForm::Unsolved));
        }
    }
    Ok(closed_form)
}

/// `block` holds the variables that depend on each other with `var`. All that they read besides is `solved`.
fn solve_variable(
    update: &Subst,
    var: Var,
    block: &[Var],
    solved: &BTreeMap<Var, Solution>,
) -> Result<Solution, NoClosedForm> {
    let is_constant = |term: &Poly| !term.any_var(&mut |v| update.get(v).is_some());
    let next = update.image(var);
    let start = Poly::from(var);
    let increment = &next - &start;
    if is_constant(&next) {
        return Ok(Solution { term: next, prefix: 1 });
    } else if is_constant(&increment) {
        return Ok(Solution { term: &start + &(&increment * &Var::N.into()), prefix: 0 });
    }
    // Iterating a term in search of a recurrence is dear where there is none.
    let is_plain = |(monomial, _): &(Monomial, Num)| {
        let is_wild = &mut |v: Var| {
            block.contains(&v) || solved.get(&v).is_some_and(|solution| !solution.has_constant_coefficients())
        };
        let has_changing_function = monomial.factors().iter().any(|(f, _)| {
            matches!(f, Factor::Function(g) if g.kind() != FunctionKind::Div) && !is_constant(&f.clone().into())
        });
        monomial.as_var().is_some_and(|v| block.contains(&v)) || !(monomial.any_var(is_wild) || has_changing_function)
    };
    let is_promising = block.iter().all(|&member| update.image(member).terms().iter().all(is_plain));
    match if is_promising { linear::with_constant_coefficients(update, var) } else { Err(NoClosedForm::Unsolved) } {
        Err(NoClosedForm::Unsolved) => nonlinear::of_others(update, var, solved)
            .or_else(|| linear::with_parameters(update, var, block))
            .or_else(|| nonlinear::product(update, var, solved))
            .or_else(|| nonlinear::repeated_power(update, var))
            .ok_or(NoClosedForm::Unsolved),
        result => result,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{rule, term};

    #[test]
    fn sums_and_powers_have_closed_forms() {
        let solved = solve(&rule("f(x, y, z) -{y}> f(x + y, y + 1, 2*z)"), 1).unwrap().closed_form;
        assert_eq!(solved.values.image(Var::state(0)), term("x0 + n*x1 + (n^2 - n)/2"));
        assert_eq!(solved.values.image(Var::state(2)), term("x2*2^n"));
        assert_eq!(solved.cost, Some(term("n*x1 + (n^2 - n)/2")));
    }

    #[test]
    fn a_rotation_is_solved_by_its_period() {
        let solved = solve(&rule("f(x, y) -> f(-y, x)"), 1).unwrap();
        assert_eq!(solved.period, 4);
        assert!(solved.closed_form.values.is_empty());
    }

    #[test]
    fn the_variable_that_resists_is_named() {
        assert!(matches!(solve(&rule("f(x, y) -> f(x + 1, y^2 + 1)"), 1), Err(Some(var)) if var == Var::state(1)));
    }
}
