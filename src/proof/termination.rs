//! The claim that every run ends: reductions of the program's cover, after which no cycle is left.

use super::checker::{Checked, Checker, Flaw, require, sized};
use super::reduction::reduce;
use super::{ClosedForm, Cover, Keeps, Reduction, Shadow};
use crate::arith::{ExpPoly, Formula, Poly, Relation, Var};
use crate::its::{Location, Rule};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

const MAX_PERIOD: usize = 64;

/// A multiphase ranking function for one component.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ranking {
    /// For each location, a term for each phase. One that is missing is 0.
    pub functions: Vec<(Location, Vec<Poly>)>,
    pub removed: Vec<usize>,
}

/// The terms of a multiphase function, by location.
pub struct Phases<'a> {
    terms: BTreeMap<Location, &'a [Poly]>,
    pub count: usize,
}

impl<'a> Phases<'a> {
    /// The first entry for a location counts.
    pub fn new(functions: &'a [(Location, Vec<Poly>)]) -> Self {
        let terms = functions.iter().rev().map(|(location, terms)| (*location, &terms[..])).collect();
        Phases { terms, count: functions.iter().map(|(_, terms)| terms.len()).max().unwrap_or(0).max(1) }
    }

    pub fn at(&self, location: Location) -> &'a [Poly] {
        self.terms.get(&location).copied().unwrap_or_default()
    }

    /// What a rule must guarantee. One that stays raises no phase. A removed one lowers the first phase, lowers each
    /// later one once the phase before is negative, and is taken only while the last is not negative. It may raise a
    /// later phase until then.
    pub fn demand(&self, rule: &Rule, is_removed: bool) -> Option<Formula> {
        let (before, after) = (self.at(rule.source), self.at(rule.target));
        let (mut conditions, mut previous) = (Vec::new(), Poly::int(0));
        for phase in 0..self.count {
            let now = before.get(phase).cloned().unwrap_or_default();
            let fall = &now - &rule.update.apply(&after.get(phase).cloned().unwrap_or_default())?;
            conditions.push(Formula::non_negative(&if is_removed { (&fall + &previous).plus(-1) } else { fall }));
            previous = now;
        }
        if is_removed {
            conditions.push(Formula::non_negative(&previous));
        }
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
    let cover = reduce(Cover::new(checker.program, checker.dropped, Keeps::InfiniteRuns), reductions, checker)?;
    checker.enter("the last reduction".into())?;
    require(cover.open_components().is_empty(), "no cycle is left")
}

/// The open rules of the component that some rules are in, and whether each is one of these.
fn component_around(cover: &mut Cover, removed: &[usize]) -> Checked<Vec<(Rule, bool)>> {
    let (source, target) = removed.first().and_then(|id| cover.get(*id)).ok_or(Flaw::Dangling)?.rule.edge();
    let component = cover.open_component_of(source).filter(|component| component.contains(&target));
    let component = component.ok_or(Flaw::Unmet("the rule lies on a cycle"))?;
    let mut removed: BTreeSet<usize> = removed.iter().copied().collect();
    let rules =
        cover.open_rules(&component).into_iter().map(|(id, rule)| (rule.clone(), removed.remove(&id))).collect();
    require(removed.is_empty(), "the removed rules share a component")?;
    Ok(rules)
}

pub(super) fn check_ranking(cover: &mut Cover, ranking: &Ranking, checker: &mut Checker) -> Checked {
    checker.in_scope(ranking.functions.iter().flat_map(|(_, terms)| terms).flat_map(Poly::vars), 0)?;
    let phases = Phases::new(&ranking.functions);
    for (rule, is_removed) in component_around(cover, &ranking.removed)? {
        let claim = if is_removed {
            "a removed rule lowers the ranking, which is bounded"
        } else {
            "no rule raises the ranking"
        };
        checker.prove(claim, &rule.guard, &sized(phases.demand(&rule, is_removed))?)?;
    }
    Ok(())
}

pub(super) fn check_outgrowing(
    cover: &mut Cover,
    id: usize,
    period: usize,
    closed_form: &ClosedForm,
    checker: &mut Checker,
) -> Checked {
    let rules = component_around(cover, &[id])?;
    require(rules.len() == 1, "the loop is a component of its own")?;
    let (rule, _) = &rules[0];
    require(!rule.reads().iter().any(|v| v.is_local()), "the loop is deterministic")?;
    require((1..=MAX_PERIOD).contains(&period), "the period is within the limit")?;
    let round = sized(rule.repeated(period))?;
    closed_form.check(&round, checker)?;
    let eventual = sized(eventual_guard(&round, closed_form))?;
    checker.prove("the guard fails in the long run", &round.guard, &eventual.negated())
}

pub(super) fn check_shadow(cover: &mut Cover, shadow: &Shadow, removed: &[usize], checker: &mut Checker) -> Checked {
    shadow.check(checker)?;
    for (rule, is_removed) in component_around(cover, removed)? {
        let claim =
            if is_removed { "a removed rule steps the shadow" } else { "the other rules leave the shadow alone" };
        checker.prove(claim, &rule.guard, &sized(shadow.demand(&rule, is_removed))?)?;
    }
    Ok(())
}
