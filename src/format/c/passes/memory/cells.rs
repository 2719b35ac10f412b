//! What is tracked of the objects of a site.
//!
//! Only the latest object of a site is known. Of it, these are tracked:
//!
//! - its size, which is negative once it is dead;
//! - the *fixed* cells: scalars at fixed offsets, which are all of them in a small object;
//! - two *floating* cells, whose offsets are variables: the *recent* one, which is the scalar that was accessed last, and a
//!   *zero*, which is where a string ends.

use crate::format::c::flow::Site;
use crate::format::c::ir::AccessType;
use crate::format::c::shape::Shape;
use crate::kernel::arith::{Formula, Poly, Var};
use std::collections::BTreeSet;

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

/// The position of a cell that stands for nothing, and the size of a dead object.
pub(super) fn nothing() -> Poly {
    Poly::int(-1)
}

pub(super) fn overlaps(cell: &Cell, offset: &Poly, bytes: &Poly) -> Formula {
    Formula::gt(&(offset + bytes), &cell.position).and(&Formula::gt(&(&cell.position + &cell.bytes()), offset))
}

/// As C writes it. A cell whose position varies is `a[?]`.
pub(super) fn name_of(cell: &Cell, site: &Site) -> String {
    match cell.position.as_constant() {
        Some(offset) => site.name_at(&offset, cell.shape),
        None => format!("{}[?]", site.name),
    }
}
