//! The variables of a flow. Each holds one integer, so a pointer takes two.

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// Whether a call can change it.
    pub is_global: bool,
    /// Whether it is the part of a pointer that tells the object.
    pub is_object: bool,
}
