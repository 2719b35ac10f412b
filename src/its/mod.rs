//! Integer transition systems: rules, the control-flow graph and concrete execution.

mod builder;
mod c_source;
mod contraction;
mod digest;
mod flags;
mod graph;
mod interpreter;
mod liveness;
mod loops;
mod names;
mod program;
mod rule;
mod rule_index;
mod scope;
mod specialization;
mod transition;

pub use builder::{Branch, Builder, Draft, TooLarge};
pub use c_source::{Accesses, COptions, CSource, DataModel, Integers, LineMark, Purpose, SourceFiles};
pub use contraction::{CaseAllowance, Contractible, contract};
pub use digest::digest;
pub use flags::Flags;
pub use graph::Graph;
pub use interpreter::{State, Stuck};
pub use liveness::Liveness;
pub use loops::LoopForest;
pub use names::{
    LARGEST_IN_MEMORY, distinct_names, distinct_names_avoiding, is_made_by_the_reader, name_of_size, readable,
};
pub use program::{
    Control, KeptClauses, Language, Location, LocationInfo, Program, Question, RuleId, Specialized, Unfolded,
};
pub use rule::Rule;
pub use rule_index::RuleIndex;
pub use scope::{Callee, CalleeCost, Ending, Focus, Scope};
pub use specialization::{Modes, specialize};
pub use transition::{Event, Gap, GapKind, Region, Return, Transition};
