//! What a name means: a variable in scope, a new local, or an error.

use super::{Binding, Dialect, Lowering, Sort, Value};
use crate::format::document::Document;
use crate::format::error::{Result, quote};
use crate::format::lexer::Syntax;
use crate::format::operator::Op;
use crate::format::tree::{Kind, Node};
use crate::kernel::arith::{Formula, Var};

/// SMT-LIB's reserved words that are not operators.
const KEYWORDS: [&str; 4] = ["_", "as", "match", "par"];

impl<'a> Lowering<'a, '_> {
    pub fn declarations(document: &Document<'a>, list: Node) -> Result<Vec<(&'a str, Binding)>> {
        let declare = |(name, sort)| Ok((name, Binding::Free(Self::sort(document, sort)?)));
        document.pairs(list, "(x Int)")?.into_iter().map(declare).collect()
    }

    /// Gives a sort to a name that would become a local.
    pub fn declare_if_new(&mut self, node: Node, sort: Sort) {
        if let Some(name) = self.document.name(node)
            && !self.scope.contains_key(name)
            && self.may_be_free(node, name)
        {
            self.scope.insert(name, Binding::Free(sort));
        }
    }

    /// The name, if it has no value yet.
    pub(super) fn unused(&self, node: Node, sort: Sort) -> Option<&'a str> {
        self.document.name(node).filter(|name| match self.scope.get(name) {
            Some(binding) => matches!(binding, Binding::Free(declared) if *declared == sort),
            None => self.may_be_free(node, name),
        })
    }

    /// Whether a name that is not in scope can stand for a variable at all.
    pub(super) fn may_be_variable(&self, node: Node, name: &str) -> bool {
        // This keeps the likes of `1.5`, `#x1F` and a pasted `−1` out.
        let starts_well = name.starts_with(|c: char| c.is_alphabetic() || "_.$@!?%&~^'".contains(c));
        self.dialect == Dialect::ImplicitLocals
            && (starts_well || node.kind == Kind::Quoted)
            && self.literal(name).is_none()
            && self.definition_of(node).is_none()
    }

    /// Whether it can be a variable that nothing binds or declares. A location or an operator is none.
    fn may_be_free(&self, node: Node, name: &str) -> bool {
        let is_word = self.document.syntax == Syntax::Sexp && (Op::named(name).is_some() || KEYWORDS.contains(&name));
        self.may_be_variable(node, name) && !is_word && !self.is_location(name)
    }

    pub(super) fn literal(&self, name: &str) -> Option<bool> {
        let is_koat = self.document.syntax == Syntax::Koat;
        let is = |word: &str| name == word || (is_koat && name.eq_ignore_ascii_case(word));
        if is("true") { Some(true) } else { is("false").then_some(false) }
    }

    /// `guess` is the sort of a name that has none yet.
    pub(super) fn value_of_name(&mut self, node: Node, name: &'a str, guess: Sort) -> Result<Value> {
        if self.dialect == Dialect::Notation
            && let Some(var) = Var::from_plain_name(name)
        {
            return Ok(Value::Int(var.into()));
        }
        if let Some(value) = self.lookup(name) {
            return Ok(value);
        }
        if self.is_location(name) {
            return Err(node.fault(format!(
                "the declared symbol {} stands inside a term or a guard: this is a term rewrite system, not an integer \
                 transition system",
                quote(name)
            )));
        }
        if !self.may_be_free(node, name) {
            return Err(self.document.expected("an integer or a declared variable", node));
        }
        Ok(self.bind_to_local(name, if self.document.syntax == Syntax::Koat { Sort::Int } else { guess }))
    }

    /// The value of a truth value or of a name in scope, which becomes a local on its first use.
    pub fn lookup(&mut self, name: &'a str) -> Option<Value> {
        match self.scope.get(name) {
            Some(Binding::Bound(value)) => Some(value.clone()),
            Some(Binding::WithGaps(value, gaps)) => {
                self.budget = self.budget.saturating_sub(gaps.iter().map(|gap| 1 + gap.known_if.size()).sum());
                self.gaps.extend_from_slice(gaps);
                Some(value.clone())
            }
            Some(&Binding::Free(sort)) => Some(self.bind_to_local(name, sort)),
            None => self.literal(name).map(|truth| Value::Bool(Formula::constant(truth))),
        }
    }

    fn bind_to_local(&mut self, name: &'a str, sort: Sort) -> Value {
        let value = Value::of(self.fresh(name), sort);
        self.scope.insert(name, Binding::Bound(value.clone()));
        value
    }

    /// The binding for a value that may be used many times, or never.
    pub(super) fn binding(&mut self, read: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Binding> {
        let first_gap = self.gaps.len();
        let value = match read(self)? {
            Value::Bool(formula) => Value::Bool(self.repeatable(formula)),
            term => term,
        };
        if self.gaps.len() == first_gap || !self.reading.improves() {
            return Ok(Binding::Bound(value));
        }
        let mut gaps = self.gaps.split_off(first_gap);
        gaps.sort_by(|a, b| a.known_if.cmp(&b.known_if));
        gaps.dedup_by(|a, b| a.known_if == b.known_if);
        Ok(Binding::WithGaps(value, gaps))
    }

    /// The bindings of a `let`, which are all read in the scope around it.
    pub fn let_bindings(&mut self, list: Node) -> Result<Vec<(&'a str, Binding)>> {
        let mut bindings = Vec::new();
        for (name, definition) in self.document.pairs(list, "(d (+ x 1))")? {
            bindings.push((name, self.let_binding(definition)?));
        }
        Ok(bindings)
    }

    pub fn let_binding(&mut self, definition: Node) -> Result<Binding> {
        self.binding(|inner| inner.value(definition, Sort::Int, super::Polarity::Both))
    }

    pub fn within<T>(
        &mut self,
        bindings: Vec<(&'a str, Binding)>,
        task: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let shadowed: Vec<_> = bindings.into_iter().map(|(name, new)| (name, self.scope.insert(name, new))).collect();
        let result = task(self);
        for (name, old) in shadowed.into_iter().rev() {
            match old {
                Some(binding) => self.scope.insert(name, binding),
                None => self.scope.remove(name),
            };
        }
        result
    }
}
