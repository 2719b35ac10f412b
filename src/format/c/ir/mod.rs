//! Reads LLVM's textual IR, of version 15 or later. It knows the syntax, and nothing of what a program does.

mod aliasing;
mod block;
mod body;
mod checks;
mod conventions;
mod debug;
mod instruction;
pub mod items;
mod module;
mod opcodes;
mod origin;
mod roles;
mod syntax;
mod types;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/llvm.rs"
);

pub use aliasing::AccessType;
pub use block::Block;
pub use body::Body;
pub use conventions::{is_part_of_parameter, name_of_local, name_of_parameter};
pub use debug::{DebugType, Member, View};
pub use instruction::{Argument, Instruction, Operand, Operation, Typed};
pub use module::{Function, Global, Module, StructInMemory};
pub use opcodes::{
    BitOperator, Cast, CompareOperator, DivisionResult, OnOverflow, Opcode, Predicate, RingOperator, ShiftKind,
};
pub use origin::DeclaredIn;
pub use roles::{BitFieldAccess, BlockRole, RegisterRole};
pub use types::{Type, TypeKind};

/// The IR of a large file has millions of short lists. They are copied, since allocators ignore a small shrinking.
fn without_spare_room<T>(mut list: Vec<T>) -> Vec<T> {
    let mut exact = Vec::with_capacity(list.len());
    exact.append(&mut list);
    exact
}

/// Types and constants are read by recursion, to a depth that the reader of the IR limits.
pub const STACK_BYTES: usize = 8 << 20;
