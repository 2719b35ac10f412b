//! Many iterations of a loop whose cases come round with a period, as those of a toggled Boolean do.
//!
//! The states are divided into stages. In each, the loop is a simpler rule, and leads into one known stage. From any
//! stage the loop therefore runs through a stem and then round a cycle, and the calculus accelerates that cycle.
//!
//! For `f(a, x) -> f(not a, x + 1)`, the stages are `a` and `not a`. Each starts an orbit with no stem and a cycle of
//! two stages, whose round is `x := x + 2`.

use super::calculus::{self, Step};
use super::prover::Prover;
use super::{ClosedForm, LoopRelation, Restriction, same_step};
use crate::kernel::arith::Formula;
use crate::kernel::flaw::{Checked, require, sized};
use crate::kernel::its::Rule;
use serde::{Deserialize, Serialize};

/// Bounds the formula, which has a case for each stage of each orbit.
const MAX_STAGES: usize = 1_024;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    pub states: Formula,
    /// The loop in these states. Its guard need not repeat them.
    pub step: Restriction,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Orbit {
    pub stem: Vec<Stage>,
    pub cycle: Vec<Stage>,
    /// Of one round through the cycle, as are the steps.
    pub closed_form: ClosedForm,
    pub steps: Vec<Step>,
}

impl Stage {
    /// The loop in each of some stages.
    pub fn rules(stages: &[Stage], body: &Rule) -> Option<Vec<Rule>> {
        stages.iter().map(|stage| stage.step.apply(body)).collect()
    }

    fn check(&self, next: &Stage, body: &Rule, prover: &mut Prover) -> Checked {
        prover.require_in_scope(self.states.vars(), 0)?;
        let within = Restriction { guard: self.states.and(&self.step.guard), ..self.step.clone() };
        let rule = within.check(body, prover)?;
        prover.require_in_scope(self.step.guard.vars(), self.step.locals)?;
        prover.prove("each stage leads into the next", &rule.guard, &sized(next.states.after(&rule.update))?)?;
        prover.prove("the stage loses no step", &self.states.and(&body.guard), &same_step(body, &rule))
    }
}

impl Orbit {
    fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.stem.iter().chain(&self.cycle)
    }

    /// The cases of the formula for the runs that start in the first stage.
    pub(super) fn cases(&self, body: &Rule) -> Option<Vec<Rule>> {
        let stem = Stage::rules(&self.stem, body)?;
        let cycle = Stage::rules(&self.cycle, body)?;
        let relation = LoopRelation::periodic(&stem, &cycle, &self.closed_form, &self.steps)?;
        let start = &self.stages().next()?.states;
        Some(relation.cases().map(|case| case.with_guard(case.guard.and(start))).collect())
    }

    fn check(&self, body: &Rule, prover: &mut Prover) -> Checked {
        require(!self.cycle.is_empty(), "each orbit has a cycle")?;
        let successors = self.stages().skip(1).chain(self.cycle.first());
        for (stage, next) in self.stages().zip(successors) {
            stage.check(next, body, prover)?;
        }
        let round = sized(Stage::rules(&self.cycle, body).and_then(|rules| Rule::in_a_row(&rules)))?;
        let handled = calculus::check(&round, &self.closed_form, &self.steps, prover)?;
        calculus::check_exactness(&round, &self.steps, &handled, prover)
    }
}

/// Checks that the orbits have all runs of the loop, and no others.
pub(super) fn check(orbits: &[Orbit], body: &Rule, prover: &mut Prover) -> Checked {
    require(orbits.iter().flat_map(Orbit::stages).count() <= MAX_STAGES, "the stages are within the limit")?;
    for orbit in orbits {
        orbit.check(body, prover)?;
    }
    let starts = orbits.iter().filter_map(|orbit| orbit.stages().next()).map(|stage| stage.states.clone());
    prover.prove("every run starts in some orbit", &body.guard, &Formula::any(starts))
}
