//! The variables whose values can still decide where a run goes, and the assignments that can therefore go.
//!
//! With an assignment go its gaps, so a float or a bit operation matters only if a condition depends on it.

use super::limits::{Excess, check_live_pairs};
use crate::format::c::flow::{Access, Action, Flow, Kind};
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::{Location, Rule};
use std::collections::BTreeSet;

/// For each point.
pub type Live = Vec<BTreeSet<Var>>;

pub fn live_variables(flow: &Flow) -> Result<Live, Excess> {
    let incoming = flow.steps_by(|rule| rule.target);
    let mut live = vec![BTreeSet::new(); flow.points.len()];
    let mut pending: Vec<(Location, Var)> = flow.steps.iter().flat_map(always_read).collect();
    let mut pairs = 0;
    while let Some((point, var)) = pending.pop() {
        if !var.is_state() || !live[point.0].insert(var) {
            continue;
        }
        pairs += 1;
        check_live_pairs(flow, pairs, flow.points[point.0].line)?;
        for step in incoming[point.0].iter().map(|&index| &flow.steps[index]) {
            match step.rule.update.get(var) {
                Some(term) => {
                    pending.extend(term.vars().into_iter().chain(step.tested()).map(|read| (step.rule.source, read)))
                }
                None => pending.push((step.rule.source, var)),
            }
        }
    }
    Ok(live)
}

fn always_read(step: &Action) -> Vec<(Location, Var)> {
    let mut terms: Vec<&Poly> = Vec::new();
    let mut read = Vec::new();
    match &step.kind {
        Kind::Assignment | Kind::Enter => {}
        Kind::Branch => read.extend(step.tested().into_iter().map(|var| (step.rule.source, var))),
        Kind::Memory(access, _) => {
            terms.extend(access.address().map(|address| &address.offset));
            if let Access::Allocate { size, .. } = &**access {
                terms.push(size);
            }
        }
        Kind::Skip(back) => {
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
        if matches!(step.kind, Kind::Assignment) && step.rule.update.is_empty() {
            *step = Action::assignment(step.rule.source, step.rule.target, [], step.line);
        }
    }
    Ok(live)
}

pub fn keep_live_updates(rule: &mut Rule, live: &Live) {
    let kept = rule.update.iter().filter(|(var, _)| live[rule.target.0].contains(var));
    rule.update = kept.map(|(var, term)| (var, term.clone())).collect();
}
