//! Chooses the [cells](super::cells) of each site from its uses, and gives them variables.

use super::cells::{Cell, Layout};
use super::pointers::Targets;
use super::uses::Uses;
use crate::format::c::flow::{Flow, Storage, Variable, first_object};
use crate::format::c::ir::AccessType;
use crate::format::c::passes::limits::Excess;
use crate::format::c::shape::{Shape, Sort};
use crate::format::scope::Focus;
use crate::kernel::arith::{Num, Var};
use std::collections::BTreeSet;

/// Each cell is a variable, and a case of each access at an unknown offset.
const MAX_FIXED_CELLS: usize = 40;
/// A zero is the same in each sort.
const BYTE: Shape = Shape { bytes: 1, sort: Sort::Signed };

/// Whether the scalars at fixed offsets are tracked. Where they are not, reading one is a gap.
#[derive(Clone, Copy)]
pub enum Detail {
    Fine,
    Coarse,
}

pub fn layouts(flow: &mut Flow, targets: &Targets, detail: Detail) -> Result<Vec<Layout>, Excess> {
    let uses = super::uses::of_sites(flow, targets)?;
    Ok(uses.iter().enumerate().map(|(site, uses)| layout(flow, site, uses, detail)).collect())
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
