//! Finds the accesses that can only meet what the caller gave.
//!
//! The size of an input bounds each integer and each object that it reaches. That number is the input `max(memory)`. It
//! bounds a loaded integer as long as no write can have reached the cell. It bounds the object of an unknown pointer as long
//! as each such pointer was loaded from a cell of that kind. So `strlen(names[i])` is at most `max(memory)`, but not after
//! `names[j] = other`, nor after a call that returns a pointer.
//!
//! With the machine's integers there is no such input. There, a loaded integer of the input has not overflowed, and so lies
//! in the range of its type.
//!
//! "As long as" means at the points to which no way leads from such a step.

use super::pointers::Targets;
use crate::format::c::flow::{Access, AccessMode, Address, Flow, Site, Step, StepKind, Variable};
use crate::format::c::ir::AccessType;
use crate::format::c::shape::Shape;
use crate::format::question::Integers;
use crate::format::source_map::Role;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Graph, Location};
use std::collections::{BTreeMap, BTreeSet};

/// Sets the mode of each access, and adds the variable for `max(memory)`.
pub fn mark_what_the_input_bounds(flow: &mut Flow, targets: &Targets) {
    if !flow.sites.iter().any(|site| site.is_given) {
        return;
    }
    let graph = ways(flow);
    let writes: Vec<(AccessType, Location)> =
        flow.steps.iter().filter_map(|step| Some((type_written(step, flow, targets)?, step.rule.target))).collect();
    let mut after_write: BTreeMap<AccessType, BTreeSet<Location>> = BTreeMap::new();
    for step in &mut flow.steps {
        if let StepKind::Memory(access, mode) = &mut step.kind
            && matches!(**access, Access::Load(..))
        {
            let reaching = writes.iter().filter(|(ty, _)| ty.may_alias(mode.ty)).map(|(_, point)| *point);
            let written = after_write.entry(mode.ty).or_insert_with(|| graph.reachable_from(reaching));
            mode.is_unwritten = !written.contains(&step.rule.source) && !mode.is_volatile;
        }
    }
    let strange = flow.steps.iter().filter(|step| makes_a_strange_pointer(step, flow, targets));
    let after_strange_pointer = graph.reachable_from(strange.map(|step| step.rule.target));
    for step in &mut flow.steps {
        if let StepKind::Memory(access, mode) = &mut step.kind
            && let Some(address) = access.address()
        {
            mode.stays_in_the_input =
                !after_strange_pointer.contains(&step.rule.source) && !targets.is_wild(&address.object);
        }
    }
    if flow.integers == Integers::Unbounded {
        let variable = Variable { name: "memory.max".into(), role: Role::Input, is_global: true, is_object: false };
        flow.largest_input = Some(flow.add_variable(variable));
    }
}

/// The steps, and the ways into, out of and past each call.
fn ways(flow: &Flow) -> Graph {
    let mut edges: Vec<(Location, Location)> = flow.steps.iter().map(|step| step.rule.edge()).collect();
    for call in &flow.calls {
        let procedure = &flow.procedures[call.procedure];
        edges.extend([(call.from, procedure.entry), (procedure.exit, call.to), (call.from, call.to)]);
    }
    Graph::new(edges)
}

/// `None` if the step leaves all that the caller gave as it is.
fn type_written(step: &Step, flow: &Flow, targets: &Targets) -> Option<AccessType> {
    let StepKind::Memory(access, mode) = &step.kind else { return None };
    if matches!(**access, Access::HavocHandedOut) {
        return Some(AccessType::default());
    }
    let object = &access.address().filter(|_| access.writes())?.object;
    let may_be_given = targets.sites(object).iter().any(|&site| flow.sites[site].is_given);
    let ty = if matches!(**access, Access::HavocObject(_)) { AccessType::default() } else { mode.ty };
    (may_be_given || targets.may_be_unknown(object)).then_some(ty)
}

/// Whether it results in an unknown pointer that may lead out of the input.
fn makes_a_strange_pointer(step: &Step, flow: &Flow, targets: &Targets) -> bool {
    let StepKind::Memory(access, mode) = &step.kind else {
        let is_unset = step.leaves_a_pointer_unset();
        let is_chosen =
            |(var, term): (Var, &Poly)| flow.variables[var.index()].is_object && term.any_var(&mut Var::is_local);
        return !is_unset && step.rule.update.iter().any(is_chosen);
    };
    let Access::Load(Address { object, .. }, shape) = &**access else { return false };
    let is_given = targets.sites(object).iter().all(|&site| flow.sites[site].is_given) && !targets.is_wild(object);
    shape.is_pointer() && !(is_given && mode.is_unwritten)
}

/// Where a loaded integer comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    /// It is still the one that the caller gave.
    Input,
    Anywhere,
}

impl Provenance {
    /// For a load from the latest object of a site.
    pub fn in_site(site: &Site, mode: AccessMode) -> Provenance {
        if mode.is_unwritten && site.is_given { Provenance::Input } else { Provenance::Anywhere }
    }

    pub fn through_unknown_pointer(mode: AccessMode) -> Provenance {
        if mode.is_unwritten && mode.stays_in_the_input { Provenance::Input } else { Provenance::Anywhere }
    }

    /// What is known of such an integer.
    pub fn range(self, value: &Poly, shape: Shape, flow: &Flow) -> Formula {
        if self == Provenance::Anywhere {
            return shape.values(flow.integers).has(value);
        }
        let is_below = |largest: Poly| Formula::ge(&largest, value).and(&Formula::ge(value, &-&largest));
        let limit = flow.largest_input.map_or(Formula::constant(true), |largest| is_below(largest.into()));
        shape.inputs(flow.integers).has(value).and(&limit)
    }
}
