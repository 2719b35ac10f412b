//! Finds how the objects of each site are accessed: at which offsets, and as which scalars.
//!
//! The offsets come from constant propagation. They are a guess that only decides what is tracked, so a wrong one costs a gap.

use super::pointers::Targets;
use crate::format::c::flow::{Access, Choice, Flow, Step, StepKind};
use crate::format::c::ir::AccessType;
use crate::format::c::passes::constants::constants;
use crate::format::c::passes::limits::Excess;
use crate::format::c::passes::liveness::live_variables;
use crate::format::c::shape::Shape;
use crate::kernel::arith::{Num, Poly, Var};
use crate::kernel::its::Graph;
use std::collections::BTreeSet;

/// An object with at most this many scalars has them all tracked.
const SCALARS_OF_A_SMALL_OBJECT: i64 = 8;

/// How a site is accessed.
#[derive(Clone, Default)]
pub struct Uses {
    /// `None` stands for one that varies.
    sizes: BTreeSet<Option<Num>>,
    pub at_fixed_offsets: BTreeSet<(Num, Shape)>,
    /// In the order of the steps.
    pub at_varying_offsets: Vec<VaryingAccess>,
    /// The loads, each with its offset if that is fixed.
    readers: BTreeSet<(Option<Num>, Shape, AccessType)>,
    /// The shape of the last store of a constant 0.
    pub zero: Option<Shape>,
    /// Whether it is read as a string.
    pub is_read_as_string: bool,
    pub is_filled: bool,
    /// Whether a run may allocate there more than once.
    pub is_repeated: bool,
}

/// A load or a store whose offset is no constant.
#[derive(Clone, Copy)]
pub struct VaryingAccess {
    pub shape: Shape,
    pub is_load: bool,
}

pub fn uses_of_sites(flow: &mut Flow, targets: &Targets) -> Result<Vec<Uses>, Excess> {
    // For the time of this guess, a call is a step into the procedure and a step past it.
    let own_steps = flow.steps.len();
    for call in &flow.calls {
        let procedure = &flow.procedures[call.procedure];
        let arguments = procedure.parameters.iter().copied().zip(call.arguments.iter().cloned());
        flow.steps.push(Step::assignment(call.from, procedure.entry, arguments, call.line));
        flow.steps.push(Step::choice(call.from, call.to, &call.results, Choice::RESULT, call.line));
    }
    if flow.assumptions.is_some() {
        guess_that_loaded_pointers_start_their_objects(flow);
    }
    let known = constants(flow, &live_variables(flow)?);
    let graph = Graph::new(flow.steps.iter().map(|step| step.rule.edge()));
    flow.steps.truncate(own_steps);
    let mut repeated = graph.reachable_from(flow.procedures.iter().map(|procedure| procedure.entry));
    repeated.extend(graph.cyclic_components().into_iter().flatten());

    let mut uses = vec![Uses::default(); flow.sites.len()];
    for step in &flow.steps {
        // The constants ignore what calls do to globals, so a step that they do not reach still counts.
        let StepKind::Memory(access, mode) = &step.kind else { continue };
        let value =
            |term: &Poly| term.as_constant().or_else(|| known[step.rule.source.0].as_ref()?.apply(term)?.as_constant());
        if let Access::Allocate { site, size } = &**access {
            uses[*site].sizes.insert(value(size));
            uses[*site].is_repeated |= repeated.contains(&step.rule.source);
        }
        if let Some(address) = access.address() {
            for site in targets.sites(&address.object) {
                uses[site].note(access, mode.ty, value(&address.offset));
            }
        }
    }
    Ok(uses)
}

/// That makes `node->next` a fixed cell in a loop along a list. The expansion looks only at which variables a load sets.
fn guess_that_loaded_pointers_start_their_objects(flow: &mut Flow) {
    for step in &mut flow.steps {
        if matches!(&step.kind, StepKind::Memory(access, _) if matches!(**access, Access::Load(_, shape) if shape.is_pointer()))
        {
            step.rule.update =
                step.rule.update.iter().map(|(var, _)| var).zip([Var::local(0).into(), Poly::int(0)]).collect();
        }
    }
}

impl Uses {
    /// The types of the loads of a shape that may read a cell, whose offset is `None` if it varies.
    pub fn readers_of(&self, offset: Option<&Num>, shape: Shape) -> BTreeSet<AccessType> {
        let may_hit = |own: &Option<Num>| own.as_ref().zip(offset).is_none_or(|(a, b)| a == b);
        self.readers.iter().filter(|(own, read_as, _)| may_hit(own) && *read_as == shape).map(|(.., ty)| *ty).collect()
    }

    fn note(&mut self, access: &Access, ty: AccessType, offset: Option<Num>) {
        self.is_filled |= matches!(access, Access::Fill { .. });
        let (Access::Load(_, shape) | Access::Store(_, shape, _)) = access else {
            self.is_read_as_string |= matches!(access, Access::StringLength(_));
            return;
        };
        let is_load = matches!(access, Access::Load(..));
        if is_load {
            self.readers.insert((offset.clone(), *shape, ty));
        }
        match offset {
            Some(offset) => self.at_fixed_offsets.extend([(offset, *shape)]),
            None => self.at_varying_offsets.push(VaryingAccess { shape: *shape, is_load }),
        }
        if matches!(access, Access::Store(_, _, values) if values[..] == [Poly::int(0)]) {
            self.zero = Some(*shape);
        }
    }

    /// All offsets at which a scalar of this shape can stand, if they are few.
    pub fn all_offsets(&self, shape: Shape) -> Option<Vec<Num>> {
        let size = self.sizes.first()?.as_ref().filter(|_| self.sizes.len() == 1)?.to_i64()?;
        let count = size / shape.bytes;
        (count <= SCALARS_OF_A_SMALL_OBJECT).then(|| (0..count).map(|index| (index * shape.bytes).into()).collect())
    }
}
