//! The source map: what the locations, rules and gaps of a transition system are in the user's file.
//!
//! It is for people. Neither the search nor the kernel sees it.

mod event;
mod gap;
mod names;
mod role;
mod transformed;

pub use event::{Event, InputSource, Region};
pub use gap::{GapKind, SourceGap};
pub use names::{
    LARGEST_IN_MEMORY, distinct_names, distinct_names_avoiding, name_at_entry, name_of_bytes, name_of_size, readable,
};
pub use role::{Role, Roles};

use std::sync::Arc;

/// Each list has the order of the transition system.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    pub locations: Vec<LocationSource>,
    pub rules: Vec<RuleSource>,
    pub gaps: Vec<GapSite>,
}

#[derive(Clone, Debug)]
pub struct LocationSource {
    pub name: String,
    /// A name for each position of the signature.
    pub arguments: Arc<[String]>,
    pub roles: Roles,
    /// Only a location in a function of C has one.
    pub place: Option<Place>,
}

impl LocationSource {
    /// One that has no place, and whose arguments are the user's variables.
    pub fn new(name: String, arguments: Arc<[String]>) -> LocationSource {
        LocationSource { name, arguments, roles: Roles::default(), place: None }
    }

    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    /// The name of its function, or else its own.
    pub fn function(&self) -> &str {
        self.place.as_ref().map_or(&self.name, |place| &place.function)
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub function: Arc<str>,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub struct RuleSource {
    pub line: usize,
    pub local_names: Arc<[String]>,
    pub local_roles: Roles,
    pub events: Vec<Event>,
}

#[derive(Clone, Copy, Debug)]
pub struct GapSite {
    pub kind: GapKind,
    pub line: Option<usize>,
}
