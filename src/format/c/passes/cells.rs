//! Chooses what is tracked of the objects of each site, and gives it variables.
//!
//! Only the latest object of a site is known. Of it, these are tracked: its size, which is negative once it is dead;
//! the scalars at fixed offsets, which are all of them in a small object; the scalar that was accessed last; and the
//! position of a zero, which is where a string ends.

use super::constants::constants;
use super::limits::Excess;
use super::liveness::live_variables;
use super::pointers::Targets;
use crate::format::c::flow::{Access, Action, Flow, Kind, Storage, Variable, first_object};
use crate::format::c::ir::AccessType;
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::scope::Focus;
use crate::kernel::arith::{Num, Poly, Var};
use crate::kernel::its::Graph;
use std::collections::BTreeSet;

/// An object with at most this many scalars has them all tracked.
const SCALARS_OF_A_SMALL_OBJECT: i64 = 8;
/// Each cell is a variable, and a case of each access at an unknown offset.
const MAX_FIXED_CELLS: usize = 40;
/// A zero is the same in each sort.
const BYTE: Shape = Shape { bytes: 1, sort: ScalarSort::Signed };

/// Whether the scalars at fixed offsets are tracked. Where they are not, reading one is a gap.
#[derive(Clone, Copy)]
pub enum Detail {
    Fine,
    Coarse,
}

#[derive(Clone)]
pub struct Cell {
    /// A number, or a variable that is negative while the cell stands for nothing.
    pub position: Poly,
    pub shape: Shape,
    pub vars: Vec<Var>,
    /// The types of the loads that read it. They are a guess, so for any other load it is not tracked.
    pub readers: BTreeSet<AccessType>,
}

impl Cell {
    pub fn bytes(&self) -> Poly {
        Poly::int(self.shape.bytes)
    }
}

pub struct Layout {
    /// The number that stands for the latest object. It is a variable if the site can be passed more than once.
    pub object: Poly,
    pub size: Var,
    pub fixed: Vec<Cell>,
    pub recent: Option<Cell>,
    /// It has no variables, as its value is 0.
    pub zero: Option<Cell>,
    /// Whether a pointer is loaded from it at an offset that varies.
    pub has_untracked_pointers: bool,
}

/// How a site is accessed.
#[derive(Clone, Default)]
struct Uses {
    sizes: BTreeSet<Option<Num>>,
    at_fixed_offsets: BTreeSet<(Num, Shape)>,
    /// With whether it is a load.
    at_varying_offsets: Vec<(Shape, bool)>,
    /// The loads, each with its offset if that is fixed.
    readers: BTreeSet<(Option<Num>, Shape, AccessType)>,
    zero: Option<Shape>,
    is_measured: bool,
    is_filled: bool,
    is_repeated: bool,
}

pub fn layouts(flow: &mut Flow, targets: &Targets, detail: Detail) -> Result<Vec<Layout>, Excess> {
    let uses = uses(flow, targets)?;
    Ok(uses.iter().enumerate().map(|(site, uses)| layout(flow, site, uses, detail)).collect())
}

fn uses(flow: &mut Flow, targets: &Targets) -> Result<Vec<Uses>, Excess> {
    // For the time of this guess, a call is a step into the procedure and a step past it.
    let own_steps = flow.steps.len();
    for call in &flow.calls {
        let procedure = &flow.procedures[call.procedure];
        let arguments = procedure.parameters.iter().copied().zip(call.arguments.iter().cloned());
        flow.steps.push(Action::assignment(call.from, procedure.entry, arguments, call.line));
        flow.steps.push(Action::choice(call.from, call.to, &call.results, "", call.line));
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
        let Kind::Memory(access, manner) = &step.kind else { continue };
        let value =
            |term: &Poly| term.as_constant().or_else(|| known[step.rule.source.0].as_ref()?.apply(term)?.as_constant());
        if let Access::Allocate { site, size } = &**access {
            uses[*site].sizes.insert(value(size));
            uses[*site].is_repeated |= repeated.contains(&step.rule.source);
        }
        if let Some(address) = access.address() {
            for site in targets.sites(&address.object) {
                uses[site].note(access, manner.ty, value(&address.offset));
            }
        }
    }
    Ok(uses)
}

/// That makes `node->next` a fixed cell in a loop along a list. The expansion looks only at which variables a load sets.
fn guess_that_loaded_pointers_start_their_objects(flow: &mut Flow) {
    for step in &mut flow.steps {
        if matches!(&step.kind, Kind::Memory(access, _) if matches!(**access, Access::Load(_, shape) if shape.is_pointer()))
        {
            step.rule.update =
                step.rule.update.iter().map(|(var, _)| var).zip([Var::local(0).into(), Poly::int(0)]).collect();
        }
    }
}

impl Uses {
    /// The types of the loads of a shape that may read a cell, whose offset is `None` if it varies.
    fn readers_of(&self, offset: Option<&Num>, is_read_as: impl Fn(Shape) -> bool) -> BTreeSet<AccessType> {
        let may_hit = |own: &Option<Num>| own.as_ref().zip(offset).is_none_or(|(a, b)| a == b);
        self.readers.iter().filter(|(own, shape, _)| may_hit(own) && is_read_as(*shape)).map(|(.., ty)| *ty).collect()
    }

    fn note(&mut self, access: &Access, ty: AccessType, offset: Option<Num>) {
        self.is_filled |= matches!(access, Access::Fill { .. });
        let (Access::Load(_, shape) | Access::Store(_, shape, _)) = access else {
            self.is_measured |= matches!(access, Access::Measure(_));
            return;
        };
        self.readers.extend(matches!(access, Access::Load(..)).then(|| (offset.clone(), *shape, ty)));
        match offset {
            Some(offset) => self.at_fixed_offsets.extend([(offset, *shape)]),
            None => self.at_varying_offsets.push((*shape, matches!(access, Access::Load(..)))),
        }
        if matches!(access, Access::Store(_, _, values) if values[..] == [Poly::int(0)]) {
            self.zero = Some(*shape);
        }
    }

    /// All offsets at which a scalar of this shape can stand, if they are few.
    fn all_offsets(&self, shape: Shape) -> Option<Vec<Num>> {
        let size = self.sizes.first()?.as_ref().filter(|_| self.sizes.len() == 1)?.to_i64()?;
        let count = size / shape.bytes;
        (count <= SCALARS_OF_A_SMALL_OBJECT).then(|| (0..count).map(|index| (index * shape.bytes).into()).collect())
    }
}

fn layout(flow: &mut Flow, site: usize, uses: &Uses, detail: Detail) -> Layout {
    let mut positions = uses.at_fixed_offsets.clone();
    let mut untracked = Vec::new();
    for &(shape, is_load) in &uses.at_varying_offsets {
        match uses.all_offsets(shape) {
            Some(offsets) => positions.extend(offsets.into_iter().map(|offset| (offset, shape))),
            None => untracked.push((shape, is_load)),
        }
    }
    let mut namer = Namer { name: flow.sites[site].name.clone(), flow, site };
    let most = match detail {
        Detail::Fine => MAX_FIXED_CELLS,
        Detail::Coarse => 0,
    };
    let is_given = namer.flow.sites[site].is_given;
    if is_given {
        positions.retain(|(offset, shape)| !uses.readers_of(Some(offset), |own| own == *shape).is_empty());
    }
    let fixed = positions.into_iter().take(most).map(|(offset, shape)| namer.fixed_cell(offset, shape, uses)).collect();
    // The floating cells are cases of each access, and a counted loop needs neither.
    let has_floating_cells = namer.flow.focus() == Focus::Whole;
    let scanned = untracked.iter().find(|(_, is_load)| *is_load && has_floating_cells).map(|(shape, _)| *shape);
    let recent = scanned.filter(|_| untracked.len() > 1 || is_given).map(|shape| Cell {
        readers: uses.readers_of(None, |own| own == shape),
        position: namer.variable(".last_offset").into(),
        shape,
        vars: namer.variables(".last", shape),
    });
    let starts_with_zero = namer.flow.sites[site].contents.is_some() || uses.is_filled;
    let zero_shape = if uses.is_measured && has_floating_cells {
        Some(BYTE)
    } else {
        scanned.filter(|shape| starts_with_zero || uses.zero.is_some_and(|zero| zero.bytes == shape.bytes))
    };
    let zero = zero_shape.filter(|shape| !shape.is_pointer() && namer.flow.sites[site].storage != Storage::Foreign);
    let readers = BTreeSet::from([AccessType::default()]);
    let zero =
        zero.map(|shape| Cell { position: namer.variable(".zero_offset").into(), shape, vars: Vec::new(), readers });
    let object = if uses.is_repeated { namer.variable(".latest").into() } else { first_object(site) };
    let has_untracked_pointers = untracked.iter().any(|(shape, is_load)| *is_load && shape.is_pointer());
    Layout { object, size: namer.variable(".size"), fixed, recent, zero, has_untracked_pointers }
}

struct Namer<'a> {
    flow: &'a mut Flow,
    site: usize,
    name: String,
}

impl Namer<'_> {
    fn variable(&mut self, suffix: &str) -> Var {
        self.flow.add_variable(Variable { name: format!("{}{suffix}", self.name), is_global: true, is_object: false })
    }

    fn variables(&mut self, path: &str, shape: Shape) -> Vec<Var> {
        let parts: &[&str] = if shape.is_pointer() { &[".object", ".offset"] } else { &[""] };
        parts.iter().map(|part| self.variable(&format!("{path}{part}"))).collect()
    }

    fn fixed_cell(&mut self, offset: Num, shape: Shape, uses: &Uses) -> Cell {
        let readers = uses.readers_of(Some(&offset), |own| own == shape);
        let by_index = || format!(".{}", (&offset / &shape.bytes.into()).floor().abs());
        let path = self.flow.sites[self.site].paths.get(&offset).cloned().unwrap_or_else(by_index);
        Cell { position: offset.into(), shape, vars: self.variables(&path, shape), readers }
    }
}
