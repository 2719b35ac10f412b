//! Exact numbers, polynomials, formulas and the linear algebra on them.

mod atom;
mod display;
mod exp_poly;
mod formula;
mod matrix;
mod num;
mod poly;
mod quantifier;
mod subst;
#[cfg(test)]
mod tests;
mod var;

pub use atom::{Atom, Relation};
pub use display::Names;
pub use exp_poly::ExpPoly;
pub use formula::{Formula, Shape};
pub use matrix::{Span, solve_linear};
pub use num::{MAX_BITS, Num};
pub use poly::{Factor, Function, FunctionKind, MAX_DEGREE, MAX_TERMS, Monomial, Poly};
pub use subst::{Model, Subst};
pub use var::{Var, VarKind};
