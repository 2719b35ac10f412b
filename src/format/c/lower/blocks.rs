//! The control flow of one function. Its blocks are lowered in reverse postorder, so only a jump to a loop's head goes
//! to a block that is already done.
//!
//! A round of a loop costs 1 as its body starts. Any other jump back in the text costs 1 too, so no cycle is free.

use super::integers::Int;
use super::merging::Arrival;
use super::values::{Value, bits_of};
use super::{Lowered, Lowering};
use crate::format::c::ir::conventions::{is_body_of, is_loop_body, is_loop_condition, is_within_condition};
use crate::format::c::ir::{Block, Body, Operation, Type, Typed};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num};
use crate::kernel::its::{Graph, Location};
use rustc_hash::{FxHashMap, FxHashSet};

/// Tests are held back so that they can be united. Each way copies them, so a long row of them becomes a step.
const MAX_HELD_TESTS: usize = 16;

/// How the blocks of a function hang together.
struct Outline<'m, 'a> {
    blocks: &'m [Block<'a>],
    by_label: FxHashMap<&'a str, usize>,
    order: Vec<usize>,
    predecessors: Vec<usize>,
    is_head: Vec<bool>,
    /// Whether a sanitizer's check leads to it, which is no branch of the source.
    follows_check: Vec<bool>,
}

/// A loop's head that has been lowered.
struct Head<'a> {
    point: Location,
    holders: Vec<Value<'a>>,
}

struct Walk<'m, 'a> {
    outline: Outline<'m, 'a>,
    arrivals: FxHashMap<usize, Vec<Arrival<'a>>>,
    heads: FxHashMap<usize, Head<'a>>,
    returns: Vec<Arrival<'a>>,
    /// The block that just continues the one before it.
    last_jump: Option<usize>,
}

fn first_scope<'a>(block: &Block<'a>) -> Option<&'a str> {
    block.instructions.iter().find_map(|instruction| instruction.scope)
}

fn phis<'m, 'a>(block: &'m Block<'a>) -> impl Iterator<Item = (&'a str, &'m Type, &'m [(Typed<'a>, &'a str)])> {
    block.instructions.iter().filter_map(|instruction| match &instruction.operation {
        Operation::Phi(ty, sources) => Some((instruction.result?, ty, &sources[..])),
        _ => None,
    })
}

impl<'m, 'a> Outline<'m, 'a> {
    fn of(body: &'m Body<'a>) -> Self {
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
        Outline { blocks, by_label, order, predecessors, is_head, follows_check }
    }

    fn is_paid_for(&self, from: usize, target: usize) -> bool {
        target <= from && !self.has_paying_body(target, from)
    }

    /// Whether a block starts a loop whose body each way from there to `last` enters.
    fn has_paying_body(&self, head: usize, last: usize) -> bool {
        let label = |index: usize| self.blocks[index].label;
        if !is_loop_condition(label(head)) {
            return is_loop_body(label(head));
        }
        let next = (head + 1..=last).find(|&index| is_loop_condition(label(index)) || is_loop_body(label(index)));
        let Some(body) = next.filter(|&next| is_body_of(label(next), label(head))) else { return false };
        let mut reached = FxHashSet::from_iter([label(head)]);
        for index in (head..last).filter(|&index| index != body) {
            if reached.contains(label(index)) {
                reached.extend(self.blocks[index].targets());
            }
        }
        last == body || !reached.contains(label(last))
    }
}

impl<'m, 'a> Lowering<'m, 'a> {
    /// Runs the blocks from the current point, and returns the function's result.
    pub(super) fn blocks(&mut self, body: &'m Body<'a>) -> Lowered<Value<'a>> {
        let first = vec![self.arrival(Formula::constant(true), Vec::new())];
        let arrivals = [(0, first)].into_iter().collect();
        let mut walk = Walk {
            outline: Outline::of(body),
            arrivals,
            heads: FxHashMap::default(),
            returns: Vec::new(),
            last_jump: None,
        };
        for index in std::mem::take(&mut walk.outline.order) {
            self.enter(index, body, &mut walk);
            self.block(&body.blocks[index], &mut walk)?;
        }
        Ok(self.merge(walk.returns, &[&self.frame.function.result]).swap_remove(0))
    }

    fn enter(&mut self, index: usize, body: &'m Body<'a>, walk: &mut Walk<'m, 'a>) {
        let block = &body.blocks[index];
        let types: Vec<&Type> = phis(block).map(|(_, ty, _)| ty).collect();
        let mut arrivals = walk.arrivals.remove(&index).unwrap_or_default();
        for arrival in &mut arrivals {
            arrival.values.resize(types.len(), Value::Unknown(GapKind::Construct));
        }
        if walk.last_jump.take() != Some(index) {
            self.frame.constant_pointers.clear();
        }
        let mut values = self.merge(arrivals, &types);
        if walk.outline.is_head[index] {
            let holders: Vec<Value> = types.iter().map(|ty| self.holder(ty, &[])).collect();
            self.fill(&holders, std::mem::replace(&mut values, holders.clone()));
            self.settle();
            let first_line = block.instructions.iter().find_map(|instruction| instruction.line);
            if self.has_own_lines(self.frame.function) {
                self.line = body.loop_lines.get(block.label).copied().or(first_line).unwrap_or(self.line);
            }
            let point = self.go_to_new_point();
            self.flow.points[point.0].is_loop_head = true;
            walk.heads.insert(index, Head { point, holders });
        }
        let is_within_condition = is_within_condition(block.label) || walk.outline.follows_check[index];
        if !is_within_condition || self.tested.len() > MAX_HELD_TESTS {
            self.settle();
        }
        for ((register, ..), value) in phis(block).zip(values) {
            self.define(register, value);
        }
        if is_loop_body(block.label) {
            self.pay();
        }
    }

    fn block(&mut self, block: &'m Block<'a>, walk: &mut Walk<'m, 'a>) -> Lowered {
        self.frame.scope = first_scope(block).or(self.frame.scope);
        let has_own_lines = self.has_own_lines(self.frame.function);
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.check_length()?;
            self.end_unmarked(self.left_behind(self.frame.scope, instruction.scope));
            self.cross(self.crossing(self.frame.scope, instruction.scope));
            self.frame.scope = instruction.scope.or(self.frame.scope);
            if has_own_lines {
                self.line = instruction.line.unwrap_or(self.line);
            }
            match &instruction.operation {
                Operation::Phi(..) => {}
                Operation::Switch { value, cases, labels } if position + 1 == block.instructions.len() => {
                    let guards = self.guards(value.as_ref(), cases);
                    self.leave(block.label, labels, guards, walk);
                    return Ok(());
                }
                Operation::Return(value) => {
                    let value = value.as_ref().map_or(Value::Unknown(GapKind::NoResult), |value| self.operand(value));
                    walk.returns.push(self.arrival(Formula::constant(true), vec![value]));
                    return Ok(());
                }
                _ => self.instruction(instruction)?,
            }
        }
        self.give_up(GapKind::Construct);
        Ok(())
    }

    /// One for each case, and one for all other values.
    fn guards(&mut self, value: Option<&Typed<'a>>, cases: &[Num]) -> Vec<Formula> {
        let Some(typed) = value else { return vec![Formula::constant(true)] };
        let value = self.operand(typed);
        let bits = bits_of(&typed.ty).max(1);
        if bits == 1 && cases == [Num::ONE] {
            let holds = self.truth(value);
            return vec![holds.clone(), holds.negated()];
        }
        let int = self.int(value, bits);
        let sort = self.common_sort(&int, &int);
        let term = self.read(&int, sort).term;
        let mut guards: Vec<Formula> =
            cases.iter().map(|case| Formula::equal(&term, &Int::constant(case, bits, sort).term)).collect();
        guards.push(Formula::all(guards.iter().map(Formula::negated)));
        guards
    }

    fn leave(&mut self, from: &'a str, labels: &[&'a str], guards: Vec<Formula>, walk: &mut Walk<'m, 'a>) {
        let targets: Option<Vec<usize>> =
            labels.iter().map(|label| walk.outline.by_label.get(label).copied()).collect();
        let Some(targets) = targets else { return self.give_up(GapKind::Construct) };
        let mut given = Vec::new();
        for &target in &targets {
            let sources = phis(&walk.outline.blocks[target])
                .map(|(_, _, sources)| sources.iter().find(|(_, label)| *label == from));
            let value = |source: Option<&(Typed<'a>, &str)>| {
                source.map_or(Value::Unknown(GapKind::Construct), |(value, _)| self.operand(value))
            };
            given.push(sources.map(value).collect::<Vec<_>>());
        }
        // What is read in another block must be right on every way there.
        match targets[..] {
            [only] if walk.outline.predecessors[only] == 1 => walk.last_jump = Some(only),
            _ => self.save_registers(&|_| true),
        }
        let ways: Vec<Arrival> =
            guards.into_iter().zip(given).map(|(guard, values)| self.arrival(guard, values)).collect();
        for (target, mut way) in targets.into_iter().zip(ways) {
            let next_scope = first_scope(&walk.outline.blocks[target]);
            let ended = self.left_behind(self.frame.scope, next_scope);
            let crossing = self.crossing(self.frame.scope, next_scope);
            if !ended.is_empty() || !crossing.is_empty() {
                let values = self.resume(way).into_iter().map(|value| self.saved(value)).collect();
                self.end_unmarked(ended);
                self.cross(crossing);
                way = self.arrival(Formula::constant(true), values);
            }
            if walk.outline.is_paid_for(walk.outline.by_label[from], target) {
                let values = self.resume(way);
                self.pay();
                way = self.arrival(Formula::constant(true), values);
            }
            let Some(head) = walk.heads.get(&target) else {
                walk.arrivals.entry(target).or_default().push(way);
                continue;
            };
            let values = self.resume(way);
            self.fill(&head.holders, values);
            self.go_to(head.point);
        }
    }
}
