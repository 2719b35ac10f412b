//! What names mean, and which local objects are alive.

use super::Lowering;
use super::places::{Place, Storage};
use crate::arith::Num;
use crate::format::c::flow::Access;
use crate::format::c::types::Type;
use crate::its::Location;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(super) enum Meaning {
    Object(Place),
    Function(Type),
    Typedef(Type),
    /// `None` if the value is not known.
    Enumerator(Option<Num>),
}

#[derive(Default)]
pub(super) struct Block<'a> {
    names: FxHashMap<&'a str, Meaning>,
    tags: FxHashMap<&'a str, usize>,
}

/// A local variable, and the one that was declared before it and is still in scope.
struct Local {
    name: String,
    place: Place,
    site: Option<usize>,
    earlier: Alive,
}

/// The last of the local variables in scope. Later ones have higher positions.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) struct Alive(Option<usize>);

/// A point that statements jump to or from.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub point: Location,
    pub alive: Alive,
}

pub(super) struct Scopes<'a> {
    /// The file's own comes first.
    blocks: Vec<Block<'a>>,
    locals: Vec<Local>,
    pub alive: Alive,
}

impl<'a> Scopes<'a> {
    pub fn new() -> Self {
        Scopes { blocks: vec![Block::default()], locals: Vec::new(), alive: Alive::default() }
    }

    pub fn is_at_file_level(&self) -> bool {
        self.blocks.len() == 1
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.blocks.iter().rev().find_map(|block| block.names.get(name))
    }

    pub fn global(&self, name: &str) -> Option<&Meaning> {
        self.blocks[0].names.get(name)
    }

    pub fn declare(&mut self, name: &'a str, meaning: Meaning) {
        let innermost = self.blocks.len() - 1;
        self.blocks[innermost].names.insert(name, meaning);
    }

    pub fn declare_global(&mut self, name: &'a str, meaning: Meaning) {
        self.blocks[0].names.insert(name, meaning);
    }

    pub fn add_local(&mut self, name: &'a str, place: Place, site: Option<usize>) {
        self.declare(name, Meaning::Object(place.clone()));
        self.locals.push(Local { name: name.into(), place, site, earlier: self.alive });
        self.alive = Alive(Some(self.locals.len() - 1));
    }

    /// A definition looks only at the innermost block.
    pub fn tag(&self, name: &str, is_definition: bool) -> Option<usize> {
        let visible = if is_definition { 1 } else { self.blocks.len() };
        self.blocks.iter().rev().take(visible).find_map(|block| block.tags.get(name).copied())
    }

    pub fn declare_tag(&mut self, name: &'a str, record: usize) {
        let innermost = self.blocks.len() - 1;
        self.blocks[innermost].tags.insert(name, record);
    }

    pub fn open(&mut self) {
        self.blocks.push(Block::default());
    }

    pub fn close(&mut self) {
        self.blocks.pop();
    }

    /// Takes out all blocks but the file's, as a called function must not see them.
    pub fn hide(&mut self) -> Vec<Block<'a>> {
        self.blocks.split_off(1)
    }

    pub fn restore(&mut self, hidden: Vec<Block<'a>>) {
        self.blocks.truncate(1);
        self.blocks.extend(hidden);
    }
}

impl Lowering<'_> {
    pub(super) fn spot(&mut self) -> Spot {
        Spot { point: self.point(), alive: self.scopes.alive }
    }

    /// What follows is not reached from here.
    pub(super) fn jump(&mut self, target: Spot) {
        self.change_scope(self.scopes.alive, target.alive);
        self.leave_for(target.point);
    }

    /// Ends the objects that go out of scope. Those whose declarations are jumped over get any value.
    pub(super) fn change_scope(&mut self, mut from: Alive, mut to: Alive) {
        while from != to {
            let is_left = from > to;
            let Alive(Some(index)) = (if is_left { from } else { to }) else { return };
            let Local { name, place, site, earlier } = &self.scopes.locals[index];
            let (name, place, site) = (name.clone(), place.clone(), *site);
            *(if is_left { &mut from } else { &mut to }) = *earlier;
            match (site, &place.storage) {
                (Some(site), _) if is_left => self.access(Access::Release { site }, &[]),
                (Some(site), _) => self.allocate_again(site, &place),
                (None, Storage::Register(vars)) if !is_left => self.choose(vars, &place.ty, &name),
                (None, _) => {}
            }
        }
    }
}
