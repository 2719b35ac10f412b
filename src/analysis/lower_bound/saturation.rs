//! Sets variables to their non-linear bounds, so that what remains can grow along a straight line.

use crate::arith::{Formula, Model, Poly, Subst, Var};
use crate::its::Rule;
use crate::smt::Solver;

const MAX_SATURATIONS: usize = 12;

/// A rule under some terms, and a model of its guard.
#[derive(Clone)]
pub struct Form {
    pub rule: Rule,
    pub terms: Subst,
    pub model: Model,
}

/// The rule with its equations solved; then with locals at their bounds; then with inputs at their bounds too.
pub fn forms(rule: &Rule, model: &Model, solver: &mut Solver) -> Vec<Form> {
    let (rule, terms) = rule.solve_equations();
    let mut forms = vec![Form { rule, terms, model: model.clone() }];
    for may_be_input in [false, true] {
        let saturated = std::iter::successors(forms.last().cloned(), |form| saturate_one(form, may_be_input, solver));
        let last = saturated.take(MAX_SATURATIONS).skip(1).last();
        forms.extend(last);
    }
    forms
}

fn saturate_one(form: &Form, may_be_input: bool, solver: &mut Solver) -> Option<Form> {
    let mut options: Vec<(bool, Var, bool, Poly)> = Vec::new();
    for atom in
        form.rule.guard.atoms().filter(|atom| super::ray::smoothed(atom.term()).is_none_or(|term| !term.is_linear()))
    {
        for var in atom.term().vars().into_iter().filter(|var| var.is_local() || may_be_input) {
            let Some((coefficient, rest)) = atom.slack().isolate(var) else { continue };
            let Some(quotient) = rest.div_floor(&coefficient.abs()) else { continue };
            let is_upper = coefficient.is_negative();
            options.push((!atom.is_inequality(), var, is_upper, if is_upper { quotient } else { -&quotient }));
        }
    }
    // Equations first, then the latest choices, which depend on the earlier ones, then upper bounds.
    options.sort();
    options.into_iter().rev().take(4).find_map(|(_, var, _, term)| {
        let rule =
            form.rule.instantiate(&Subst::from_iter([(var, term.clone())])).filter(|rule| rule.size() < 3_000)?;
        solver.charge(60 * rule.size());
        let model = if rule.guard.holds_in(&form.model) {
            form.model.clone()
        } else {
            model_near(&rule.guard, &form.model, solver)?
        };
        Some(Form { rule, terms: form.terms.with(var, &term)?, model })
    })
}

fn model_near(guard: &Formula, old: &Model, solver: &mut Solver) -> Option<Model> {
    solver.check(&mut crate::smt::Assertions::near(guard, old.clone())).model()
}
