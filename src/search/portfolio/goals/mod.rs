//! Each goal has a file that says which engines run, what they look for, and what becomes of their findings.

mod bounds;
mod nonterm;
mod safety;
mod termination;

pub use bounds::Bounds;
pub use nonterm::Nonterm;
pub use safety::Safety;
pub use termination::Termination;
