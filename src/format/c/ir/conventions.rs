//! The names that clang gives to the blocks and registers of its own making.
//!
//! Each has a dot in it, so no name of the user's can be taken for one. IR without them means the same, and only gets
//! coarser terms and a cost for each jump back in the place of one for each round.

use super::block::Block;
use super::instruction::{Operand, Operation};
use super::roles::{BitFieldAccess, BlockRole, LoopKind, RegisterRole, stem};
use rustc_hash::FxHashSet;

pub fn role_of_block(label: &str) -> BlockRole {
    match stem(label) {
        "while.cond" => BlockRole::LoopCondition(LoopKind::While),
        "for.cond" => BlockRole::LoopCondition(LoopKind::For),
        "while.body" => BlockRole::LoopBody(LoopKind::While),
        "for.body" => BlockRole::LoopBody(LoopKind::For),
        "do.body" => BlockRole::LoopBody(LoopKind::Do),
        _ if label.starts_with("land.") || label.starts_with("lor.") => BlockRole::WithinCondition,
        _ => BlockRole::Other,
    }
}

pub fn role_of_register(register: &str) -> RegisterRole<'_> {
    if !register.contains('.') {
        let name = stem(bare_name(register));
        return if name.is_empty() { RegisterRole::Unnamed } else { RegisterRole::Named(name) };
    }
    match stem(register) {
        "%bf.load" => RegisterRole::BitFieldLoad,
        "%bf.clear" | "%bf.lshr" | "%bf.shl" | "%bf.ashr" | "%bf.cast" | "%bf.value" | "%bf.set" => {
            RegisterRole::BitFieldStep
        }
        "%idx.neg" => RegisterRole::NegatedIndex,
        "%sub.ptr.sub" => RegisterRole::PointerDifference,
        "%.compoundliteral" => RegisterRole::CompoundLiteral,
        _ if register.starts_with("%bf.result.") => RegisterRole::BitFieldStep,
        _ if register.starts_with("%coerce.val") => RegisterRole::Coerced,
        _ => RegisterRole::Temporary,
    }
}

/// Marks each load and store of a bit-field. One is whole if other code reads its bytes as they were loaded.
pub fn mark_bit_field_accesses(blocks: &mut [Block]) {
    let mut whole = FxHashSet::default();
    for instruction in blocks.iter().flat_map(|block| &block.instructions) {
        if !instruction.role.is_of_bit_field() {
            let read = instruction.operation.operands().into_iter().filter_map(Operand::register);
            whole.extend(read.filter(|register| role_of_register(register) == RegisterRole::BitFieldLoad));
        }
    }
    for instruction in blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let moved = match &instruction.operation {
            Operation::Load(..) => instruction.result,
            Operation::Store(value, _) => value.operand.register(),
            _ => None,
        };
        if let Some(register) = moved.filter(|register| role_of_register(register).is_of_bit_field()) {
            let access = if whole.contains(register) { BitFieldAccess::Whole } else { BitFieldAccess::Packed };
            instruction.bit_field = Some(access);
        }
    }
}

/// What to call an `alloca` that the debug information does not name. It is only shown.
pub fn name_of_local(register: &str) -> &str {
    bare_name(register).trim_end_matches(".addr")
}

/// What to call a parameter. It is only shown.
pub fn name_of_parameter(register: &str) -> String {
    let name = bare_name(register);
    if name.starts_with(|c: char| c.is_alphabetic() || c == '_') { name.into() } else { format!("input{name}") }
}

/// Whether a register looks like the parameter of some name, or like a piece of it such as `s.coerce0`. It only decides
/// what is shown.
pub fn is_part_of_parameter(register: &str, name: &str) -> bool {
    bare_name(register).split('.').next() == Some(name)
}

fn bare_name(register: &str) -> &str {
    register.trim_start_matches('%').trim_matches('"')
}
