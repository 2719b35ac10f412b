//! Allocation sites: the places in the source at which objects are made.

use crate::format::c::image::Image;
use crate::format::c::shape::{ScalarSort, Shape};
use crate::format::source_map::name_of_bytes;
use crate::kernel::arith::{Num, Poly};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A declaration, a literal or a call of `malloc`, which makes an object each time that it is passed.
pub struct Site {
    pub name: String,
    pub storage: Storage,
    /// Without them, a new object holds any values.
    pub contents: Option<Rc<Image>>,
    /// The scalars that are declared at each offset, with their names. Only a union has several.
    pub paths: BTreeMap<Num, Vec<(Shape, String)>>,
    /// If it is an array of scalars, the shape of each.
    pub element: Option<Shape>,
    /// The offsets of the pointers that have the type to point to the object itself.
    pub links: BTreeSet<Num>,
    /// By the offsets of pointers to lists or trees, the foreign sites of their first nodes.
    pub first_nodes: BTreeMap<Num, usize>,
    /// Whether it is there before the run, with any contents. Pointers that the caller gives may then point into it.
    pub is_given: bool,
    /// Whether its address may get where it is not followed.
    pub is_exposed: bool,
    /// Whether code from elsewhere may have its address.
    pub is_handed_out: bool,
    /// Whether it is declared as an array of characters. The aliasing rule then lets no other type read it.
    pub holds_only_text: bool,
}

impl Site {
    /// Such as `.next`, if what is declared at an offset can name a cell there.
    pub fn path_to(&self, offset: &Num, cell: Shape) -> Option<&str> {
        let (_, path) = self.paths.get(offset)?.iter().find(|(declared, _)| can_name(*declared, cell))?;
        Some(path)
    }

    /// The cell at an offset, as C writes it if a declaration has it.
    pub fn name_at(&self, offset: &Num, cell: Shape) -> String {
        let index = offset / &cell.bytes.into();
        let is_element = index.is_integer() && self.element.is_some_and(|element| can_name(element, cell));
        match self.path_to(offset, cell) {
            Some(path) if self.storage == Storage::Foreign => {
                format!("{}->{}", self.name, path.trim_start_matches('.'))
            }
            Some(path) => format!("{}{path}", self.name),
            None if is_element => format!("{}[{index}]", self.name),
            None => {
                let sign = if cell.sort == ScalarSort::Unsigned { "u" } else { "" };
                name_of_bytes(&format!("{sign}int{}", cell.bits()), &self.name, offset)
            }
        }
    }
}

/// A cost takes a name for its absolute value, which must be no less than the cell's. A `char` of -1 has an unsigned cell
/// of 255.
fn can_name(declared: Shape, cell: Shape) -> bool {
    declared.bytes == cell.bytes && !(declared.sort == ScalarSort::Signed && cell.sort == ScalarSort::Unsigned)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Stack,
    Heap,
    Static,
    /// It may not be written.
    Constant,
    /// A function.
    Code,
    /// It is the caller's, and has any size. It may be the same object as another.
    Foreign,
}

/// The number that stands for the first object of a site.
pub fn first_object(site: usize) -> Poly {
    Poly::int(site as i64 + 1)
}
