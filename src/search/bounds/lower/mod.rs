//! Families of inputs under which the cost of a rule from the start grows fastest.
//!
//! Frohn, Naaf, Brockschmidt and Giesl, "Inferring Lower Runtime Bounds for Integer Programs", solve limit problems for
//! this. Here a family is a straight line through the guard, along which every variable grows with a parameter `m`.
//! Counts whose bounds are not linear are first set to those bounds. The checker's own rule then rates each line.

mod ray;
mod saturation;

use crate::kernel::arith::{FunctionKind, Model, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Bound, LowerBound};
use crate::search::smt::{Solver, Work};
use ray::{Inputs, Rays};
use saturation::Form;

/// A family is shifted by at most 2 to this power, beyond which no user would run its members.
const MAX_DOUBLINGS: u32 = 12;
/// This many members in a row must pass the guard. It is a courtesy, and no part of the proof.
const TESTED_MEMBERS: i64 = 16;

/// A term in `m` for each input and local, and the bound that it shows.
pub struct Family {
    pub terms: Subst,
    pub bound: Bound,
}

/// The best family that is found near a model of the guard, if it beats a bound.
pub fn best_family(rule: &Rule, model: &Model, to_beat: Option<Bound>, solver: &mut Solver) -> Option<Family> {
    let case = Rule { update: Subst::default(), guard: rule.guard.implicant(model)?, ..rule.clone() };
    solver.charge(Work::Rewrite, case.size());
    solver.charge(Work::Compose, case.size() * case.locals);
    let mut search = FamilySearch { rule: &case, to_beat, best: None };
    for form in saturation::forms(&case, model, solver) {
        // Nothing beats a cost that grows while the input stays the same.
        search.try_lines(&form, Inputs::Fixed, solver);
        search.try_lines(&form, Inputs::Growing, solver);
    }
    let best = search.best?;
    Some(usable_from_zero(rule, &best).unwrap_or(best))
}

struct FamilySearch<'a> {
    rule: &'a Rule,
    to_beat: Option<Bound>,
    best: Option<Family>,
}

impl FamilySearch<'_> {
    fn try_lines(&mut self, form: &Form, inputs: Inputs, solver: &mut Solver) {
        let hope = highest_conceivable(&form.rule.cost, inputs);
        let mut rays = Rays::new(&form.rule, &form.model, inputs);
        while hope > self.to_beat
            && let Some(ray) = rays.next(self.to_beat, solver)
        {
            solver.charge(Work::Expand, self.rule.size() << self.rule.cost.degree().min(5));
            if let Some(family) = self.family_along(form, &ray)
                && Some(family.bound) > self.to_beat
            {
                self.to_beat = Some(family.bound);
                self.best = Some(family);
            }
        }
    }

    fn family_along(&self, form: &Form, ray: &Subst) -> Option<Family> {
        let along = |var: Var| Some(ray.get(var).cloned().unwrap_or_else(|| form.model.get(var).into()));
        let member = |var: Var| Some((var, form.terms.image(var).substitute(&along)?));
        let terms = self.rule.reads().into_iter().map(member).collect::<Option<Subst>>()?;
        let bound = LowerBound::shown_by(self.rule, &terms).ok()?;
        Some(Family { terms, bound })
    }
}

/// No straight line shows more than this for a cost.
fn highest_conceivable(cost: &Poly, inputs: Inputs) -> Option<Bound> {
    if inputs == Inputs::Fixed {
        return cost.any_var(&mut Var::is_local).then_some(Bound::Infinite);
    }
    if cost.functions().any(|function| function.kind() != FunctionKind::Div) {
        return Some(Bound::NonPolynomial);
    }
    Some(Bound::Polynomial(ray::smoothed(cost)?.degree() as usize))
}

/// The family with `m` shifted so that its small members pass the guard too, since those are the ones that a user runs.
fn usable_from_zero(rule: &Rule, family: &Family) -> Option<Family> {
    let passes_guard = |m: i64| {
        let values = family.terms.iter().map(|(var, term)| Some((var, term.eval(&|_| m.into())?)));
        values.collect::<Option<Model>>().is_some_and(|member| rule.guard.holds_in(&member))
    };
    let mut shifts = std::iter::once(0).chain((0..MAX_DOUBLINGS).map(|doublings| 1 << doublings));
    let shift = shifts.find(|&shift| (shift..shift + TESTED_MEMBERS).all(passes_guard))?;
    let terms = family.terms.map(&|term| term.replace(Var::M, &Poly::from(Var::M).plus(shift)))?;
    let bound = family.bound;
    (LowerBound::shown_by(rule, &terms) == Ok(bound)).then_some(Family { terms, bound })
}
