//! A basic block.

use super::instruction::{Instruction, Operation};
use super::roles::BlockRole;

pub struct Block<'a> {
    pub label: &'a str,
    pub role: BlockRole,
    pub instructions: Vec<Instruction<'a>>,
}

impl<'a> Block<'a> {
    pub fn targets(&self) -> &[&'a str] {
        match self.instructions.last().map(|last| &last.operation) {
            Some(Operation::Switch { labels, .. }) => labels,
            _ => &[],
        }
    }

    pub fn only_checks(&self) -> bool {
        self.instructions.iter().all(|instruction| instruction.is_check)
    }
}
