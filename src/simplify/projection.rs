//! Weaker formulas over fewer variables, by the elimination of Fourier and Motzkin.

use crate::arith::{Formula, Poly, Relation, Subst, Var, VarKind};
use crate::its::Rule;
use crate::smt::{Assertions, Solver};

const MAX_COMBINATIONS: usize = 24;

/// A consequence of the formula without the variables that `goes` accepts.
pub fn project(formula: &Formula, goes: &dyn Fn(Var) -> bool) -> Formula {
    let mut formula = formula.clone();
    for var in formula.vars().into_iter().rev().filter(|&var| goes(var)) {
        let (with, mut kept): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(|c| c.mentions(var));
        let atoms = with.iter().filter_map(Formula::as_atom).filter(|atom| atom.relation() != Relation::Ne);
        // Each as `sign*var + rest`, against 0.
        let scaled: Vec<_> = atoms
            .filter_map(|atom| {
                atom.slack().isolate(var).map(|(c, rest)| (atom, c.is_positive(), rest.divide(&c.abs())))
            })
            .collect();
        if let Some((_, sign, rest)) = scaled.iter().find(|(atom, ..)| !atom.is_inequality()) {
            kept.extend(scaled.iter().map(|(atom, other_sign, other)| {
                let difference = if sign == other_sign { other - rest } else { other + rest };
                Formula::compare(&difference, if atom.is_inequality() { Relation::Ge } else { Relation::Eq })
            }));
        } else {
            let side = |wanted: bool| scaled.iter().filter(move |(_, sign, _)| *sign == wanted).map(|(.., rest)| rest);
            let sums =
                side(true).flat_map(|lower| side(false).map(move |upper| Formula::non_negative(&(lower + upper))));
            kept.extend(sums.take(MAX_COMBINATIONS));
        }
        formula = Formula::all(kept);
    }
    formula
}

/// Something that holds of the state after a rule.
pub fn postcondition(rule: &Rule) -> Formula {
    let definitions = rule.update.iter().map(|(var, term)| Formula::equal(&Var::post(var.index()).into(), term));
    let projected =
        project(&rule.guard.and(&Formula::all(definitions)), &|var| var.is_local() || rule.update.get(var).is_some());
    let as_state = |var: Var| matches!(var.kind(), VarKind::Post(_)).then(|| Poly::from(Var::state(var.index())));
    projected.substitute(&as_state).unwrap_or_else(|| Formula::constant(true))
}

/// An equivalent formula in which each linear equation defines a variable that occurs nowhere else, where it can.
pub fn with_equations_applied(formula: &Formula) -> Formula {
    // A congruence stays as it is: the simplex could not derive it again from a value.
    let has_function = |conjunct: &Formula| conjunct.any_atom(&mut |atom| atom.term().functions().next().is_some());
    let (kept, rest): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(has_function);
    let (mut rest, mut definitions) = (Formula::all(rest), Subst::default());
    let mut apply_one = || {
        let equations = rest.atoms().filter(|atom| atom.relation() == Relation::Eq && atom.term().is_linear());
        let solutions = equations.filter_map(|atom| {
            let unit = atom.term().terms().iter().rev().find(|(_, c)| c.abs().is_one())?.0.as_var()?;
            atom.slack().isolate(unit).map(|(c, others)| (unit, others.divide(&-&c)))
        });
        let (var, term) = solutions.min_by_key(|(_, term)| term.variable_terms().len())?;
        (rest, definitions) = (rest.replace(var, &term)?, definitions.with(var, &term)?);
        Some(())
    };
    while apply_one().is_some() {}
    rest.and(&Formula::all(definitions.iter().map(|(var, term)| Formula::equal(&var.into(), term)).chain(kept)))
}

/// An equivalent formula without the inequalities that the other atoms imply. The simplest are kept.
pub fn without_redundancy(formula: &Formula, solver: &mut Solver) -> Formula {
    let mut conjuncts = formula.conjuncts().to_vec();
    conjuncts.sort_by_key(|c| (c.as_atom().is_some_and(|a| a.is_inequality()), c.size()));
    // One pass from each end, so that each atom is tested against earlier and against later ones.
    for _ in 0..2 {
        let mut known = Assertions::default();
        conjuncts.retain(|conjunct| {
            let inequality = conjunct.as_atom().filter(|atom| atom.is_inequality());
            let is_implied = inequality
                .is_some_and(|atom| solver.upper_bound(&mut known, &-&atom.slack()).is_some_and(|b| !b.is_positive()));
            if !is_implied {
                known.add(conjunct);
            }
            !is_implied
        });
        conjuncts.reverse();
        conjuncts.sort_by_key(|c| c.as_atom().is_some_and(|a| a.is_inequality()));
    }
    Formula::all(conjuncts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{formula, rule, solver};

    #[test]
    fn projection_combines_bounds_and_applies_equations() {
        assert_eq!(project(&formula("x0 < t0 && t0 < x1"), &Var::is_local), formula("x0 + 2 <= x1"));
        assert_eq!(project(&formula("t0 = x0 + 1 && t0 > 5"), &Var::is_local), formula("x0 > 4"));
        assert!(project(&formula("t0*x0 > 5"), &Var::is_local).is_true());
    }

    #[test]
    fn a_postcondition_speaks_of_the_new_values() {
        assert_eq!(postcondition(&rule("f(x, y) -> f(x + 1, 7) :|: x < 3")), formula("x0 <= 3 && x1 = 7"));
    }

    #[test]
    fn only_implied_inequalities_are_dropped() {
        let lean = without_redundancy(&formula("x0 > 0 && x1 > 0 && x0 + x1 > 1 && x0 + x1 < 9"), &mut solver());
        assert_eq!(lean, formula("x0 > 0 && x1 > 0 && x0 + x1 < 9"));
    }
}
