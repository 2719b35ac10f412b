//! Lower bounds: for a rule from the start, a family of inputs under which its cost grows fastest.

mod ray;
mod saturation;

use super::context::Context;
use crate::arith::{Model, Poly, Subst, Var};
use crate::its::Rule;
use crate::proof::{Bound, Claim, Derived, Export, LowerBound};
use crate::smt::Solver;

/// Submits a bound for the rule if it beats the best so far. `derive` gives the rule's derivation, once that is needed.
pub fn improve_bound(
    rule: &Rule,
    model: &Model,
    derive: &dyn Fn() -> Option<Derived>,
    context: &Context,
    solver: &mut Solver,
) {
    let Some((family, bound)) = best_family(rule, model, context.best_bound(), solver) else { return };
    let Some(derived) = derive() else { return };
    let mut export = Export::default();
    let claim = Claim::LowerBound(LowerBound { rule: export.add(&derived), family, bound });
    context.submit_plain(export.finish(&context.dropped, claim));
}

fn best_family(rule: &Rule, model: &Model, mut to_beat: Option<Bound>, solver: &mut Solver) -> Option<(Subst, Bound)> {
    let rule = Rule { update: Subst::default(), guard: rule.guard.implicant(model)?, ..rule.clone() };
    solver.charge(rule.size() * (60 + 4 * rule.locals));
    let mut best = None;
    for form in saturation::forms(&rule, model, solver) {
        // Nothing beats a cost that grows while the input stays the same.
        for inputs_grow in [false, true] {
            let reachable = match form.rule.cost.functions().any(|f| f.kind() != crate::arith::FunctionKind::Div) {
                _ if !inputs_grow => form.rule.cost.any_var(&mut Var::is_local).then_some(Bound::Infinite),
                true => Some(Bound::NonPolynomial),
                false => ray::smoothed(&form.rule.cost).map(|cost| Bound::Polynomial(cost.degree() as usize)),
            };
            let mut attempts = ray::Rays::new(&form.rule, &form.model, inputs_grow);
            while reachable > to_beat
                && let Some(ray) = attempts.next(to_beat, solver)
            {
                let along = |var: Var| Some(ray.get(var).cloned().unwrap_or_else(|| Poly::from(form.model.get(var))));
                let family = rule
                    .reads()
                    .into_iter()
                    .map(|var| Some((var, form.terms.image(var).substitute(&along)?)))
                    .collect::<Option<Subst>>();
                solver.charge((80 * rule.size()) << rule.cost.degree().min(5));
                if let Some((family, bound)) = family
                    .and_then(|f| LowerBound::shown_by(&rule, &f).ok().map(|bound| (f, bound)))
                    .filter(|(_, b)| Some(*b) > to_beat)
                {
                    (to_beat, best) = (Some(bound), Some((family, bound)));
                }
            }
        }
    }
    best
}
