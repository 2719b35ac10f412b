//! How the blocks of a function hang together, and which jumps between them cost.
//!
//! A round of a loop costs 1 as its body starts. Any other jump back in the text costs 1 too, so no cycle is free.

use crate::format::c::ir::{Block, BlockRole, Body};
use crate::kernel::its::{Graph, Location};
use rustc_hash::{FxHashMap, FxHashSet};

/// A block is known by its position in the text.
pub struct BlockGraph<'m, 'a> {
    blocks: &'m [Block<'a>],
    by_label: FxHashMap<&'a str, usize>,
    order: Vec<usize>,
    predecessors: Vec<usize>,
    is_head: Vec<bool>,
    /// Whether a sanitizer's check leads to it, which is no branch of the source.
    follows_check: Vec<bool>,
}

impl<'m, 'a> BlockGraph<'m, 'a> {
    pub fn of(body: &'m Body<'a>) -> Self {
        let blocks = &body.blocks[..];
        let by_label: FxHashMap<&str, usize> =
            blocks.iter().enumerate().map(|(index, block)| (block.label, index)).collect();
        let successors = |index: usize| blocks[index].targets().iter().filter_map(|label| by_label.get(label).copied());
        let edges =
            (0..blocks.len()).flat_map(|index| successors(index).map(move |next| (Location(index), Location(next))));
        let mut order: Vec<usize> =
            Graph::new(edges).reverse_postorder(Location(0)).into_iter().map(|block| block.0).collect();
        if order.is_empty() && !blocks.is_empty() {
            order.push(0);
        }
        let mut is_done = vec![false; blocks.len()];
        let mut is_head = vec![false; blocks.len()];
        let mut predecessors = vec![0; blocks.len()];
        let mut follows_check = vec![false; blocks.len()];
        for &index in &order {
            let is_check = blocks[index].instructions.last().is_some_and(|last| last.is_check);
            is_done[index] = true;
            for next in successors(index) {
                is_head[next] |= is_done[next];
                follows_check[next] |= is_check;
                predecessors[next] += 1;
            }
        }
        BlockGraph { blocks, by_label, order, predecessors, is_head, follows_check }
    }

    pub fn reverse_postorder(&self) -> Vec<usize> {
        self.order.clone()
    }

    pub fn block(&self, index: usize) -> &'m Block<'a> {
        &self.blocks[index]
    }

    pub fn index_of(&self, label: &str) -> Option<usize> {
        self.by_label.get(label).copied()
    }

    pub fn is_loop_head(&self, index: usize) -> bool {
        self.is_head[index]
    }

    pub fn has_one_predecessor(&self, index: usize) -> bool {
        self.predecessors[index] == 1
    }

    /// Whether the source has no branch of its own before a block.
    pub fn is_within_condition(&self, index: usize) -> bool {
        self.blocks[index].role == BlockRole::WithinCondition || self.follows_check[index]
    }

    pub fn jump_costs(&self, from: &str, target: usize) -> bool {
        let from = self.by_label[from];
        target <= from && !self.has_paying_body(target, from)
    }

    /// Whether a block starts a loop whose body each way from there to `last` enters.
    fn has_paying_body(&self, head: usize, last: usize) -> bool {
        let label = |index: usize| self.blocks[index].label;
        let role = |index: usize| self.blocks[index].role;
        let BlockRole::LoopCondition(kind) = role(head) else { return role(head).is_loop_body() };
        let next = (head + 1..=last).find(|&index| role(index).starts_part_of_a_loop());
        let Some(body) = next.filter(|&next| role(next) == BlockRole::LoopBody(kind)) else { return false };
        let mut reached = FxHashSet::from_iter([label(head)]);
        for index in (head..last).filter(|&index| index != body) {
            if reached.contains(label(index)) {
                reached.extend(self.blocks[index].targets());
            }
        }
        last == body || !reached.contains(label(last))
    }
}
