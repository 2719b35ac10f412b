//! The claim that every run ends: reductions of the program's cover, after which no cycle is left.

use super::checker::{Checked, Checker, Flaw, require, sized};
use super::cover::conjoined;
use super::{ClosedForm, Cover, Reduction};
use crate::arith::{ExpPoly, Formula, Poly, Relation, Var};
use crate::its::{Location, Rule};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

const MAX_PERIOD: usize = 64;

/// A multiphase ranking function for one component.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ranking {
    /// For each location, a term for each phase. One that is missing is 0.
    pub functions: Vec<(Location, Vec<Poly>)>,
    pub removed: Vec<usize>,
}

impl Ranking {
    /// What a rule must guarantee. One that stays raises no phase. A removed one lowers the first phase, lowers each
    /// later one once the phase before is negative, and is taken only while the last is not negative. It may raise a
    /// later phase until then.
    pub fn demand(&self, rule: &Rule, is_removed: bool) -> Option<Formula> {
        let phases = self.functions.iter().map(|(_, terms)| terms.len()).max().unwrap_or(0).max(1);
        let at = |location| self.functions.iter().find(|(l, _)| *l == location).map_or(&[][..], |(_, terms)| terms);
        let (before, after) = (at(rule.source), at(rule.target));
        let (mut conditions, mut previous) = (Vec::new(), Poly::int(0));
        for phase in 0..phases {
            let now = before.get(phase).cloned().unwrap_or_default();
            let fall = &now - &rule.update.apply(&after.get(phase).cloned().unwrap_or_default())?;
            conditions.push(Formula::non_negative(&if is_removed { (&fall + &previous).plus(-1) } else { fall }));
            previous = now;
        }
        conditions.extend(is_removed.then(|| Formula::non_negative(&previous)));
        Some(Formula::all(conditions))
    }
}

/// Holds in every state from which the guard is true in all late iterations. An atom that is too hard counts as true.
pub fn eventual_guard(rule: &Rule, closed_form: &ClosedForm) -> Option<Formula> {
    rule.guard.after(&closed_form.values)?.map_atoms(&|atom| {
        let Some(slack) = ExpPoly::new(&atom.slack(), Var::N) else { return Some(Formula::constant(true)) };
        let is_zero = |c: &Poly| Formula::compare(c, Relation::Eq);
        let vanishes = Formula::all(slack.coefficients().map(is_zero));
        Some(match atom.relation() {
            Relation::Eq => vanishes,
            Relation::Ne => vanishes.negated(),
            _ if slack.coefficients().count() > MAX_PERIOD => Formula::constant(true),
            _ => slack
                .coefficients()
                .rev()
                .fold(Formula::constant(true), |rest, c| Formula::positive(c).or(&is_zero(c).and(&rest))),
        })
    })
}

pub(super) fn check(reductions: &[Reduction], checker: &mut Checker) -> Checked {
    let mut cover = Cover::new(checker.program, checker.dropped);
    checker.enter("the slice".into())?;
    cover.rules().try_for_each(|(_, r)| checker.in_scope(r.rule.reads(), r.rule.locals))?;
    for (index, reduction) in reductions.iter().enumerate() {
        checker.enter(format!("reduction {index}"))?;
        check_premises(&cover, reduction, checker)?;
        cover.apply(reduction).ok_or(Flaw::Unmet("the reduction fits the rules, within the size limits"))?;
    }
    checker.enter("the last reduction".into())?;
    require(cover.open_components().is_empty(), "no cycle is left")
}

fn check_premises(cover: &Cover, reduction: &Reduction, checker: &mut Checker) -> Checked {
    let lookup = |id: &usize| cover.get(*id).map(|r| &r.rule).ok_or(Flaw::Dangling);
    let component_of = |rule: &Rule| {
        let is_around = |c: &BTreeSet<Location>| c.contains(&rule.source) && c.contains(&rule.target);
        cover.open_components().into_iter().find(is_around).ok_or(Flaw::Unmet("the rule lies on a cycle"))
    };
    match reduction {
        Reduction::Bypass(_) => Ok(()),
        Reduction::Split { rule, guards } => {
            let rule = lookup(rule)?;
            checker.in_scope(guards.iter().flat_map(Formula::vars), rule.locals)?;
            checker.prove("the cases cover the rule", &rule.guard, &Formula::any(guards.iter().cloned()))
        }
        Reduction::Invariants(invariants) => {
            let invariants = conjoined(invariants);
            require(!invariants.contains_key(&cover.entry()), "the invariant at the start is true")?;
            checker.in_scope(invariants.values().flat_map(Formula::vars), 0)?;
            cover.rules().try_for_each(|(_, r)| {
                let Some(needed) = invariants.get(&r.rule.target) else { return Ok(()) };
                let known = invariants.get(&r.rule.source).map_or(r.rule.guard.clone(), |i| r.rule.guard.and(i));
                checker.prove("the invariants are inductive", &known, &sized(needed.after(&r.rule.update))?)
            })
        }
        Reduction::Refine(refinement) => {
            checker.in_scope(refinement.copies.iter().flat_map(|(_, formula)| formula.vars()), 0)?;
            cover.routes(refinement).ok_or(Flaw::Dangling)?.into_iter().try_for_each(|route| {
                let Some(targets) = route.targets else { return Ok(()) };
                checker.prove(
                    "the copies cover every step",
                    &route.guard,
                    &Formula::any(targets.into_iter().map(|(_, f)| f)),
                )
            })
        }
        Reduction::Rank(ranking) => {
            checker.in_scope(ranking.functions.iter().flat_map(|(_, terms)| terms).flat_map(Poly::vars), 0)?;
            let component = component_of(lookup(ranking.removed.first().ok_or(Flaw::Dangling)?)?)?;
            let rules: Vec<_> = cover.open_rules(&component).collect();
            require(
                ranking.removed.iter().all(|id| rules.iter().any(|(own, _)| own == id)),
                "the removed rules share a component",
            )?;
            rules.into_iter().try_for_each(|(id, rule)| {
                let is_removed = ranking.removed.contains(&id);
                let claim = if is_removed {
                    "a removed rule lowers the ranking, which is bounded"
                } else {
                    "no rule raises the ranking"
                };
                checker.prove(claim, &rule.guard, &sized(ranking.demand(rule, is_removed))?)
            })
        }
        Reduction::Outgrow { rule: id, period, closed_form } => {
            let rule = lookup(id)?;
            let is_alone = cover.open_rules(&component_of(rule)?).all(|(other, _)| other == *id);
            require(is_alone, "the loop is a component of its own")?;
            require(!rule.reads().iter().any(|v| v.is_local()), "the loop is deterministic")?;
            require((1..=MAX_PERIOD).contains(period), "the period is within the limit")?;
            let round = sized(rule.repeated(*period))?;
            closed_form.check(&round, checker)?;
            let eventual = sized(eventual_guard(&round, closed_form))?;
            checker.prove("the guard fails in the long run", &round.guard, &eventual.negated())
        }
    }
}
