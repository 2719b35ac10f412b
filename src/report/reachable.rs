//! The inductive invariant that a proof of safety amounts to, for each location of the program.
//!
//! The last cover has a trivial one: true where the graph leads, and false elsewhere. Each reduction is then undone.
//! Added invariants are conjoined, and a refined location gets the union of its copies. A bypassed location gets the
//! states that the rules into it bring, or else all from which the rules out of it do no harm.

use crate::format::Stages;
use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::its::{Its, Location, Rule};
use crate::kernel::rules::{Cover, CoverRule, Keeps, Reduction, conjoined};
use crate::search::derive::{eliminate, postcondition};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The formulas are true, and short. They need not be inductive.
    Reading,
    /// They are inductive. Any locals in them are existentially quantified.
    Model,
}

/// What is needed to undo a reduction.
enum Undo {
    Invariants(BTreeMap<Location, Formula>),
    Bypass { location: Location, incoming: Vec<Arc<CoverRule>>, outgoing: Vec<Arc<CoverRule>> },
    Refine { first_copy: usize, copies: Vec<(Location, Formula)> },
}

struct Reachable {
    purpose: Purpose,
    at: Vec<Formula>,
}

/// An inductive invariant for each location of the program as it was read. `None` if one passes the size limits.
pub fn model(stages: &Stages, reductions: &[Reduction]) -> Option<Vec<Formula>> {
    let mut invariants = invariants(&stages.last().its, reductions, Purpose::Model)?;
    for stage in stages.steps().rev() {
        invariants = stage.way_back.invariants(&stage.before.its, invariants)?;
    }
    Some(invariants)
}

/// Shorter formulas, which hold at the heads of the user's loops.
pub fn of_loop_heads(stages: &Stages, reductions: &[Reduction]) -> Option<Vec<Formula>> {
    let mut invariants = invariants(&stages.last().its, reductions, Purpose::Reading)?;
    for stage in stages.steps().rev() {
        if let Some(graph) = stage.way_back.modes() {
            invariants = graph.invariants_of_heads(&stage.before.its, &invariants);
        }
    }
    Some(invariants)
}

fn invariants(program: &Its, reductions: &[Reduction], purpose: Purpose) -> Option<Vec<Formula>> {
    let mut cover = Cover::new(program, Keeps::Errors);
    let mut undos = Vec::new();
    for reduction in reductions {
        undos.extend(Undo::of(reduction, &cover));
        cover.apply(reduction)?;
    }
    let mut reachable = Reachable { purpose, at: vec![Formula::constant(false); cover.location_count()] };
    for location in cover.graph().reachable_from([cover.entry()]).difference(&program.errors) {
        reachable.at[location.0] = Formula::constant(true);
    }
    for undo in undos.into_iter().rev() {
        reachable.undo(undo)?;
    }
    reachable.at.truncate(program.location_count());
    Some(reachable.at)
}

/// Turns the variables that `goes` accepts into new locals, and eliminates all locals that can be.
pub fn hide(formula: &Formula, goes: &dyn Fn(Var) -> bool) -> Option<Formula> {
    let hidden = formula.vars().into_iter().filter(|&var| goes(var) && !var.is_local());
    let renaming: Subst =
        hidden.zip(formula.local_count()..).map(|(var, index)| (var, Var::local(index).into())).collect();
    Some(eliminate(&formula.after(&renaming)?, &Var::is_local))
}

impl Reachable {
    fn undo(&mut self, undo: Undo) -> Option<()> {
        match undo {
            Undo::Invariants(invariants) => {
                for (location, formula) in invariants {
                    // The checker lets an invariant of a location that does not exist pass, since it says nothing.
                    if let Some(known) = self.at.get_mut(location.0) {
                        *known = known.and(&formula);
                    }
                }
            }
            Undo::Bypass { location, incoming, outgoing } => {
                self.at[location.0] = self.bypassed(&incoming, &outgoing)?
            }
            Undo::Refine { first_copy, copies } => {
                let mut parts: BTreeMap<Location, Vec<Formula>> = BTreeMap::new();
                for (index, (location, formula)) in copies.into_iter().enumerate() {
                    parts.entry(location).or_default().push(formula.and(&self.at[first_copy + index]));
                }
                for (location, parts) in parts {
                    self.at[location.0] = Formula::any(parts);
                }
            }
        }
        Some(())
    }

    fn bypassed(&self, incoming: &[Arc<CoverRule>], outgoing: &[Arc<CoverRule>]) -> Option<Formula> {
        if outgoing.iter().any(|r| r.rule.guard.is_true() && self.at[r.rule.target.0].is_false()) {
            return Some(Formula::constant(false));
        }
        if outgoing.iter().all(|r| self.at[r.rule.target.0].is_true()) {
            return Some(Formula::constant(true));
        }
        if self.purpose == Purpose::Reading {
            let roughly = |rule: &Rule| postcondition(&rule.with_guard(rule.guard.and(&self.at[rule.source.0])));
            return Some(Formula::any(incoming.iter().map(|r| roughly(&r.rule))));
        }
        let brought = incoming.iter().map(|r| self.brought_by(&r.rule)).collect::<Option<Vec<_>>>().map(Formula::any);
        let harmless =
            outgoing.iter().map(|r| self.harmless_for(&r.rule)).collect::<Option<Vec<_>>>().map(Formula::all);
        brought.into_iter().chain(harmless).min_by_key(|formula| (formula.any_var(&mut Var::is_local), formula.size()))
    }

    /// The states after a rule.
    fn brought_by(&self, rule: &Rule) -> Option<Formula> {
        let beyond_own = |var: Var| var.is_local().then(|| Poly::from(Var::local(rule.locals + var.index())));
        let before = self.at[rule.source.0].substitute(&beyond_own)?;
        let new_values = rule.update.iter().map(|(var, term)| Formula::equal(&Var::post(var.index()).into(), term));
        let relation = Formula::all(new_values.chain([before, rule.guard.clone()]));
        let after = hide(&relation, &|var| rule.update.get(var).is_some())?;
        after.after(&rule.update.iter().map(|(var, _)| (Var::post(var.index()), var.into())).collect())
    }

    /// The states from which a rule stays in the invariant. `None` if that needs a quantifier.
    fn harmless_for(&self, rule: &Rule) -> Option<Formula> {
        let needed = &self.at[rule.target.0];
        if needed.any_var(&mut Var::is_local) {
            return None;
        }
        let harmful = eliminate(&rule.guard.and(&needed.after(&rule.update)?.negated()), &Var::is_local);
        (!harmful.any_var(&mut Var::is_local)).then(|| harmful.negated())
    }
}

impl Undo {
    fn of(reduction: &Reduction, cover: &Cover) -> Option<Undo> {
        match reduction {
            Reduction::Invariants(invariants) | Reduction::Summaries(invariants) => {
                Some(Undo::Invariants(conjoined(invariants)))
            }
            &Reduction::Bypass(location) => Some(Undo::Bypass {
                location,
                incoming: cover.incoming(location).map(|(_, r)| r.clone()).collect(),
                outgoing: cover.outgoing(location).map(|(_, r)| r.clone()).collect(),
            }),
            Reduction::Refine(refinement) => {
                Some(Undo::Refine { first_copy: cover.location_count(), copies: refinement.copies.clone() })
            }
            _ => None,
        }
    }
}
