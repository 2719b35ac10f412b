//! Chooses the [cells](super::cells) of each site from its uses, and gives them variables.

use super::cells::{Cell, Layout};
use super::pointers::Targets;
use super::uses::{Uses, VaryingAccess, uses_of_sites};
use crate::format::c::flow::{Flow, Site, Storage, Variable, first_object, names_of_parts};
use crate::format::c::ir::AccessType;
use crate::format::c::passes::limits::Excess;
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::scope::Focus;
use crate::format::source_map::Role;
use crate::kernel::arith::{Num, Poly, Var};
use std::collections::BTreeSet;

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

pub fn layouts(flow: &mut Flow, targets: &Targets, detail: Detail) -> Result<Vec<Layout>, Excess> {
    let uses = uses_of_sites(flow, targets)?;
    Ok(uses.iter().enumerate().map(|(site, uses)| layout(flow, site, uses, detail)).collect())
}

/// The layout of one site.
///
/// ```c
/// struct { int length; char text[100]; } s;
/// s.length = n;
/// s.text[n] = 0;
/// while (s.text[i]) i++;
/// ```
///
/// `s.length` has a constant offset, so it is a fixed cell. `s` has too many bytes for each to be one, so the two accesses
/// to `s.text` are *untracked*. One of them is a load, which makes `char` the *scanned* shape. The load may read what the
/// store has written, so there is a recent cell. The store writes a 0, so there is a cell for a zero too.
fn layout(flow: &mut Flow, site: usize, uses: &Uses, detail: Detail) -> Layout {
    let policy = Policy { site: &flow.sites[site], uses, untracked: untracked_accesses(uses), focus: flow.focus() };
    let positions = policy.fixed_positions(detail);
    let recent_shape = policy.shape_of_recent_cell();
    let zero_shape = policy.shape_of_zero_cell();
    let has_untracked_pointers = policy.loads_untracked_pointers();

    let mut maker = CellMaker { flow, site, uses };
    let fixed = positions.into_iter().map(|(offset, shape)| maker.fixed_cell(offset, shape)).collect();
    let recent = recent_shape.map(|shape| maker.recent_cell(shape));
    let zero = zero_shape.map(|shape| maker.zero_cell(shape));
    let object = maker.latest_object();
    let size = maker.variable(".size");
    Layout { object, size, fixed, recent, zero, has_untracked_pointers }
}

/// Those at varying offsets, in an object that is too large for a fixed cell at each.
fn untracked_accesses(uses: &Uses) -> Vec<VaryingAccess> {
    uses.at_varying_offsets.iter().copied().filter(|access| uses.all_offsets(access.shape).is_none()).collect()
}

/// Decides which cells a site gets.
struct Policy<'a> {
    site: &'a Site,
    uses: &'a Uses,
    untracked: Vec<VaryingAccess>,
    focus: Focus,
}

impl Policy<'_> {
    /// The offsets and shapes of the fixed cells. If there are too many, the lowest offsets stay.
    fn fixed_positions(&self, detail: Detail) -> Vec<(Num, Shape)> {
        let mut positions = self.accessed_positions();
        if self.site.is_given {
            // Each cell of such an object is an input, and one that nothing reads is of no use.
            positions.retain(|(offset, shape)| !self.uses.readers_of(Some(offset), *shape).is_empty());
        }
        let most = match detail {
            Detail::Fine => MAX_FIXED_CELLS,
            Detail::Coarse => 0,
        };
        positions.into_iter().take(most).collect()
    }

    /// Those of the accesses at constant offsets, and in a small object all that the others may hit.
    fn accessed_positions(&self) -> BTreeSet<(Num, Shape)> {
        let mut positions = self.uses.at_fixed_offsets.clone();
        for access in &self.uses.at_varying_offsets {
            for offset in self.uses.all_offsets(access.shape).unwrap_or_default() {
                positions.insert((offset, access.shape));
            }
        }
        positions
    }

    /// The floating cells are cases of each access, and a counted loop needs neither.
    fn allows_floating_cells(&self) -> bool {
        self.focus == Focus::Whole
    }

    /// That of the first untracked load.
    fn scanned_shape(&self) -> Option<Shape> {
        let load = self.untracked.iter().find(|access| access.is_load)?;
        Some(load.shape)
    }

    /// It pays if a load may meet what another access has left, or what the caller has given.
    fn shape_of_recent_cell(&self) -> Option<Shape> {
        let may_be_met_again = self.untracked.len() > 1 || self.site.is_given;
        if self.allows_floating_cells() && may_be_met_again { self.scanned_shape() } else { None }
    }

    /// It pays if the object is read as a string, or is scanned and may hold a zero at which the scan stops.
    fn shape_of_zero_cell(&self) -> Option<Shape> {
        if !self.allows_floating_cells() || self.site.storage == Storage::Foreign {
            return None;
        }
        if self.uses.is_read_as_string {
            return Some(BYTE);
        }
        self.scanned_shape().filter(|&shape| !shape.is_pointer() && self.may_get_a_zero(shape))
    }

    fn may_get_a_zero(&self, shape: Shape) -> bool {
        let is_stored = self.uses.zero.is_some_and(|zero| zero.bytes == shape.bytes);
        is_stored || self.uses.is_filled || self.site.contents.is_some()
    }

    fn loads_untracked_pointers(&self) -> bool {
        self.untracked.iter().any(|access| access.is_load && access.shape.is_pointer())
    }
}

/// Adds the variables of one site to the flow. Their names start with that of the site.
struct CellMaker<'a> {
    flow: &'a mut Flow,
    site: usize,
    uses: &'a Uses,
}

impl CellMaker<'_> {
    fn fixed_cell(&mut self, offset: Num, shape: Shape) -> Cell {
        let path = match self.flow.sites[self.site].path_to(&offset, shape) {
            Some(path) => path.to_owned(),
            None => format!(".{}", (&offset / &shape.bytes.into()).floor().abs()),
        };
        let vars = self.variables(&path, shape);
        let readers = self.uses.readers_of(Some(&offset), shape);
        Cell { position: offset.into(), shape, vars, readers }
    }

    fn recent_cell(&mut self, shape: Shape) -> Cell {
        let position = self.variable(".last_offset").into();
        let vars = self.variables(".last", shape);
        Cell { position, shape, vars, readers: self.uses.readers_of(None, shape) }
    }

    fn zero_cell(&mut self, shape: Shape) -> Cell {
        let position = self.variable(".zero_offset").into();
        Cell { position, shape, vars: Vec::new(), readers: BTreeSet::from([AccessType::default()]) }
    }

    /// Only a site that may be passed again needs a variable for it.
    fn latest_object(&mut self) -> Poly {
        if self.uses.is_repeated { self.variable(".latest").into() } else { first_object(self.site) }
    }

    fn variable(&mut self, suffix: &str) -> Var {
        let name = format!("{}{suffix}", self.flow.sites[self.site].name);
        self.flow.add_variable(Variable { name, role: Role::Cell, is_global: true, is_object: false })
    }

    fn variables(&mut self, path: &str, shape: Shape) -> Vec<Var> {
        names_of_parts(path, shape).iter().map(|part| self.variable(part)).collect()
    }
}
