//! The nodes of a flow. The first five are the same in each.

use crate::kernel::its::Location;
use std::rc::Rc;

pub const START: Location = Location(0);
pub const END: Location = Location(1);
pub const ERROR: Location = Location(2);
/// Undefined behaviour is a cycle of two points, so that it is none of the program's own simple loops.
pub const UNDEFINED: [Location; 2] = [Location(3), Location(4)];
pub const FIXED_POINTS: [&str; 5] = ["start", "end", "error", "undefined", "still_undefined"];

#[derive(Clone)]
pub struct Point {
    pub function: Rc<str>,
    pub line: usize,
    pub is_loop_head: bool,
}

impl Point {
    /// Another point of the same statement.
    pub fn inside(self) -> Point {
        Point { is_loop_head: false, ..self }
    }
}
