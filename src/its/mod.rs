//! Integer transition systems: rules, the control-flow graph and concrete execution.

mod graph;
mod interpreter;
mod program;
mod rule;

pub use graph::{cyclic_components, reachable, reverse_postorder};
pub use interpreter::{State, Stuck};
pub use program::{
    Gap, GapKind, Location, LocationInfo, Program, Transition, distinct_names, distinct_names_avoiding, readable,
};
pub use rule::Rule;
