//! Restrictions of derived rules, above all the one that drops the locals which they do not need.

use super::{BoundSide, Derived, bounds_on};
use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Derivation, Restriction};
use std::collections::BTreeSet;

/// The restriction to some terms and to a guard over the locals that they leave, which get new, dense numbers.
/// No term may read a local that has a term itself.
pub fn restriction(rule: &Rule, terms: &Subst, guard: Formula) -> Option<Restriction> {
    let mut used = rule.with_guard(Formula::constant(true)).instantiate(terms)?.with_guard(guard.clone()).reads();
    used.retain(|var| var.is_local());
    let renaming: Subst = used.iter().enumerate().map(|(i, &var)| (var, Var::local(i).into())).collect();
    // A local that nothing reads any more is 0.
    let renamed =
        |var: Var| var.is_local().then(|| if used.contains(&var) { renaming.image(var) } else { Poly::int(0) });
    let terms = (0..rule.locals).map(Var::local).map(|var| Some((var, terms.image(var).substitute(&renamed)?)));
    Some(Restriction { terms: terms.collect::<Option<_>>()?, guard: guard.after(&renaming)?, locals: used.len() })
}

pub fn restrict(rule: &Derived, terms: &Subst, guard: Formula) -> Option<Derived> {
    let to = restriction(rule, terms, guard)?;
    if to.terms.is_empty() && to.guard == rule.guard {
        return Some(rule.clone());
    }
    Derived::new(Derivation::Restrict { rule: rule.clone(), to })
}

/// A rule with the same steps, as far as the variables that `matters` accepts can tell.
pub fn drop_unneeded_locals(rule: &Derived, matters: &dyn Fn(Var) -> bool) -> Option<Derived> {
    if rule.locals == 0 {
        return Some(rule.clone());
    }
    let (solved, mut terms) = rule.solve_equations();
    let mut needed = solved.cost.vars();
    for (_, term) in solved.update.iter().filter(|(var, _)| matters(*var)) {
        term.collect_vars(&mut needed);
    }
    let mut guard = solved.guard.clone();
    let spare: BTreeSet<Var> =
        solved.reads().into_iter().filter(|var| var.is_local() && !needed.contains(var)).collect();
    for &local in spare.iter().rev() {
        let term = if guard.mentions(local) { only_bound(&guard, local) } else { Some(idle_value(&solved, local)) };
        if let Some(term) = term {
            guard = guard.replace(local, &term)?;
            terms = terms.with(local, &term)?;
        }
    }
    restrict(rule, &terms, guard)
}

/// For a local that no guard reads: the old value of the variable that gets it, which makes that update vanish.
fn idle_value(rule: &Rule, local: Var) -> Poly {
    match rule.update.iter().find(|(_, term)| term.as_var() == Some(local)) {
        Some((var, _)) => var.into(),
        None => Poly::int(0),
    }
}

/// A bound that satisfies the guard whenever any value does.
fn only_bound(guard: &Formula, local: Var) -> Option<Poly> {
    let is_bound = |c: &Formula| c.as_atom().is_some_and(|a| a.is_inequality() && a.term().isolate(local).is_some());
    if !guard.conjuncts().iter().all(|c| !c.mentions(local) || is_bound(c)) {
        return None;
    }
    let mut sides = [BoundSide::Lower, BoundSide::Upper].into_iter().map(|side| bounds_on(guard, local, side));
    sides.find(|bounds| bounds.len() == 1 && bounds[0].functions().next().is_none())?.pop()
}

/// One or more rules in a row. Halving keeps both the work and the derivation's depth low.
pub fn chain_all(rules: &[Derived]) -> Option<Derived> {
    if rules.len() <= 1 {
        return rules.first().cloned();
    }
    let (first, second) = rules.split_at(rules.len() / 2);
    chain_all(first)?.chain(&chain_all(second)?)
}
