//! Derived rules as the search holds them, and the ways to make programs and rules smaller.

mod choices;
mod derived;
mod elimination;
mod farkas;
mod network;
mod projection;
mod returns;
mod rule_index;
mod slice;
mod tidy;

pub use choices::{Side, bounds_on, settle_locals, term_for};
pub use derived::{Derived, Export};
pub use elimination::eliminate;
pub use farkas::Farkas;
pub use network::{Network, Relevance};
pub use projection::{postcondition, project, solve_for_variables, with_equations_applied, without_redundancy};
pub use slice::irrelevant_variables;
pub use tidy::{chain_all, restrict, restriction, tidy};
