//! The names that a file declares for all its rules: locations, which are no variables, and `define-fun`s.

use super::{Binding, Dialect, Lowering, Polarity, Scope, Sort, Value};
use crate::format::document::Document;
use crate::format::error::{Result, quote};
use crate::format::operator::Op;
use crate::format::tree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Symbols<'a> {
    locations: FxHashSet<&'a str>,
    definitions: FxHashMap<&'a str, Definition<'a>>,
}

pub struct Definition<'a> {
    pub name: &'a str,
    pub parameters: Vec<(&'a str, Sort)>,
    pub sort: Sort,
    pub body: Node,
}

impl<'a> Symbols<'a> {
    pub fn add_location(&mut self, name: &'a str) {
        self.locations.insert(name);
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    /// Takes the parts of a `define-fun`.
    pub fn define(&mut self, document: &Document<'a>, form: Node, parts: &[Node]) -> Result<&Definition<'a>> {
        let malformed = || document.expected("`(define-fun name ((x Int)) Int body)`", form);
        let &[name, parameters, sort, body] = parts else { return Err(malformed()) };
        let name = document.name(name).ok_or_else(malformed)?;
        let typed = |(name, sort)| Ok((name, Lowering::sort(document, sort)?));
        let parameters = document.pairs(parameters, "(x Int)")?.into_iter().map(typed).collect::<Result<_>>()?;
        self.add(form, Definition { name, parameters, sort: Lowering::sort(document, sort)?, body })
    }

    /// Takes the parts of a `define-const`.
    pub fn define_constant(&mut self, document: &Document<'a>, form: Node, parts: &[Node]) -> Result<&Definition<'a>> {
        let malformed = || document.expected("`(define-const name Int value)`", form);
        let &[name, sort, body] = parts else { return Err(malformed()) };
        let name = document.name(name).ok_or_else(malformed)?;
        self.add(form, Definition { name, parameters: Vec::new(), sort: Lowering::sort(document, sort)?, body })
    }

    fn add(&mut self, form: Node, definition: Definition<'a>) -> Result<&Definition<'a>> {
        let name = definition.name;
        if Op::named(name).is_some_and(gives_structure) && !definition.parameters.is_empty() {
            return Err(form.fault(format!("{} is built in, and cannot be defined", quote(name))));
        }
        if self.locations.contains(name) || self.definitions.insert(name, definition).is_some() {
            return Err(form.fault(format!("{} is defined twice", quote(name))));
        }
        Ok(&self.definitions[name])
    }
}

/// Formulas and sums are taken apart at these before any definition is looked up. A file may define `abs` or `mod`.
fn gives_structure(op: Op) -> bool {
    let is_connective = matches!(op, Op::And | Op::Or | Op::Not | Op::Implies | Op::Eq | Op::Annotation);
    is_connective || matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Let | Op::Exists | Op::Forall)
}

impl<'a, 'd> Lowering<'a, 'd> {
    pub fn with_symbols(self, symbols: &'d Symbols<'a>) -> Self {
        Lowering { symbols: Some(symbols), ..self }
    }

    pub(super) fn is_location(&self, name: &str) -> bool {
        self.symbols.is_some_and(|symbols| symbols.locations.contains(name)) && !self.scope.contains_key(name)
    }

    /// Whether the name means something already.
    pub fn is_taken(&self, name: &str) -> bool {
        let is_declared =
            |symbols: &Symbols| symbols.locations.contains(name) || symbols.definitions.contains_key(name);
        self.scope.contains_key(name) || self.symbols.is_some_and(is_declared)
    }

    /// The `define-fun` that an expression applies.
    pub fn definition_of(&self, node: Node) -> Option<&'d Definition<'a>> {
        let (name, _) = self.document.call(node)?;
        self.symbols?.definitions.get(name).filter(|_| !self.scope.contains_key(name))
    }

    pub(super) fn expand(&mut self, node: Node, definition: &Definition<'a>, polarity: Polarity) -> Result<Value> {
        self.within_definition(node, definition, |inner| inner.typed(definition.body, definition.sort, polarity))
    }

    /// Carries out a task where just the parameters are in scope, with the arguments of the application `node`.
    pub fn within_definition<T>(
        &mut self,
        node: Node,
        definition: &Definition<'a>,
        task: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if definition.body.end > node.start && self.dialect == Dialect::Declared {
            return Err(node.fault("a `define-fun` may use only those before it"));
        }
        let arguments = self.document.children(node).get(1..).unwrap_or_default();
        if arguments.len() != definition.parameters.len() {
            return Err(self.document.expected(&format!("{} argument(s)", definition.parameters.len()), node));
        }
        let mut scope = Scope::default();
        for (&argument, &(name, sort)) in arguments.iter().zip(&definition.parameters) {
            let binding: Binding = self.binding(|inner| inner.typed(argument, sort, Polarity::Both))?;
            scope.insert(name, binding);
        }
        self.spend(node, super::SIZE_OF_AN_EXPANSION)?;
        // The body sees its parameters and nothing of the rule.
        let outer_scope = std::mem::replace(&mut self.scope, scope);
        let outer_dialect = std::mem::replace(&mut self.dialect, Dialect::Declared);
        let value = task(self);
        self.scope = outer_scope;
        self.dialect = outer_dialect;
        value
    }
}
