//! Gives a cell that is read through an unknown pointer one value, until a write may reach it.
//!
//! Such a cell is known by the text of its address. It gets a variable, which is forgotten whenever a variable of the
//! address changes, after each write of its type, and after each call. So `for (i = 0; i < db->count; i++)` has a bound
//! that stays, wherever `db` comes from.

use super::pointers::Targets;
use crate::format::c::flow::{Access, Action, Address, Flow, Kind, Variable};
use crate::format::c::ir::AccessType;
use crate::format::c::shape::Shape;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;
use std::collections::BTreeSet;

/// Each is a further step after many others.
const MAX_CELLS: usize = 24;

#[derive(PartialEq)]
struct Key {
    address: [Poly; 2],
    shape: Shape,
    ty: AccessType,
}

struct Reread {
    key: Key,
    reads: BTreeSet<Var>,
    var: Var,
    /// Whether each load of it gives a part of the input.
    is_of_the_input: bool,
}

/// For the load of an integer through one of the user's variables that points to no site.
fn key_of(step: &Action, flow: &Flow, targets: &Targets) -> Option<Key> {
    let Kind::Memory(access, manner) = &step.kind else { return None };
    let Access::Load(Address { object, offset }, shape) = &**access else { return None };
    let is_named = flow.declared.contains(&object.as_var()?);
    let is_unfollowed = targets.sites(object).is_empty() && !targets.is_wild(object);
    (is_named && is_unfollowed && !shape.is_pointer() && !manner.is_volatile).then(|| Key {
        address: [object.clone(), offset.clone()],
        shape: *shape,
        ty: manner.ty,
    })
}

pub fn keep_values(flow: &mut Flow, targets: &Targets) {
    let mut cells: Vec<Reread> = Vec::new();
    for key in flow.steps.iter().filter_map(|step| key_of(step, flow, targets)).collect::<Vec<_>>() {
        if cells.len() < MAX_CELLS && cells.iter().all(|cell| cell.key != key) {
            let reads: BTreeSet<Var> = key.address.iter().flat_map(Poly::vars).collect();
            let name = key.address[0]
                .as_var()
                .map_or(String::new(), |var| flow.variables[var.index()].name.replace(".object", ".cell"));
            let loads = flow.steps.iter().filter(|step| key_of(step, flow, targets).as_ref() == Some(&key));
            let is_of_the_input = loads.map(|step| &step.kind).all(
                |kind| matches!(kind, Kind::Memory(_, manner) if manner.is_unwritten && manner.stays_in_the_input),
            );
            cells.push(Reread {
                is_of_the_input,
                key,
                reads,
                var: flow.add_variable(Variable { name, is_global: false, is_object: false }),
            });
        }
    }
    if cells.is_empty() {
        return;
    }
    for mut step in std::mem::take(&mut flow.steps) {
        let loaded = key_of(&step, flow, targets).and_then(|key| cells.iter().find(|cell| cell.key == key));
        let result = step.rule.update.iter().next().map(|(var, _)| var);
        let written =
            if let Kind::Memory(access, manner) = &step.kind { access.writes().then_some(manner.ty) } else { None };
        let is_outdated = |cell: &&Reread| {
            written.is_some_and(|ty| ty.may_alias(cell.key.ty))
                || step.rule.update.iter().any(|(var, _)| cell.reads.contains(&var))
        };
        let outdated: Vec<&Reread> = cells.iter().filter(is_outdated).collect();
        step.rule.target = forget_before(step.rule.target, &outdated, step.line, flow);
        if let Some((cell, result)) = loaded.zip(result) {
            let middle = flow.add_point(flow.points[step.rule.target.0].clone().inside());
            flow.steps.push(Action::assignment(middle, step.rule.target, [(result, cell.var.into())], step.line));
            step.rule.target = middle;
        }
        flow.steps.push(step);
    }
    let all: Vec<&Reread> = cells.iter().collect();
    let mut starts: Vec<Location> = flow.procedures.iter().map(|procedure| procedure.entry).collect();
    starts.extend(flow.calls.iter().map(|call| call.to));
    for start in starts {
        forget_after(start, &all, flow);
    }
}

/// Returns a point from which steps forget the cells and then reach the target.
fn forget_before(mut target: Location, cells: &[&Reread], line: usize, flow: &mut Flow) -> Location {
    for cell in cells {
        let source = flow.add_point(flow.points[target.0].clone().inside());
        let range = flow.range_of(&Var::local(0).into(), cell.key.shape, cell.is_of_the_input);
        let step = Action::choice(source, target, &[cell.var], "int.cell", line).such_that(&range);
        flow.steps.push(step.known_if(Formula::constant(false), GapKind::Memory));
        target = source;
    }
    target
}

fn forget_after(point: Location, cells: &[&Reread], flow: &mut Flow) {
    let line = flow.points[point.0].line;
    let later = flow.add_point(flow.points[point.0].clone().inside());
    for step in flow.steps.iter_mut().filter(|step| step.rule.source == point) {
        step.rule.source = later;
    }
    let first = forget_before(later, cells, line, flow);
    flow.steps.push(Action::branch(point, first, Formula::constant(true), line));
}
