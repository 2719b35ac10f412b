//! Makes programs and rules smaller: slicing, choosing locals, projection, and contraction of the graph.

mod choices;
mod network;
mod projection;
mod slice;
mod tidy;

pub use choices::{Side, bounds_on, term_for};
pub use network::Network;
pub use projection::{postcondition, project, with_equations_applied, without_redundancy};
pub use slice::{Liveness, irrelevant_variables};
pub use tidy::{chain_all, restrict, restriction, tidy};
