//! The premises of the reductions.
//!
//! A summary is an invariant of the exit of a procedure, over its results and the copies of its inputs. It is proved
//! with all other invariants at once, by induction on the length of a run: when a call returns, the run has been at
//! the exit before.

use super::prover::Prover;
use super::{
    ClosedForm, Cover, CoverId, Phases, Ranking, Reduction, Refinement, Shadow, Trend, conjoined, eventual_guard,
};
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::flaw::{Checked, Flaw, require, sized};
use crate::kernel::its::{Location, Rule};
use std::collections::{BTreeMap, BTreeSet};

/// The longest period of a closed form. The guard of a round grows with it.
const MAX_PERIOD: usize = 64;

/// The cover must be new, so that its rules are still the program's.
fn check_summaries(cover: &Cover, invariants: &BTreeMap<Location, Formula>, prover: &mut Prover) -> Checked {
    require(!invariants.contains_key(&cover.entry()), "the invariant at the start is true")?;
    prover.require_in_scope(invariants.values().flat_map(Formula::vars), 0)?;
    for (id, r) in cover.rules() {
        let known = sized(r.guard_under(invariants))?.and(&sized(cover.summary(id, invariants))?);
        prover.require_in_scope(known.vars(), r.rule.locals)?;
        if let Some(needed) = invariants.get(&r.rule.target) {
            prover.prove("the invariants are inductive", &known, &sized(needed.after(&r.rule.update))?)?;
        }
    }
    Ok(())
}

/// The open rules of the component that some rules are in, of which just these must fall.
fn component_around(cover: &mut Cover, removed: &[CoverId]) -> Checked<Vec<(Rule, Trend)>> {
    let (source, target) = removed.first().and_then(|id| cover.get(*id)).ok_or(Flaw::Dangling)?.rule.edge();
    let component = cover.open_component_of(source).filter(|component| component.contains(&target));
    let component = component.ok_or(Flaw::Unmet("the rule lies on a cycle"))?;
    let mut removed: BTreeSet<CoverId> = removed.iter().copied().collect();
    let mut trend_of = |id| if removed.remove(&id) { Trend::Falls } else { Trend::DoesNotRise };
    let rules = cover.open_rules(&component).into_iter().map(|(id, rule)| (rule.clone(), trend_of(id))).collect();
    require(removed.is_empty(), "the removed rules share a component")?;
    Ok(rules)
}

fn check_ranking(cover: &mut Cover, ranking: &Ranking, prover: &mut Prover) -> Checked {
    prover.require_in_scope(ranking.functions.iter().flat_map(|(_, terms)| terms).flat_map(Poly::vars), 0)?;
    let phases = Phases::new(&ranking.functions);
    for (rule, trend) in component_around(cover, &ranking.removed)? {
        let claim = if trend == Trend::Falls {
            "a removed rule lowers the ranking, which is bounded"
        } else {
            "no rule raises the ranking"
        };
        prover.prove(claim, &rule.guard, &sized(phases.demand(&rule, trend))?)?;
    }
    Ok(())
}

fn check_outgrowing(
    cover: &mut Cover,
    id: CoverId,
    period: usize,
    closed_form: &ClosedForm,
    prover: &mut Prover,
) -> Checked {
    let rules = component_around(cover, &[id])?;
    require(rules.len() == 1, "the loop is a component of its own")?;
    let (rule, _) = &rules[0];
    require(!rule.reads().iter().any(|v| v.is_local()), "the loop is deterministic")?;
    require((1..=MAX_PERIOD).contains(&period), "the period is within the limit")?;
    let round = sized(rule.repeated(period))?;
    closed_form.check(&round, prover)?;
    let eventual = sized(eventual_guard(&round, closed_form))?;
    prover.prove("the guard fails in the long run", &round.guard, &eventual.negated())
}

fn check_shadow(cover: &mut Cover, shadow: &Shadow, removed: &[CoverId], prover: &mut Prover) -> Checked {
    shadow.check(prover)?;
    for (rule, trend) in component_around(cover, removed)? {
        let claim = if trend == Trend::Falls {
            "a removed rule steps the shadow"
        } else {
            "the other rules leave the shadow alone"
        };
        prover.prove(claim, &rule.guard, &sized(shadow.demand(&rule, trend))?)?;
    }
    Ok(())
}

/// Checks the premises of each reduction, and carries it out.
pub(super) fn reduce(mut cover: Cover, reductions: &[Reduction], prover: &mut Prover) -> Checked<Cover> {
    prover.enter("the program".into())?;
    for (_, r) in cover.rules() {
        prover.require_in_scope(r.reads(), r.rule.locals)?;
    }
    for (index, reduction) in reductions.iter().enumerate() {
        prover.enter(format!("reduction {index}"))?;
        match reduction {
            // It needs no solver, and `Cover::bypass` refuses a location that it does not fit.
            Reduction::Bypass(_) => {}
            Reduction::Split { rule, guards } => check_split(&cover, *rule, guards, prover)?,
            Reduction::Invariants(invariants) => check_invariants(&cover, &conjoined(invariants), prover)?,
            Reduction::Summaries(invariants) => {
                require(index == 0, "summaries are the first reduction")?;
                check_summaries(&cover, &conjoined(invariants), prover)?;
            }
            Reduction::Refine(refinement) => check_refinement(&cover, refinement, prover)?,
            Reduction::Rank(ranking) => check_ranking(&mut cover, ranking, prover)?,
            Reduction::Outgrow { rule, period, closed_form } => {
                check_outgrowing(&mut cover, *rule, *period, closed_form, prover)?;
            }
            Reduction::Shadow { shadow, removed } => check_shadow(&mut cover, shadow, removed, prover)?,
        }
        cover.apply(reduction).ok_or(Flaw::Unmet("the reduction fits the rules, within the size limits"))?;
    }
    Ok(cover)
}

fn check_split(cover: &Cover, id: CoverId, guards: &[Formula], prover: &mut Prover) -> Checked {
    let rule = &cover.get(id).ok_or(Flaw::Dangling)?.rule;
    prover.require_in_scope(guards.iter().flat_map(Formula::vars), rule.locals)?;
    prover.prove("the cases cover the rule", &rule.guard, &Formula::any(guards.iter().cloned()))
}

fn check_invariants(cover: &Cover, invariants: &BTreeMap<Location, Formula>, prover: &mut Prover) -> Checked {
    require(!invariants.contains_key(&cover.entry()), "the invariant at the start is true")?;
    prover.require_in_scope(invariants.values().flat_map(Formula::vars), 0)?;
    for (&location, needed) in invariants {
        for (_, r) in cover.incoming(location) {
            let known = sized(r.guard_under(invariants))?;
            prover.prove("the invariants are inductive", &known, &sized(needed.after(&r.rule.update))?)?;
        }
    }
    Ok(())
}

fn check_refinement(cover: &Cover, refinement: &Refinement, prover: &mut Prover) -> Checked {
    prover.require_in_scope(refinement.copies.iter().flat_map(|(_, formula)| formula.vars()), 0)?;
    for route in cover.routes(refinement).ok_or(Flaw::Dangling)? {
        if let Some(targets) = route.targets {
            let arrives = Formula::any(targets.into_iter().map(|(_, formula)| formula));
            prover.prove("the copies cover every step", &route.guard, &arrives)?;
        }
    }
    Ok(())
}
