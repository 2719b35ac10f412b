//! Sets variables to their non-linear bounds, so that what remains can grow along a straight line.

use super::ray::smoothed;
use crate::kernel::arith::{Model, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::solver::Assertions;
use crate::search::smt::{Solver, Work};

/// Each one multiplies the degree of the cost, and the size of the rule.
const MAX_SATURATIONS: usize = 12;
/// Each that is tried takes a non-linear question.
const MAX_TRIED_LIMITS: usize = 4;
/// A larger rule takes too long to expand along a line.
const MAX_SIZE: usize = 3_000;

/// A rule under some terms, and a model of its guard.
#[derive(Clone)]
pub struct Form {
    pub rule: Rule,
    pub terms: Subst,
    pub model: Model,
}

/// Which variables may be set to a bound.
#[derive(Clone, Copy, PartialEq)]
enum Eligible {
    Locals,
    All,
}

/// The rule with its equations solved; then with locals at their bounds; then with inputs at their bounds too.
pub fn forms(rule: &Rule, model: &Model, solver: &mut Solver) -> Vec<Form> {
    let (rule, terms) = rule.solve_equations();
    let mut forms = vec![Form { rule, terms, model: model.clone() }];
    for eligible in [Eligible::Locals, Eligible::All] {
        let saturated = std::iter::successors(forms.last().cloned(), |form| saturate_one(form, eligible, solver));
        let last = saturated.take(MAX_SATURATIONS).skip(1).last();
        forms.extend(last);
    }
    forms
}

/// A bound that a non-linear atom puts on a variable. The greatest is tried first: equations, then the latest choices,
/// which depend on the earlier ones, then upper bounds.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Limit {
    is_equation: bool,
    var: Var,
    is_upper: bool,
    term: Poly,
}

fn saturate_one(form: &Form, eligible: Eligible, solver: &mut Solver) -> Option<Form> {
    let mut limits = Vec::new();
    for atom in form.rule.guard.atoms().filter(|atom| smoothed(atom.term()).is_none_or(|term| !term.is_linear())) {
        for var in atom.term().vars().into_iter().filter(|var| var.is_local() || eligible == Eligible::All) {
            let Some((coefficient, rest)) = atom.slack().isolate(var) else { continue };
            let Some(quotient) = rest.div_floor(&coefficient.abs()) else { continue };
            let is_upper = coefficient.is_negative();
            let term = if is_upper { quotient } else { -&quotient };
            limits.push(Limit { is_equation: !atom.is_inequality(), var, is_upper, term });
        }
    }
    limits.sort();
    limits.iter().rev().take(MAX_TRIED_LIMITS).find_map(|limit| at_limit(form, limit, solver))
}

/// The form with one more variable at its limit, if that is feasible.
fn at_limit(form: &Form, limit: &Limit, solver: &mut Solver) -> Option<Form> {
    let rule = form.rule.instantiate(&Subst::from_iter([(limit.var, limit.term.clone())]))?;
    if rule.size() >= MAX_SIZE {
        return None;
    }
    solver.charge(Work::Rewrite, rule.size());
    let mut model = form.model.clone();
    if !rule.guard.holds_in(&model) {
        model = solver.check(&mut Assertions::near(&rule.guard, model)).model()?;
    }
    Some(Form { rule, terms: form.terms.with(limit.var, &limit.term)?, model })
}
