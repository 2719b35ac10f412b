//! Lower bounds: for a rule from the start, a family of inputs under which its cost grows fastest.

mod ray;
mod saturation;

use super::context::Context;
use crate::arith::{Model, Poly, Subst, Var};
use crate::its::Rule;
use crate::proof::{Bound, Claim, Derived, Export, LowerBound};
use crate::smt::Solver;

const MAX_DOUBLINGS: u32 = 12;
const TESTED_MEMBERS: i64 = 16;

/// Submits a bound for the rule if it beats the best so far. `derive` gives the rule's derivation, once that is needed.
pub fn improve_bound(
    rule: &Rule,
    model: &Model,
    derive: &dyn Fn() -> Option<Derived>,
    context: &Context,
    solver: &mut Solver,
) {
    let Some((family, bound)) = best_family(rule, model, context.best_bound(), solver) else { return };
    let family = usable_from_zero(rule, &family, bound).unwrap_or(family);
    let Some(derived) = derive() else { return };
    let mut export = Export::default();
    let claim = Claim::LowerBound(LowerBound { rule: export.add(&derived), family, bound });
    context.submit_plain(export.finish(&context.dropped, claim));
}

/// The family with `m` shifted so that its small members pass the guard too, since those are the ones that a user runs.
fn usable_from_zero(rule: &Rule, family: &Subst, bound: Bound) -> Option<Subst> {
    let holds = |m: i64| {
        let values = family.iter().map(|(var, term)| Some((var, term.eval(&|_| m.into())?)));
        values.collect::<Option<Model>>().is_some_and(|member| rule.guard.holds_in(&member))
    };
    let shift = [0]
        .into_iter()
        .chain((0..MAX_DOUBLINGS).map(|i| 1 << i))
        .find(|&shift| (shift..shift + TESTED_MEMBERS).all(holds))?;
    let shifted = family.map(&|term| term.replace(Var::M, &Poly::from(Var::M).plus(shift)))?;
    (LowerBound::shown_by(rule, &shifted) == Ok(bound)).then_some(shifted)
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
