//! Turns each call of a procedure into a step into it and a step past it.
//!
//! The step past it forgets the result and all globals that the procedure may write. It records how these, the
//! arguments and the old values of the globals are called at the procedure's exit, so that a summary can be applied.

use super::limits::{Excess, Limit, MAX_FORGOTTEN};
use crate::format::c::flow::{Call, Choice, Flow, Step, StepKind, Variable};
use crate::format::source_map::{GapKind, Role, name_at_entry};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Graph, Location, Premise};
use std::collections::BTreeSet;

/// A summary speaks of the old values of at most this many globals.
const MAX_REMEMBERED: usize = 8;

#[derive(Clone, Default, PartialEq)]
struct Footprint {
    written: BTreeSet<Var>,
    read: BTreeSet<Var>,
}

/// What a procedure does to the globals, and the copies that keep their values from its entry.
struct Effects {
    footprint: Footprint,
    copies: Vec<(Var, Var)>,
}

pub fn link(flow: &mut Flow) -> Result<(), Excess> {
    drop_unread_results(flow);
    let mut effects = Vec::new();
    for footprint in footprints(flow) {
        let changed = footprint.written.intersection(&footprint.read).take(MAX_REMEMBERED);
        let mut copy = |&global: &Var| {
            let name = &flow.variables[global.index()].name;
            let role = Role::EntryValue { of: name.as_str().into() };
            (
                global,
                flow.add_variable(Variable { name: name_at_entry(name), role, is_global: false, is_object: false }),
            )
        };
        effects.push(Effects { copies: changed.map(&mut copy).collect(), footprint });
    }
    let mut forgotten = 0;
    for call in &flow.calls {
        forgotten += effects[call.procedure].footprint.written.len();
        if forgotten > MAX_FORGOTTEN {
            return Err(Excess { limit: Limit::WrittenGlobals, line: call.line });
        }
    }
    for call in std::mem::take(&mut flow.calls) {
        let steps = steps_of(&call, &effects[call.procedure], flow);
        flow.steps.extend(steps);
    }
    Ok(())
}

/// A function that ends without a result is harmless if no caller uses one.
fn drop_unread_results(flow: &mut Flow) {
    if flow.calls.is_empty() {
        return;
    }
    let mut read: BTreeSet<Var> = flow.procedures.iter().flat_map(|procedure| procedure.results.clone()).collect();
    for step in &flow.steps {
        read.extend(step.rule.reads().into_iter().chain(step.tested()));
    }
    for call in &flow.calls {
        read.extend(call.arguments.iter().chain([&call.cost]).flat_map(Poly::vars));
    }
    let used = flow.calls.iter().filter(|call| call.results.iter().any(|result| read.contains(result)));
    let used: BTreeSet<usize> = used.map(|call| call.procedure).collect();
    for call in flow.calls.iter_mut().filter(|call| !used.contains(&call.procedure)) {
        call.results.clear();
        flow.procedures[call.procedure].results.clear();
    }
}

fn steps_of(call: &Call, effects: &Effects, flow: &Flow) -> [Step; 2] {
    let procedure = &flow.procedures[call.procedure];
    let Footprint { written, read } = &effects.footprint;
    let mut inputs: Vec<(Var, Poly)> =
        procedure.parameters.iter().copied().zip(call.arguments.iter().cloned()).collect();
    inputs.extend(effects.copies.iter().map(|&(global, copy)| (copy, global.into())));
    let mut enter =
        Step { kind: StepKind::Enter, ..Step::assignment(call.from, procedure.entry, inputs.clone(), call.line) };
    enter.rule.cost = call.cost.clone();

    let outputs: Vec<Var> = call.results.iter().chain(written).copied().collect();
    let mut skip = Step::choice(call.from, call.to, &outputs, Choice::RESULT, call.line)
        .known_if(Formula::constant(false), GapKind::Return);
    skip.choices = outputs.iter().map(|var| new_value_of(&flow.variables[var.index()])).collect();
    let at_exit = procedure.results.iter().chain(written).enumerate();
    let mut values: Vec<(Var, Poly)> = at_exit.map(|(index, &var)| (var, Var::local(index).into())).collect();
    if !values.is_empty() {
        values.extend(inputs);
        values.extend(read.difference(written).take(MAX_REMEMBERED).map(|&global| (global, global.into())));
    }
    skip.kind = StepKind::Skip(Premise { location: procedure.exit, values });
    [enter, skip]
}

fn new_value_of(variable: &Variable) -> Choice {
    Choice { name: variable.name.clone().into(), role: variable.role.clone() }
}

/// For each procedure, with all that it calls.
fn footprints(flow: &Flow) -> Vec<Footprint> {
    let past_calls = flow.calls.iter().map(|call| (call.from, call.to));
    let graph = Graph::new(flow.steps.iter().map(|step| step.rule.edge()).chain(past_calls));
    let mut owners = vec![None; flow.points.len()];
    for (index, procedure) in flow.procedures.iter().enumerate() {
        // The fixed points are shared, but no step from them touches a variable.
        for point in graph.reachable_from([procedure.entry]) {
            owners[point.0] = Some(index);
        }
    }
    let is_global = |var: &Var| var.is_state() && flow.variables[var.index()].is_global;
    let mut footprints = vec![Footprint::default(); flow.procedures.len()];
    for rule in flow.steps.iter().map(|step| &step.rule) {
        if let Some(owner) = owners[rule.source.0] {
            footprints[owner].written.extend(rule.update.iter().map(|(var, _)| var).filter(is_global));
            footprints[owner].read.extend(rule.reads().into_iter().filter(is_global));
        }
    }
    let calls = flow.calls.iter().filter_map(|call| Some((Location(owners[call.from.0]?), Location(call.procedure))));
    let calls: BTreeSet<(Location, Location)> = calls.collect();
    for component in Graph::new(calls.iter().copied()).components().into_iter().rev() {
        let callees =
            component.iter().flat_map(|&caller| calls.range((caller, Location(0))..=(caller, Location(usize::MAX))));
        let mut all = Footprint::default();
        for member in component.iter().chain(callees.map(|(_, callee)| callee)) {
            all.written.extend(&footprints[member.0].written);
            all.read.extend(&footprints[member.0].read);
        }
        for member in component {
            footprints[member.0] = all.clone();
        }
    }
    footprints
}
