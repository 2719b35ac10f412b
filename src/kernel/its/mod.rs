//! Integer transition systems: rules, the control-flow graph and concrete execution.

mod assembly;
mod contraction;
mod graph;
mod interpreter;
mod liveness;
mod location;
mod loss;
mod rule;
mod rule_index;
mod system;
mod transition;

pub use assembly::{Assembly, Renumbering, TooLarge, WideGuards};
pub use contraction::{CaseAllowance, Contractible, contract};
pub use graph::Graph;
pub use interpreter::{State, Stuck};
pub use liveness::{Liveness, LivenessEdge, propagate_liveness};
pub use location::{Location, Signature, Sort};
pub use loss::{Loss, Subject};
pub use rule::Rule;
pub use rule_index::RuleIndex;
pub use system::{Its, RuleId};
pub use transition::{Gap, GapId, Premise, Transition};
