//! The control flow of one function. Its blocks are lowered in reverse postorder, so only a jump to a loop's head goes
//! to a block that is already done.

use crate::format::c::ir::{Block, Body, Operation, Type, Typed};
use crate::format::c::lower::frame::BlockGraph;
use crate::format::c::lower::values::{IncomingEdge, Value};
use crate::format::c::lower::{Lowered, Translator};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num};
use crate::kernel::its::Location;
use rustc_hash::FxHashMap;

/// A loop's head that has been lowered.
struct Head<'a> {
    point: Location,
    holders: Vec<Value<'a>>,
}

struct BlockWalk<'m, 'a> {
    graph: BlockGraph<'m, 'a>,
    arrivals: FxHashMap<usize, Vec<IncomingEdge<'a>>>,
    heads: FxHashMap<usize, Head<'a>>,
    returns: Vec<IncomingEdge<'a>>,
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

impl<'m, 'a> Translator<'m, 'a> {
    /// Runs the blocks from the current point, and returns the function's result.
    pub fn blocks(&mut self, body: &'m Body<'a>) -> Lowered<Value<'a>> {
        let first = vec![self.values().arrival(Formula::constant(true), Vec::new())];
        let arrivals = [(0, first)].into_iter().collect();
        let mut walk = BlockWalk {
            graph: BlockGraph::of(body),
            arrivals,
            heads: FxHashMap::default(),
            returns: Vec::new(),
            last_jump: None,
        };
        for index in walk.graph.reverse_postorder() {
            self.enter(index, body, &mut walk);
            self.block(&body.blocks[index], &mut walk)?;
        }
        let result = &self.frame.function.result;
        Ok(self.values().merge(walk.returns, &[result]).swap_remove(0))
    }

    fn enter(&mut self, index: usize, body: &'m Body<'a>, walk: &mut BlockWalk<'m, 'a>) {
        let block = &body.blocks[index];
        let types: Vec<&Type> = phis(block).map(|(_, ty, _)| ty).collect();
        let mut arrivals = walk.arrivals.remove(&index).unwrap_or_default();
        for arrival in &mut arrivals {
            arrival.values.resize(types.len(), Value::Unknown(GapKind::Construct));
        }
        if walk.last_jump.take() != Some(index) {
            self.frame.forget_constant_pointers();
        }
        let mut values = self.values().merge(arrivals, &types);
        if walk.graph.is_loop_head(index) {
            let holders: Vec<Value> = types.iter().map(|ty| self.values().new_holder(ty, &[])).collect();
            self.values().assign_holders(&holders, std::mem::replace(&mut values, holders.clone()));
            self.emitter.flush_tests();
            let first_line = block.instructions.iter().find_map(|instruction| instruction.line);
            if self.has_own_lines(self.frame.function) {
                let line = body.loop_lines.get(block.label).copied().or(first_line);
                self.emitter.set_line(line.unwrap_or(self.emitter.line()));
            }
            let point = self.emitter.go_to_new_loop_head();
            walk.heads.insert(index, Head { point, holders });
        }
        if walk.graph.is_within_condition(index) {
            self.emitter.flush_long_row_of_tests();
        } else {
            self.emitter.flush_tests();
        }
        for ((register, ..), value) in phis(block).zip(values) {
            self.locals().define(register, value);
        }
        if block.role.is_loop_body() {
            self.emitter.pay();
        }
    }

    fn block(&mut self, block: &'m Block<'a>, walk: &mut BlockWalk<'m, 'a>) -> Lowered {
        self.frame.move_to_scope(first_scope(block));
        let has_own_lines = self.has_own_lines(self.frame.function);
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.emitter.check_length()?;
            let crossing = self.frame.crossing(instruction.scope);
            self.locals().cross(crossing);
            self.frame.move_to_scope(instruction.scope);
            if let Some(line) = instruction.line.filter(|_| has_own_lines) {
                self.emitter.set_line(line);
            }
            match &instruction.operation {
                Operation::Phi(..) => {}
                Operation::Switch { value, cases, labels } if position + 1 == block.instructions.len() => {
                    let guards = self.guards_of_jump(value.as_ref(), cases);
                    self.leave(block.label, labels, guards, walk);
                    return Ok(());
                }
                Operation::Return(value) => {
                    let value = value.as_ref().map_or(Value::Unknown(GapKind::NoResult), |value| self.operand(value));
                    walk.returns.push(self.values().arrival(Formula::constant(true), vec![value]));
                    return Ok(());
                }
                _ => self.instruction(instruction)?,
            }
        }
        self.emitter.give_up(GapKind::Construct);
        Ok(())
    }

    fn leave(&mut self, from: &'a str, labels: &[&'a str], guards: Vec<Formula>, walk: &mut BlockWalk<'m, 'a>) {
        let targets: Option<Vec<usize>> = labels.iter().map(|label| walk.graph.index_of(label)).collect();
        let Some(targets) = targets else { return self.emitter.give_up(GapKind::Construct) };
        let mut given = Vec::new();
        for &target in &targets {
            let sources =
                phis(walk.graph.block(target)).map(|(_, _, sources)| sources.iter().find(|(_, label)| *label == from));
            let value = |source: Option<&(Typed<'a>, &str)>| {
                source.map_or(Value::Unknown(GapKind::Construct), |(value, _)| self.operand(value))
            };
            given.push(sources.map(value).collect::<Vec<_>>());
        }
        // What is read in another block must be right on every way there.
        match targets[..] {
            [only] if walk.graph.has_one_predecessor(only) => walk.last_jump = Some(only),
            _ => self.locals().save_registers(&|_| true),
        }
        let ways: Vec<IncomingEdge> =
            guards.into_iter().zip(given).map(|(guard, values)| self.values().arrival(guard, values)).collect();
        for (target, mut way) in targets.into_iter().zip(ways) {
            let next_scope = first_scope(walk.graph.block(target));
            let crossing = self.frame.crossing(next_scope);
            if !crossing.is_empty() {
                let values = self.values().resume(way).into_iter().map(|value| self.values().saved(value)).collect();

                self.locals().cross(crossing);
                way = self.values().arrival(Formula::constant(true), values);
            }
            if walk.graph.jump_costs(from, target) {
                let values = self.values().resume(way);
                self.emitter.pay();
                way = self.values().arrival(Formula::constant(true), values);
            }
            let Some(head) = walk.heads.get(&target) else {
                walk.arrivals.entry(target).or_default().push(way);
                continue;
            };
            let values = self.values().resume(way);
            self.values().assign_holders(&head.holders, values);
            self.emitter.go_to(head.point);
        }
    }

    fn guards_of_jump(&mut self, tested: Option<&Typed<'a>>, cases: &[Num]) -> Vec<Formula> {
        let Some(tested) = tested else { return vec![Formula::constant(true)] };
        let value = self.operand(tested);
        self.values().guards(value, &tested.ty, cases)
    }
}
