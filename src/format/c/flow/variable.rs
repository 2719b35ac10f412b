//! The variables of a flow. Each holds one integer, so a pointer takes two.

use crate::format::c::shape::Shape;
use crate::format::source_map::Role;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub role: Role,
    /// Whether a call can change it.
    pub is_global: bool,
    /// Whether it is the part of a pointer that tells the object.
    pub is_object: bool,
}

/// The names of the variables that hold a scalar: its own for an integer, and two for a pointer.
pub fn names_of_parts(name: &str, shape: Shape) -> Vec<String> {
    if shape.is_pointer() { vec![format!("{name}.object"), format!("{name}.offset")] } else { vec![name.into()] }
}
