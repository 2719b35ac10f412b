//! The source map: what the locations, rules and gaps of a transition system are in the user's file.
//!
//! It is for people. Neither the search nor the kernel sees it.

mod event;
mod gap;
mod names;
mod transformed;

pub use event::{Event, Region};
pub use gap::{GapKind, SourceGap};
pub use names::{
    LARGEST_IN_MEMORY, distinct_names, distinct_names_avoiding, is_made_by_the_reader, name_of_size, readable,
};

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
}

#[derive(Clone, Debug)]
pub struct RuleSource {
    pub line: usize,
    pub local_names: Arc<[String]>,
    pub events: Vec<Event>,
}

#[derive(Clone, Copy, Debug)]
pub struct GapSite {
    pub kind: GapKind,
    pub line: Option<usize>,
}
