//! The columns of the tableau, and sums of them.

use crate::kernel::arith::Num;

/// An integer variable, or a sum of such.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Column(pub(super) u32);

impl Column {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Sorted by column, without zeros.
pub type Sum = Vec<(Column, Num)>;
