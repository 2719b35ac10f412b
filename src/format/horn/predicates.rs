//! The declared predicates, and the expressions in which they occur.

use crate::format::document::Document;
use crate::format::error::{Result, quote};
use crate::format::lower::{Definition, Sort, grow};
use crate::format::operator::Op;
use crate::format::tree::Node;
use crate::kernel::its::Location;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Predicate {
    pub location: Location,
    pub sorts: Vec<Sort>,
}

#[derive(Default)]
pub struct Predicates<'a> {
    declared: FxHashMap<&'a str, Predicate>,
    /// The names that a `let` of the current statement gives to a formula with a predicate.
    aliases: FxHashSet<&'a str>,
    /// The names of the `define-fun`s that hold a predicate.
    macros: FxHashSet<&'a str>,
    /// Those of the `define-fun` that is being searched. They hide what has the same name.
    parameters: FxHashSet<&'a str>,
    /// Where the expressions start that hold a predicate, an alias or a macro.
    uses: FxHashSet<u32>,
}

impl<'a> Predicates<'a> {
    pub fn declare(&mut self, node: Node, name: &'a str, location: Location, sorts: Vec<Sort>) -> Result<()> {
        match self.declared.insert(name, Predicate { location, sorts }) {
            Some(_) => Err(node.fault(format!("the predicate {} is declared twice", quote(name)))),
            None => Ok(()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.declared.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&Predicate> {
        self.declared.get(name)
    }

    pub fn named_by(&self, document: &Document, node: Node) -> Option<Location> {
        Some(self.get(document.name(node)?)?.location)
    }

    /// In the order of their declarations.
    pub fn locations(&self) -> Vec<Location> {
        let mut locations: Vec<Location> = self.declared.values().map(|predicate| predicate.location).collect();
        locations.sort();
        locations
    }

    /// Whether a part of a statement or a definition may hold a predicate. A variable of the same name counts too.
    pub fn occur_in(&self, node: Node) -> bool {
        self.uses.contains(&node.start)
    }

    pub fn find_uses(&mut self, document: &Document<'a>, statement: Node) {
        self.aliases.clear();
        self.mark(document, statement);
    }

    pub fn find_uses_in_definition(&mut self, document: &Document<'a>, definition: &Definition<'a>) {
        self.aliases.clear();
        self.parameters = definition.parameters.iter().map(|(name, _)| *name).collect();
        if definition.sort == Sort::Bool && self.mark(document, definition.body) {
            self.macros.insert(definition.name);
        }
        self.parameters.clear();
    }

    /// Whether the name is that of a `define-fun` that holds a predicate.
    pub fn is_macro(&self, name: &str) -> bool {
        self.macros.contains(name)
    }

    fn mark(&mut self, document: &Document<'a>, node: Node) -> bool {
        let is_global = |name| self.declared.contains_key(name) || self.macros.contains(name);
        let is_known = |name| self.aliases.contains(name) || (is_global(name) && !self.parameters.contains(name));
        let mut is_use = document.name(node).is_some_and(is_known);
        if let Some((Op::Let, &[list, body])) = document.operation(node) {
            for (name, definition) in document.pairs(list, "").unwrap_or_default() {
                if grow(|| self.mark(document, definition)) {
                    self.aliases.insert(name);
                }
            }
            is_use = grow(|| self.mark(document, body));
        } else {
            for &child in document.children(node) {
                is_use |= grow(|| self.mark(document, child));
            }
        }
        if is_use {
            self.uses.insert(node.start);
        }
        is_use
    }
}
