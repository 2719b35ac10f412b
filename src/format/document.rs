//! A syntax tree with its text, and with the names that its `define-sort`s give to sorts.

use super::error::{Fault, Result, quote};
use super::lexer::{Lexer, Syntax};
use super::operator::Op;
use super::tree::{Kind, Node, Tree};
use rustc_hash::FxHashMap;

/// A tree with its text.
pub struct Document<'a> {
    pub text: &'a str,
    pub tree: Tree,
    pub syntax: Syntax,
    sort_aliases: FxHashMap<&'a str, SortAlias>,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str, tree: Tree, syntax: Syntax) -> Document<'a> {
        Document { text, tree, syntax, sort_aliases: FxHashMap::default() }
    }

    /// The document, and the list of its top-level forms.
    pub fn from_sexps(text: &'a str) -> Result<(Document<'a>, Node)> {
        let mut tree = Tree::default();
        let root = super::sexp_grammar::FileParser::new().parse(&mut tree, Lexer::new(text, Syntax::Sexp));
        Ok((Document::new(text, tree, Syntax::Sexp), root.map_err(|error| Fault::from_parser(error, text))?))
    }

    pub fn children(&self, node: Node) -> &[Node] {
        self.tree.children(node)
    }

    pub fn source(&self, node: Node) -> &'a str {
        &self.text[node.start as usize..node.end as usize]
    }

    pub fn name(&self, node: Node) -> Option<&'a str> {
        let text = self.source(node);
        match node.kind {
            Kind::Name => Some(text),
            Kind::Quoted if text.starts_with('|') => Some(&text[1..text.len() - 1]),
            _ => None,
        }
    }

    /// The name and the arguments of `(f a b)`, `f(a, b)` or a bare `f`.
    pub fn call(&self, node: Node) -> Option<(&'a str, &[Node])> {
        match (node.kind, self.children(node)) {
            (Kind::List, [head, arguments @ ..]) => Some((self.name(*head)?, arguments)),
            _ => Some((self.name(node)?, &[])),
        }
    }

    pub fn operation(&self, node: Node) -> Option<(Op, &[Node])> {
        match node.kind {
            Kind::Apply(op) => Some((op, self.children(node))),
            Kind::List if self.syntax == Syntax::Sexp => {
                self.call(node).and_then(|(name, rest)| Some((Op::named(name)?, rest)))
            }
            _ => None,
        }
    }

    /// The operands of nested uses of an associative operator, without recursion.
    pub fn flatten(&self, op: Op, node: Node) -> Vec<Node> {
        let mut open = vec![node];
        let mut operands = Vec::new();
        while let Some(node) = open.pop() {
            match self.operation(node) {
                Some((inner, parts)) if inner == op => open.extend(parts.iter().rev()),
                _ => operands.push(node),
            }
        }
        operands
    }

    /// The entries of a list such as `((x Int) (y Int))`.
    pub fn pairs(&self, list: Node, example: &str) -> Result<Vec<(&'a str, Node)>> {
        let pair = |&entry: &Node| match self.call(entry) {
            Some((name, &[second])) => Ok((name, second)),
            _ => Err(self.expected(&format!("a pair such as `{example}`"), entry)),
        };
        if list.kind != Kind::List {
            return Err(self.expected(&format!("a list such as `({example})`"), list));
        }
        self.children(list).iter().map(pair).collect()
    }

    pub fn expected(&self, wanted: &str, found: Node) -> Fault {
        found.fault(format!("expected {wanted}, found {}", quote(self.source(found))))
    }
}

/// A definition with its own aliases resolved. Only `Int` and `Bool` are of use, so a compound sort is left as it is.
#[derive(Clone, Copy)]
struct SortAlias {
    arity: usize,
    target: AliasTarget,
}

#[derive(Clone, Copy)]
enum AliasTarget {
    Sort(Node),
    Parameter(usize),
}

impl Document<'_> {
    /// Carries out a `define-sort`.
    pub fn define_sort(&mut self, form: Node) -> Result<()> {
        let malformed = || self.expected("`(define-sort name () Int)`", form);
        let &[_, name, parameters, body] = self.children(form) else { return Err(malformed()) };
        let name = self.name(name).filter(|_| parameters.kind == Kind::List).ok_or_else(malformed)?;
        let parameters: Option<Vec<&str>> = self.children(parameters).iter().map(|&node| self.name(node)).collect();
        let parameters = parameters.ok_or_else(malformed)?;
        let sort = self.resolve_sort_among(body, &parameters);
        let position = parameters.iter().position(|parameter| Some(*parameter) == self.name(sort));
        let alias = SortAlias {
            arity: parameters.len(),
            target: position.map_or(AliasTarget::Sort(sort), AliasTarget::Parameter),
        };
        if matches!(name, "Int" | "Bool") || self.sort_aliases.insert(name, alias).is_some() {
            return Err(form.fault(format!("the sort {} is defined twice", quote(name))));
        }
        Ok(())
    }

    /// The sort that a sort stands for.
    pub fn resolve_sort(&self, sort: Node) -> Node {
        self.resolve_sort_among(sort, &[])
    }

    fn resolve_sort_among(&self, mut sort: Node, parameters: &[&str]) -> Node {
        while let Some((name, arguments)) = self.call(sort)
            && !parameters.contains(&name)
            && let Some(alias) = self.sort_aliases.get(name).filter(|alias| alias.arity == arguments.len())
        {
            match alias.target {
                AliasTarget::Sort(meant) => return meant,
                AliasTarget::Parameter(position) => sort = arguments[position],
            }
        }
        sort
    }
}
