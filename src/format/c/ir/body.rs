//! The blocks of a function, without the sanitizers' checks.

use super::block::Block;
use super::debug::DebugInfo;
use super::instruction::{Instruction, Operation};
use super::items::{Bracket, Item, Items, has_word, lines, word_after};
use super::opcodes::Cast;
use super::origin::Origins;
use super::syntax::names_in;
use super::types::{TypeKind, Types};
use super::{AccessType, conventions};
use crate::kernel::its::{Graph, Location};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Body<'a> {
    /// The first is the entry.
    pub blocks: Vec<Block<'a>>,
    /// For the label of a loop's head, the line of its statement.
    pub loop_lines: FxHashMap<&'a str, usize>,
    /// How often each register is read.
    pub uses: FxHashMap<&'a str, usize>,
}

/// What the instructions of a function refer to.
pub struct Context<'c, 'a> {
    pub types: &'c Types<'a>,
    pub debug: &'c DebugInfo<'a>,
    pub origins: &'c Origins<'c, 'a>,
    /// That of the function.
    pub line: usize,
}

impl<'a> Body<'a> {
    /// `entry` is the label of a first block that has none.
    pub fn read(items: Items<'a>, entry: &'a str, context: &Context<'_, 'a>) -> Body<'a> {
        let mut body = Body { blocks: Vec::new(), loop_lines: FxHashMap::default(), uses: FxHashMap::default() };
        for mut line in lines(items) {
            let label = line[0].word().and_then(|word| word.strip_suffix(':'));
            line = &line[usize::from(label.is_some())..];
            if label.is_some() || body.blocks.is_empty() {
                let label = label.unwrap_or(entry);
                body.blocks.push(Block { label, role: conventions::role_of_block(label), instructions: Vec::new() });
            }
            let Some(instruction) = instruction(line, context) else { continue };
            let first_line = |id| context.debug.list(id).find_map(|entry| context.origins.line(entry, context.line));
            let statement = word_after(line, "!llvm.loop").and_then(first_line);
            if let (Operation::Switch { labels, .. }, Some(line)) = (&instruction.operation, statement) {
                body.loop_lines.insert(labels[0], line);
            }
            let last = body.blocks.len() - 1;
            body.blocks[last].instructions.push(instruction);
        }
        super::checks::pass(&mut body.blocks);
        body.note_boolean_loads();
        body.drop_unused_checks();
        conventions::mark_bit_field_accesses(&mut body.blocks);
        for block in &mut body.blocks {
            block.instructions = super::without_spare_room(std::mem::take(&mut block.instructions));
        }
        body
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction<'a>> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// The instructions that are no part of a check.
    pub fn size(&self) -> usize {
        self.instructions().filter(|instruction| !instruction.is_check).count()
    }

    pub fn has_loop(&self) -> bool {
        let position: FxHashMap<&str, usize> =
            self.blocks.iter().enumerate().map(|(index, block)| (block.label, index)).collect();
        let mut edges = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            edges.extend(
                block.targets().iter().filter_map(|label| Some((Location(index), Location(*position.get(label)?)))),
            );
        }
        !Graph::new(edges).cyclic_components().is_empty()
    }

    /// Without optimisation, only the narrowing to one bit shows that a load is of a `_Bool`.
    fn note_boolean_loads(&mut self) {
        let mut narrowed = FxHashSet::default();
        for instruction in self.instructions() {
            if let Operation::Cast(Cast::Truncate, value, to) = &instruction.operation
                && to.kind == TypeKind::Integer(1)
            {
                narrowed.extend(value.operand.register());
            }
        }
        for instruction in self.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
            instruction.is_boolean |= instruction.result.is_some_and(|register| narrowed.contains(register));
        }
    }

    fn drop_unused_checks(&mut self) {
        for instruction in self.blocks.iter().flat_map(|block| &block.instructions) {
            for operand in instruction.operation.operands() {
                operand.for_each_name(&mut |name| *self.uses.entry(name).or_default() += 1);
            }
        }
        for block in self.blocks.iter_mut().rev() {
            block.instructions.reverse();
            block.instructions.retain(|instruction| {
                let is_unused =
                    instruction.result.is_some_and(|name| self.uses.get(name).is_none_or(|uses| *uses == 0));
                let has_effect = matches!(instruction.operation, Operation::Call { .. } | Operation::Unknown(_));
                let goes = instruction.is_check && is_unused && !has_effect;
                for operand in instruction.operation.operands().into_iter().filter(|_| goes) {
                    operand.for_each_name(&mut |name| *self.uses.entry(name).or_insert(1) -= 1);
                }
                !goes
            });
            block.instructions.reverse();
        }
    }
}

/// `None` for a line that says nothing.
fn instruction<'a>(line: Items<'a>, context: &Context<'_, 'a>) -> Option<Instruction<'a>> {
    let Context { types, debug, origins, .. } = context;
    let (result, rest) = match line {
        [Item::Word(result), Item::Word("="), rest @ ..] => (Some(*result), rest),
        _ => (None, line),
    };
    let is_about_debugging =
        |item: &Item| item.word().is_some_and(|word| word.starts_with("#dbg_") || word.starts_with("@llvm.dbg."));
    let operation = match rest.iter().position(is_about_debugging) {
        Some(position) => declaration(&rest[position..])?,
        None => {
            let known = rest.first()?.word().and_then(|name| types.operation(name, &rest[1..]));
            known.unwrap_or_else(|| Operation::Unknown(names_in(rest)))
        }
    };
    let position = word_after(line, "!dbg").filter(|id| debug.line(id).is_some());
    let scope = position.and_then(|id| debug.field(id, "scope:"));
    Some(Instruction {
        result,
        role: result.map(conventions::role_of_register).unwrap_or_default(),
        bit_field: None,
        operation,
        line: position.and_then(|id| origins.line(id, context.line)),
        scope,
        is_check: has_word(line, "!nosanitize"),
        is_volatile: has_word(line, "volatile"),
        is_atomic: has_word(line, "atomic"),
        is_boolean: word_after(line, "!range").is_some_and(|range| debug.list(range).eq(["0", "2"])),
        access_type: word_after(line, "!tbaa").and_then(|tag| AccessType::of(tag, debug)).unwrap_or_default(),
    })
}

fn declaration<'a>(items: Items<'a>) -> Option<Operation<'a>> {
    let [Item::Word("#dbg_declare" | "@llvm.dbg.declare"), Item::Group(Bracket::Round, inside), ..] = items else {
        return None;
    };
    let first_with = |sign: char| inside.iter().filter_map(Item::word).find(|word| word.starts_with(sign));
    Some(Operation::Declare(first_with('%')?, first_with('!')?))
}
