//! Reads LLVM's textual IR, of version 15 or later. It knows the syntax, and nothing of what a program does.

mod aliasing;
mod body;
mod debug;
mod instruction;
pub mod items;
mod module;
mod types;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/llvm.rs"
);

pub use aliasing::AccessType;
pub use body::{Block, Body};
pub use debug::{DebugType, Member, View};
pub use instruction::{Argument, Instruction, Operand, Operation, Typed};
pub use module::{Function, Module, Origin};
pub use types::{Type, TypeKind};
