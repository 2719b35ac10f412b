//! Gives a cell that is read through an unknown pointer one value, until a write may reach it.
//!
//! Such a cell is known by the text of its address. It gets a variable, which is forgotten whenever a variable of the
//! address changes, after each write of its type, and after each call. So `for (i = 0; i < db->count; i++)` has a bound
//! that stays, wherever `db` comes from.

use super::pointers::Targets;
use super::reach::Provenance;
use crate::format::c::flow::{Access, Choice, Flow, Step, StepKind, Variable};
use crate::format::c::ir::AccessType;
use crate::format::c::shape::Shape;
use crate::format::source_map::{GapKind, Role};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;
use std::collections::BTreeSet;

/// Each is a further step after many others.
const MAX_CELLS: usize = 24;

/// What makes two loads those of the same cell.
#[derive(PartialEq)]
struct Key {
    object: Var,
    offset: Poly,
    shape: Shape,
    ty: AccessType,
}

/// A cell with the variable that holds its value.
struct Reread {
    key: Key,
    address_vars: BTreeSet<Var>,
    var: Var,
    provenance: Provenance,
}

/// Makes all loads of a cell read one variable.
///
/// ```text
/// db = next(db);            db = next(db);  db.cell := any;
/// n = db->count;      =>    n = db->count;  n := db.cell;
/// *p = 0;                   *p = 0;         db.cell := any;     if `p` points to the type of `count`
/// m = db->count;            m = db->count;  m := db.cell;
/// ```
///
/// The loads stay, since they end a run in which they are invalid. Only their results are replaced.
pub fn keep_values(flow: &mut Flow, targets: &Targets) {
    let cells: Vec<Reread> = first_keys(flow, targets).into_iter().map(|key| add_cell(key, flow, targets)).collect();
    if cells.is_empty() {
        return;
    }
    for mut step in std::mem::take(&mut flow.steps) {
        let outdated: Vec<&Reread> = cells.iter().filter(|cell| is_outdated_by(cell, &step)).collect();
        step.rule.target = forget_before(step.rule.target, &outdated, step.line, flow);
        if let Some(cell) = cell_loaded_by(&step, &cells, flow, targets) {
            replace_result(&mut step, cell, flow);
        }
        flow.steps.push(step);
    }
    let all: Vec<&Reread> = cells.iter().collect();
    for point in points_after_other_frames(flow) {
        forget_after(point, &all, flow);
    }
}

/// For the load of an integer through one of the user's variables that points to no site.
fn key_of(step: &Step, flow: &Flow, targets: &Targets) -> Option<Key> {
    let StepKind::Memory(access, mode) = &step.kind else { return None };
    let Access::Load(address, shape) = &**access else { return None };
    let object = address.object.as_var()?;
    let is_named = object.is_state() && flow.variables[object.index()].role == Role::Variable;
    let is_unfollowed = targets.sites(&address.object).is_empty() && !targets.is_wild(&address.object);
    if !is_named || !is_unfollowed || shape.is_pointer() || mode.is_volatile {
        return None;
    }
    Some(Key { object, offset: address.offset.clone(), shape: *shape, ty: mode.ty })
}

/// The cells that get a variable, in the order of their first loads.
fn first_keys(flow: &Flow, targets: &Targets) -> Vec<Key> {
    let mut keys = Vec::new();
    for key in flow.steps.iter().filter_map(|step| key_of(step, flow, targets)) {
        if keys.len() < MAX_CELLS && !keys.contains(&key) {
            keys.push(key);
        }
    }
    keys
}

fn add_cell(key: Key, flow: &mut Flow, targets: &Targets) -> Reread {
    let provenance = provenance_of(&key, flow, targets);
    let mut address_vars = key.offset.vars();
    address_vars.insert(key.object);
    let name = flow.variables[key.object.index()].name.replace(".object", ".cell");
    let var = flow.add_variable(Variable { name, role: Role::Cell, is_global: false, is_object: false });
    Reread { key, address_vars, var, provenance }
}

/// A cell is a part of the input only if each of its loads finds it so.
fn provenance_of(key: &Key, flow: &Flow, targets: &Targets) -> Provenance {
    for step in &flow.steps {
        if let StepKind::Memory(_, mode) = step.kind
            && key_of(step, flow, targets).as_ref() == Some(key)
            && Provenance::through_unknown_pointer(mode) == Provenance::Anywhere
        {
            return Provenance::Anywhere;
        }
    }
    Provenance::Input
}

/// Whether the step may write to the cell, or makes its address that of another.
fn is_outdated_by(cell: &Reread, step: &Step) -> bool {
    let may_write = match &step.kind {
        StepKind::Memory(access, mode) => access.writes() && mode.ty.may_alias(cell.key.ty),
        _ => false,
    };
    may_write || step.rule.update.iter().any(|(var, _)| cell.address_vars.contains(&var))
}

fn cell_loaded_by<'c>(step: &Step, cells: &'c [Reread], flow: &Flow, targets: &Targets) -> Option<&'c Reread> {
    let key = key_of(step, flow, targets)?;
    cells.iter().find(|cell| cell.key == key)
}

/// Puts a step after the load, which gives its result the value of the cell.
fn replace_result(load: &mut Step, cell: &Reread, flow: &mut Flow) {
    let Some((result, _)) = load.rule.update.iter().next() else { return };
    let target = load.rule.target;
    let middle = flow.add_point(flow.points[target.0].clone().inside());
    flow.steps.push(Step::assignment(middle, target, [(result, cell.var.into())], load.line));
    load.rule.target = middle;
}

/// Where a procedure starts and where a call has returned. The code that ran before may have written anything.
fn points_after_other_frames(flow: &Flow) -> Vec<Location> {
    let entries = flow.procedures.iter().map(|procedure| procedure.entry);
    let returns = flow.calls.iter().map(|call| call.to);
    entries.chain(returns).collect()
}

/// Returns a point from which steps forget the cells and then reach the target.
fn forget_before(mut target: Location, cells: &[&Reread], line: usize, flow: &mut Flow) -> Location {
    for cell in cells {
        let source = flow.add_point(flow.points[target.0].clone().inside());
        let range = cell.provenance.range(&Var::local(0).into(), cell.key.shape, flow);
        let step = Step::choice(source, target, &[cell.var], Choice::LOADED, line).such_that(&range);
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
    flow.steps.push(Step::branch(point, first, Formula::constant(true), line));
}
