//! Allocation sites: the places in the source at which objects are made.

use crate::format::c::image::Image;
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
    /// Names for the scalars, by their offsets and their bytes.
    pub paths: BTreeMap<(Num, i64), String>,
    /// If it is an array of scalars, the bytes of each.
    pub bytes_of_element: Option<i64>,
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
    /// Such as `.next`, if a scalar of just these bytes is declared at an offset.
    pub fn path_to(&self, offset: &Num, bytes: i64) -> Option<&str> {
        self.paths.get(&(offset.clone(), bytes)).map(String::as_str)
    }

    /// The scalar of some bytes at an offset, as C writes it if a declaration has it.
    pub fn name_at(&self, offset: &Num, bytes: i64) -> String {
        let index = offset / &bytes.into();
        match self.path_to(offset, bytes) {
            Some(path) if self.storage == Storage::Foreign => {
                format!("{}->{}", self.name, path.trim_start_matches('.'))
            }
            Some(path) => format!("{}{path}", self.name),
            None if self.bytes_of_element == Some(bytes) && index.is_integer() => format!("{}[{index}]", self.name),
            None => name_of_bytes(&self.name, offset, bytes),
        }
    }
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
