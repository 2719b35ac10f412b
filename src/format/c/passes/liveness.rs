//! The variables whose values can still decide where a run goes, and the assignments that can therefore go.
//!
//! With an assignment go its gaps, so a float or a bit operation matters only if a condition depends on it.

use super::limits::{Excess, check_live_pairs};
use crate::format::c::flow::{Access, Flow, Step, StepKind};
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::{LivenessEdge, Location, Rule, propagate_liveness};
use std::collections::BTreeSet;

/// For each point.
pub type Live = Vec<BTreeSet<Var>>;

/// The guard of an assignment only describes the new values, so it matters only if one of them does.
impl LivenessEdge for Step {
    fn rule(&self) -> &Rule {
        &self.rule
    }

    fn read_by_assignments(&self) -> impl IntoIterator<Item = Var> {
        self.tested()
    }
}

pub fn live_variables(flow: &Flow) -> Result<Live, Excess> {
    let incoming = flow.steps_by(|rule| rule.target);
    let steps_into = |point: Location| incoming[point.0].iter().map(|&index| &flow.steps[index]);
    let mut live = vec![BTreeSet::new(); flow.points.len()];
    let mut pairs = 0;
    let insert = |point: Location, var: Var| -> Result<bool, Excess> {
        let is_new = live[point.0].insert(var);
        if is_new {
            pairs += 1;
            check_live_pairs(flow, pairs, flow.points[point.0].line)?;
        }
        Ok(is_new)
    };
    propagate_liveness(flow.steps.iter().flat_map(always_read).collect(), steps_into, insert)?;
    Ok(live)
}

/// What a step reads even if all that it assigns is dead.
fn always_read(step: &Step) -> Vec<(Location, Var)> {
    let mut terms: Vec<&Poly> = Vec::new();
    let mut read = Vec::new();
    match &step.kind {
        StepKind::Assignment | StepKind::Enter => {}
        StepKind::Branch => read.extend(step.tested().into_iter().map(|var| (step.rule.source, var))),
        StepKind::Memory(access, _) => {
            terms.extend(access.address().map(|address| &address.offset));
            if let Access::Allocate { size, .. } = &**access {
                terms.push(size);
            }
        }
        StepKind::Skip(back) => {
            terms.extend(back.values.iter().map(|(_, term)| term));
            read.extend(back.values.iter().map(|(var, _)| (back.location, *var)));
        }
    }
    read.extend(terms.into_iter().flat_map(Poly::vars).map(|var| (step.rule.source, var)));
    read
}

pub fn drop_dead_assignments(flow: &mut Flow) -> Result<Live, Excess> {
    let live = live_variables(flow)?;
    for step in &mut flow.steps {
        keep_live_updates(&mut step.rule, &live);
        if matches!(step.kind, StepKind::Assignment) && step.rule.update.is_empty() {
            *step = Step::assignment(step.rule.source, step.rule.target, [], step.line);
        }
    }
    Ok(live)
}

pub fn keep_live_updates(rule: &mut Rule, live: &Live) {
    let kept = rule.update.iter().filter(|(var, _)| live[rule.target.0].contains(var));
    rule.update = kept.map(|(var, term)| (var, term.clone())).collect();
}
