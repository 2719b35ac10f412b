//! Weaker formulas over fewer variables, and equivalent formulas with fewer atoms.
//!
//! Projection is the elimination of Fourier and Motzkin. It ignores integrality, and drops what is not linear in the
//! variable that goes, so its result is a consequence of the formula and may be weaker.

use crate::kernel::arith::{Atom, Formula, Poly, Relation, Subst, Var, VarKind};
use crate::kernel::its::Rule;
use crate::kernel::solver::Assertions;
use crate::search::smt::Solver;

/// Each variable can square the number of atoms, so further pairs of bounds are dropped.
const MAX_COMBINATIONS: usize = 24;
/// Looking for redundancy takes a linear program for each conjunct, so a wide formula is left as it is.
const MAX_TESTED_CONJUNCTS: usize = 80;

/// An atom as `var + rest` or `-var + rest`, which is 0 or not negative.
struct SolvedAtom {
    is_equation: bool,
    is_lower_bound: bool,
    rest: Poly,
}

impl SolvedAtom {
    fn of(atom: &Atom, var: Var) -> Option<SolvedAtom> {
        if atom.relation() == Relation::Ne {
            return None;
        }
        let (coefficient, rest) = atom.slack().isolate(var)?;
        let rest = rest.divide(&coefficient.abs());
        Some(SolvedAtom { is_equation: !atom.is_inequality(), is_lower_bound: coefficient.is_positive(), rest })
    }

    /// The atom with the variable replaced by what an equation says of it.
    fn under(&self, equation: &SolvedAtom) -> Formula {
        let has_same_sign = self.is_lower_bound == equation.is_lower_bound;
        let difference = if has_same_sign { &self.rest - &equation.rest } else { &self.rest + &equation.rest };
        Formula::compare(&difference, if self.is_equation { Relation::Eq } else { Relation::Ge })
    }
}

/// A consequence of the formula without the variables that `goes` accepts.
pub fn project(formula: &Formula, goes: &dyn Fn(Var) -> bool) -> Formula {
    let mut formula = formula.clone();
    for var in formula.vars().into_iter().rev().filter(|&var| goes(var)) {
        formula = eliminate(&formula, var);
    }
    formula
}

fn eliminate(formula: &Formula, var: Var) -> Formula {
    let (with_var, mut kept): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(|c| c.mentions(var));
    let atoms: Vec<SolvedAtom> =
        with_var.iter().filter_map(|conjunct| SolvedAtom::of(conjunct.as_atom()?, var)).collect();
    if let Some(equation) = atoms.iter().find(|atom| atom.is_equation) {
        kept.extend(atoms.iter().map(|atom| atom.under(equation)));
    } else {
        let (lower, upper): (Vec<_>, Vec<_>) = atoms.iter().partition(|atom| atom.is_lower_bound);
        let sums = lower.iter().flat_map(|low| upper.iter().map(|high| &low.rest + &high.rest));
        kept.extend(sums.take(MAX_COMBINATIONS).map(|sum| Formula::non_negative(&sum)));
    }
    Formula::all(kept)
}

/// Something that holds of the state after a rule.
pub fn postcondition(rule: &Rule) -> Formula {
    let definitions = rule.update.iter().map(|(var, term)| Formula::equal(&Var::post(var.index()).into(), term));
    let relation = rule.guard.and(&Formula::all(definitions));
    let projected = project(&relation, &|var| var.is_local() || rule.update.get(var).is_some());
    let as_state = |var: Var| matches!(var.kind(), VarKind::Post(_)).then(|| Poly::from(Var::state(var.index())));
    projected.substitute(&as_state).unwrap_or_else(|| Formula::constant(true))
}

/// An equivalent formula in which each linear equation defines a variable that occurs nowhere else, where it can.
pub fn with_equations_applied(formula: &Formula) -> Formula {
    // A congruence stays as it is: the simplex could not derive it again from a value.
    let has_function = |conjunct: &Formula| conjunct.any_atom(&mut |atom| atom.term().functions().next().is_some());
    let (kept, rest): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(has_function);
    let (rest, definitions) = solve_for_variables(&Formula::all(rest));
    let equations = definitions.iter().map(|(var, term)| Formula::equal(&var.into(), term));
    rest.and(&Formula::all(equations.chain(kept)))
}

/// What is left of a formula once its linear equations are solved, and the terms that they give to variables.
pub fn solve_for_variables(formula: &Formula) -> (Formula, Subst) {
    let mut rest = formula.clone();
    let mut definitions = Subst::default();
    while let Some((var, term)) = shortest_definition(&rest)
        && let Some(simpler) = rest.replace(var, &term)
        && let Some(more) = definitions.with(var, &term)
    {
        rest = simpler;
        definitions = more;
    }
    (rest, definitions)
}

/// A variable, and the term that a linear equation gives it.
fn shortest_definition(formula: &Formula) -> Option<(Var, Poly)> {
    let equations = formula.atoms().filter(|atom| atom.relation() == Relation::Eq && atom.term().is_linear());
    let definitions = equations.filter_map(|atom| {
        let unit = atom.term().terms().iter().rev().find(|(_, c)| c.abs().is_one())?.0.as_var()?;
        let (coefficient, others) = atom.slack().isolate(unit)?;
        Some((unit, others.divide(&-&coefficient)))
    });
    definitions.min_by_key(|(_, term)| term.variable_terms().len())
}

/// An equivalent formula without the inequalities that the other atoms imply. The simplest are kept.
pub fn without_redundancy(formula: &Formula, solver: &mut Solver) -> Formula {
    if formula.conjuncts().len() > MAX_TESTED_CONJUNCTS {
        return formula.clone();
    }
    let is_inequality = |conjunct: &Formula| conjunct.as_atom().is_some_and(Atom::is_inequality);
    let mut conjuncts = formula.conjuncts().to_vec();
    conjuncts.sort_by_key(|conjunct| (is_inequality(conjunct), conjunct.size()));
    // One pass from each end, so that each atom is tested against earlier and against later ones.
    for _ in 0..2 {
        conjuncts = without_implied_by_earlier(conjuncts, solver);
        conjuncts.reverse();
        conjuncts.sort_by_key(is_inequality);
    }
    Formula::all(conjuncts)
}

fn without_implied_by_earlier(conjuncts: Vec<Formula>, solver: &mut Solver) -> Vec<Formula> {
    let mut known = Assertions::default();
    for conjunct in conjuncts {
        if let Some(atom) = conjunct.as_atom()
            && atom.is_inequality()
            && solver.upper_bound(&mut known, &-&atom.slack()).is_some_and(|excess| !excess.is_positive())
        {
            continue;
        }
        known.add(&conjunct);
    }
    known.formulas().to_vec()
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
