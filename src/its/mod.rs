//! Integer transition systems: rules, the control-flow graph and concrete execution.

mod graph;
mod interpreter;
mod liveness;
mod program;
mod rule;

pub use graph::Graph;
pub use interpreter::{State, Stuck};
pub use liveness::Liveness;
pub use program::{
    Gap, GapKind, Location, LocationInfo, Program, Transition, distinct_names, distinct_names_avoiding, readable,
};
pub use rule::Rule;
