//! The functions that are not inlined, and their calls.

use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;

/// A function that is lowered once.
#[derive(Clone)]
pub struct Procedure {
    pub entry: Location,
    pub exit: Location,
    pub parameters: Vec<Var>,
    pub results: Vec<Var>,
}

/// A call of a procedure. No other step leaves `from` or enters `to`.
pub struct Call {
    pub from: Location,
    pub to: Location,
    pub procedure: usize,
    pub arguments: Vec<Poly>,
    pub results: Vec<Var>,
    pub line: usize,
    pub cost: Poly,
}
