//! Conditional constant propagation (Wegman and Zadeck). It settles most objects, offsets and sizes, so that a pointer
//! to a scalar leaves nothing behind but the scalar.

use super::liveness::Live;
use crate::format::c::flow::{Flow, START, Step, StepKind};
use crate::kernel::arith::{Poly, Subst};
use crate::kernel::its::{Graph, Location};
use std::collections::BTreeSet;

/// For each point that can be reached, the live variables that have just one value there.
pub fn constants(flow: &Flow, live: &Live) -> Vec<Option<Subst>> {
    let outgoing = flow.steps_by(|rule| rule.source);
    let order = Graph::new(flow.steps.iter().map(|step| step.rule.edge())).reverse_postorder(START);
    let mut position = vec![0; flow.points.len()];
    for (index, point) in order.iter().enumerate() {
        position[point.0] = index;
    }
    let mut known: Vec<Option<Subst>> = vec![None; flow.points.len()];
    known[START.0] = Some(Subst::default());
    let mut pending = BTreeSet::from([0]);
    while let Some(Location(source)) = pending.pop_first().map(|index| order[index]) {
        let before = known[source].clone().unwrap_or_default();
        for step in outgoing[source].iter().map(|&index| &flow.steps[index]) {
            let target = step.rule.target.0;
            let Some(mut after) = constants_after(step, &before, live) else { continue };
            if let Some(old) = &known[target] {
                after = old
                    .iter()
                    .filter(|(var, value)| after.get(*var) == Some(value))
                    .map(|(var, value)| (var, value.clone()))
                    .collect();
            }
            if known[target].as_ref() != Some(&after) {
                known[target] = Some(after);
                pending.insert(position[target]);
            }
        }
    }
    known
}

/// `None` if the step cannot be taken.
fn constants_after(step: &Step, before: &Subst, live: &Live) -> Option<Subst> {
    let rule = step.rule.instantiate(before).map_or(step.rule.clone(), |rule| rule.solve_equations().0);
    if rule.guard.is_false() {
        return None;
    }
    let assigned = rule.update.iter().filter(|(_, term)| term.as_constant().is_some());
    let kept = before.iter().filter(|(var, _)| step.rule.update.get(*var).is_none());
    let all = assigned.chain(kept).filter(|(var, _)| live[rule.target.0].contains(var));
    Some(all.map(|(var, value)| (var, Poly::clone(value))).collect())
}

/// Puts the constants in, and drops the steps that cannot be taken.
pub fn propagate(flow: &mut Flow, live: &Live) {
    let known = constants(flow, live);
    for step in std::mem::take(&mut flow.steps) {
        if let Some(constants) = &known[step.rule.source.0] {
            let step = specialized(&step, constants).unwrap_or(step);
            if !step.rule.guard.is_false() {
                flow.steps.push(step);
            }
        }
    }
}

/// `None` if a number would pass the size limit.
fn specialized(step: &Step, constants: &Subst) -> Option<Step> {
    let mut step = substituted(step, constants)?;
    if let StepKind::Skip(back) = &mut step.kind {
        for (_, term) in &mut back.values {
            *term = constants.apply(term)?;
        }
        return Some(step);
    }
    let (_, solutions) = step.rule.solve_equations();
    substituted(&step, &solutions)
}

fn substituted(step: &Step, terms: &Subst) -> Option<Step> {
    let mut step = Step { rule: step.rule.instantiate(terms)?, ..step.clone() };
    for gap in &mut step.gaps {
        gap.known_if = gap.known_if.after(terms)?;
    }
    for event in &mut step.events {
        *event = event.substitute(&|var| terms.get(var).cloned())?;
    }
    step.gaps.retain(|gap| !gap.known_if.is_true());
    Some(step)
}
