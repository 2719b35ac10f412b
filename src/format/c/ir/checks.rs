//! Reads the sanitizers' checks as marks of what the source did, and takes them out of the control flow.
//!
//! `a + b` on `int` arrives as a call of `llvm.sadd.with.overflow`, whose flag decides a branch to a trap. The call
//! stays, and the branch always passes. A signed `a << b` has one more check, which the code first branches round:
//!
//! ```text
//!        br i1 %b.fits, label %check, label %cont
//! check: %a.fits = ...
//!        br label %cont
//! cont:  %fits = phi i1 [ true, %before ], [ %a.fits, %check ]
//!        br i1 %both, label %next, label %trap
//! next:  %shl = shl i32 %a, %b
//! ```
//!
//! Any other branch of a sanitizer is left as the code that it is.

use super::block::Block;
use super::instruction::{Instruction, Operand, Operation};
use super::opcodes::{OnOverflow, Opcode, ShiftKind};
use super::roles::RegisterRole;
use rustc_hash::FxHashSet;

pub fn pass(blocks: &mut [Block]) {
    let is_trap =
        |block: &&Block| block.instructions.iter().any(|own| own.operation.callee() == Some("@llvm.ubsantrap"));
    let traps: FxHashSet<&str> = blocks.iter().filter(is_trap).map(|block| block.label).collect();
    let joins = |block: &&Block| block.instructions.first().is_some_and(is_join_of_a_shift);
    let joins: FxHashSet<&str> = blocks.iter().filter(joins).map(|block| block.label).collect();
    note_signed_operations(blocks);
    for index in 0..blocks.len() {
        let is_check = blocks[index].instructions.last().is_some_and(|last| last.is_check);
        let &[passed, other] = blocks[index].targets() else { continue };
        let is_round_about = blocks.get(index + 1).is_some_and(|next| next.label == passed && next.only_checks());
        let target = match is_check {
            true if traps.contains(other) => passed,
            true if joins.contains(other) && is_round_about => other,
            _ => continue,
        };
        if let Some(last) = blocks[index].instructions.last_mut() {
            last.operation = Operation::jump(target);
        }
    }
    for instruction in blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        if is_folded_overflow(instruction) {
            instruction.operation = Operation::Overflow;
            instruction.is_check = false;
        }
    }
}

fn is_join_of_a_shift(instruction: &Instruction) -> bool {
    instruction.is_check && matches!(instruction.operation, Operation::Phi(..))
}

/// As for `1 << 31`, which leaves no `shl`.
fn is_folded_overflow(instruction: &Instruction) -> bool {
    let Operation::Phi(_, sources) = &instruction.operation else { return false };
    instruction.is_check && sources.iter().any(|(value, _)| matches!(value.operand, Operand::Zero))
}

/// A `shl` is signed if it starts the block that the check of a left side leads to. Each shift has checks of its own, so
/// those of one that was folded away lead to no other.
fn note_signed_operations(blocks: &mut [Block]) {
    let checks_left_side =
        |block: &&Block| block.instructions.first().is_some_and(is_join_of_a_shift) && block.only_checks();
    let after_such_checks: FxHashSet<&str> =
        blocks.iter().filter(checks_left_side).filter_map(|block| block.targets().first().copied()).collect();
    for block in blocks {
        for (position, instruction) in block.instructions.iter_mut().enumerate() {
            if let Operation::Binary { operator, on_overflow, .. } = &mut instruction.operation {
                let follows_check = position == 0 && after_such_checks.contains(block.label);
                let is_signed_shift = *operator == Opcode::Shift(ShiftKind::Left) && follows_check;
                if is_signed_shift || instruction.role == RegisterRole::NegatedIndex {
                    *on_overflow = OnOverflow::Undefined;
                }
            }
        }
    }
}
