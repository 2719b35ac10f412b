//! The name and the role of a value that a step chooses.
//!
//! The reader's own names start with a keyword, so that none is the user's.

use crate::format::source_map::Role;
use std::borrow::Cow;

#[derive(Clone)]
pub struct Choice {
    pub name: Cow<'static, str>,
    pub role: Role,
}

impl Choice {
    /// The value of a gap.
    pub const UNKNOWN: Choice = Choice::temporary("int.unknown");
    /// A value that the guard defines by cases.
    pub const VALUE: Choice = Choice::temporary("int.value");
    pub const QUOTIENT: Choice = Choice::temporary("int.quotient");
    /// What a load finds in a cell that is not tracked.
    pub const LOADED: Choice = Choice::temporary("int.cell");
    /// That of a string.
    pub const LENGTH: Choice = Choice::temporary("int.length");
    /// The new offset of a floating cell.
    pub const POSITION: Choice = Choice::temporary("int.position");
    /// The result of an access or a call, until a pass replaces its step.
    pub const RESULT: Choice = Choice::temporary("");
    pub const UNSET_POINTER: Choice = Choice { name: Cow::Borrowed("void.unset"), role: Role::UnsetPointer };

    const fn temporary(name: &'static str) -> Choice {
        Choice { name: Cow::Borrowed(name), role: Role::Temporary }
    }

    /// A value that the run is given.
    pub fn input(name: &str) -> Choice {
        Choice { name: Cow::Owned(name.into()), role: Role::Input }
    }
}
