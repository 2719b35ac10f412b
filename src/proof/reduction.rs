//! The steps from one cover to the next, and their premises.

use super::checker::{Checked, Checker, Flaw, require, sized};
use super::returns::check_summaries;
use super::{ClosedForm, Cover, Ranking, Shadow, termination};
use crate::arith::Formula;
use crate::its::Location;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Rules are numbered: first the entry, then the program's, then new ones in the order in which they arise.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reduction {
    /// Replaces a rule by copies with these guards, one of which holds whenever the old one does. With none, it goes.
    Split {
        rule: usize,
        guards: Vec<Formula>,
    },
    /// Chains each rule into a location with each rule out of it.
    Bypass(Location),
    /// Adds an invariant of each listed location to the guards of its rules.
    Invariants(Vec<(Location, Formula)>),
    /// As the first reduction: invariants, of which those at exits are added to the ways past calls as well.
    Summaries(Vec<(Location, Formula)>),
    Refine(Refinement),
    Rank(Ranking),
    /// A loop that is a component of its own ends, as its closed form leaves the guard in the long run.
    Outgrow {
        rule: usize,
        period: usize,
        closed_form: ClosedForm,
    },
    /// Some rules of a component step a loop that ends, and the others leave it alone.
    Shadow {
        shadow: Shadow,
        removed: Vec<usize>,
    },
}

/// Replaces some locations by copies, each for the states that satisfy its formula.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refinement {
    pub copies: Vec<(Location, Formula)>,
    /// The copy that a rule starts from, if its source has copies; the rule; and the copies that it can lead to.
    pub routes: Vec<(Option<usize>, usize, Vec<usize>)>,
}

/// The invariant of each location.
pub fn conjoined(invariants: &[(Location, Formula)]) -> BTreeMap<Location, Formula> {
    let mut all = BTreeMap::new();
    for (location, formula) in invariants {
        all.entry(*location).and_modify(|known: &mut Formula| *known = known.and(formula)).or_insert(formula.clone());
    }
    all
}

/// Checks the premises of each reduction, and carries it out.
pub(super) fn reduce(mut cover: Cover, reductions: &[Reduction], checker: &mut Checker) -> Checked<Cover> {
    checker.enter("the slice".into())?;
    for (_, r) in cover.rules() {
        checker.in_scope(r.reads(), r.rule.locals)?;
    }
    for (index, reduction) in reductions.iter().enumerate() {
        checker.enter(format!("reduction {index}"))?;
        match reduction {
            Reduction::Bypass(_) => {}
            Reduction::Split { rule, guards } => check_split(&cover, *rule, guards, checker)?,
            Reduction::Invariants(invariants) => check_invariants(&cover, &conjoined(invariants), checker)?,
            Reduction::Summaries(invariants) => {
                require(index == 0, "summaries are the first reduction")?;
                check_summaries(&cover, &conjoined(invariants), checker)?;
            }
            Reduction::Refine(refinement) => check_refinement(&cover, refinement, checker)?,
            Reduction::Rank(ranking) => termination::check_ranking(&mut cover, ranking, checker)?,
            Reduction::Outgrow { rule, period, closed_form } => {
                termination::check_outgrowing(&mut cover, *rule, *period, closed_form, checker)?;
            }
            Reduction::Shadow { shadow, removed } => termination::check_shadow(&mut cover, shadow, removed, checker)?,
        }
        cover.apply(reduction).ok_or(Flaw::Unmet("the reduction fits the rules, within the size limits"))?;
    }
    Ok(cover)
}

fn check_split(cover: &Cover, id: usize, guards: &[Formula], checker: &mut Checker) -> Checked {
    let rule = &cover.get(id).ok_or(Flaw::Dangling)?.rule;
    checker.in_scope(guards.iter().flat_map(Formula::vars), rule.locals)?;
    checker.prove("the cases cover the rule", &rule.guard, &Formula::any(guards.iter().cloned()))
}

fn check_invariants(cover: &Cover, invariants: &BTreeMap<Location, Formula>, checker: &mut Checker) -> Checked {
    require(!invariants.contains_key(&cover.entry()), "the invariant at the start is true")?;
    checker.in_scope(invariants.values().flat_map(Formula::vars), 0)?;
    for (&location, needed) in invariants {
        for (_, r) in cover.incoming(location) {
            let known = sized(r.guard_under(invariants))?;
            checker.prove("the invariants are inductive", &known, &sized(needed.after(&r.rule.update))?)?;
        }
    }
    Ok(())
}

fn check_refinement(cover: &Cover, refinement: &Refinement, checker: &mut Checker) -> Checked {
    checker.in_scope(refinement.copies.iter().flat_map(|(_, formula)| formula.vars()), 0)?;
    for route in cover.routes(refinement).ok_or(Flaw::Dangling)? {
        if let Some(targets) = route.targets {
            let arrives = Formula::any(targets.into_iter().map(|(_, formula)| formula));
            checker.prove("the copies cover every step", &route.guard, &arrives)?;
        }
    }
    Ok(())
}
