//! What an argument of a location or a local of a rule stands for. A name is only shown, and its role decides.

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// A variable of the user's.
    Variable,
    /// A value that the reader had to name, such as a register or a quotient.
    Temporary,
    /// A value that the run is given: a parameter, what a function from elsewhere returns, or what nothing has set.
    Input,
    /// A scalar in memory, or what else is tracked of an object, such as its size.
    Cell,
    /// What a parameter or a global was when the function was entered, with the name of that variable.
    EntryValue { of: Arc<str> },
    /// A part of a pointer that has not been set. An access through it is invalid.
    UnsetPointer,
}

impl Role {
    pub fn is_entry_value(&self) -> bool {
        matches!(self, Role::EntryValue { .. })
    }
}

/// The roles of a list of names. Only the reader of C tells them apart: by default, each is a variable of the user's.
#[derive(Clone, Debug, Default)]
pub struct Roles(Arc<[Role]>);

impl Roles {
    pub fn at(&self, index: usize) -> &Role {
        self.0.get(index).unwrap_or(&Role::Variable)
    }
}

impl FromIterator<Role> for Roles {
    fn from_iter<I: IntoIterator<Item = Role>>(roles: I) -> Roles {
        Roles(roles.into_iter().collect())
    }
}
