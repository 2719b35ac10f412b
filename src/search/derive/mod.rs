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
mod restriction;
mod slice;
pub mod table;

pub use choices::{BoundSide, bounds_on, settle_locals, term_for};
pub use control::{control_pays, control_worth_trying};
pub use derived::{Derived, Export};
pub use elimination::eliminate;
pub use farkas::Farkas;
pub use houdini::greatest_inductive;
pub use network::{Network, Relevance};
pub use projection::{postcondition, project, solve_for_variables, with_equations_applied, without_redundancy};
pub use refutation::derive_again;
pub use restated::without_restated;
pub use restriction::{chain_all, drop_unneeded_locals, restrict, restriction};
pub use slice::irrelevant_variables;
