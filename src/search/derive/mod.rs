//! Derived rules as the search holds them, and the ways to make programs and rules smaller.

mod choices;
mod control;
pub mod demand;
mod derived;
mod elimination;
mod farkas;
mod houdini;
mod network;
mod projection;
mod refutation;
mod restated;
mod slice;
pub mod table;
mod tidy;

pub use choices::{Side, bounds_on, settle_locals, term_for};
pub use control::{control_pays, control_worth_trying};
pub use derived::{Derived, Export};
pub use elimination::eliminate;
pub use farkas::Farkas;
pub use houdini::greatest_inductive;
pub use network::{Network, Relevance};
pub use projection::{postcondition, project, solve_for_variables, with_equations_applied, without_redundancy};
pub use refutation::derive_again;
pub use restated::without_restated;
pub use slice::irrelevant_variables;
pub use tidy::{chain_all, restrict, restriction, tidy};
