//! The syntax tree of all formats. It is flat, so no depth of input can overflow the stack when it is dropped.

use super::error::{Fault, Result, quote};
use super::lexer::{Lexer, Syntax};
use super::sorts::SortAlias;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Reciprocal,
    Pow,
    Div,
    Mod,
    Abs,
    Ge,
    Gt,
    Le,
    Lt,
    Eq,
    Distinct,
    And,
    Or,
    Not,
    Implies,
    Xor,
    Ite,
    Let,
    Exists,
    Forall,
    /// A term with attributes, which say nothing about its value.
    Annotation,
}

impl Op {
    pub fn named(name: &str) -> Option<Op> {
        Some(match name {
            "and" => Op::And,
            "=" => Op::Eq,
            "+" => Op::Add,
            "-" => Op::Sub,
            "*" => Op::Mul,
            "**" => Op::Pow,
            "!" => Op::Annotation,
            "/" => Op::Reciprocal,
            "div" => Op::Div,
            "mod" => Op::Mod,
            "abs" => Op::Abs,
            ">=" => Op::Ge,
            ">" => Op::Gt,
            "<=" => Op::Le,
            "<" => Op::Lt,
            "distinct" => Op::Distinct,
            "or" => Op::Or,
            "not" => Op::Not,
            "=>" => Op::Implies,
            "xor" => Op::Xor,
            "ite" => Op::Ite,
            "let" => Op::Let,
            "exists" => Op::Exists,
            "forall" => Op::Forall,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Quoted,
    Number,
    /// An s-expression list, or a KoAT call with its name as the first child.
    List,
    /// An infix or prefix operator of KoAT.
    Apply(Op),
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    first: u32,
    count: u32,
}

impl Node {
    pub fn leaf(kind: Kind, start: u32, end: u32) -> Node {
        Node { kind, start, end, first: 0, count: 0 }
    }

    /// The span of a leaf is its text, so it stays.
    pub fn parenthesized(self, start: u32, end: u32) -> Node {
        if self.count == 0 { self } else { Node { start, end, ..self } }
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault { start: self.start, end: self.end, message: message.into() }
    }
}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    waiting: Vec<Node>,
}

impl Tree {
    pub fn push(&mut self, node: Node) {
        self.waiting.push(node);
    }

    /// A node whose children are the last `count` that were pushed.
    pub fn close(&mut self, kind: Kind, start: u32, count: u32, end: u32) -> Node {
        let first = self.nodes.len() as u32;
        self.nodes.extend(self.waiting.drain(self.waiting.len() - count as usize..));
        Node { kind, start, end, first, count }
    }

    pub fn call(&mut self, head: Node, arguments: Vec<Node>, end: u32) -> Node {
        self.waiting.push(head);
        self.waiting.extend(&arguments);
        self.close(Kind::List, head.start, arguments.len() as u32 + 1, end)
    }

    pub fn prefix(&mut self, op: Op, start: u32, operand: Node) -> Node {
        self.push(operand);
        self.close(Kind::Apply(op), start, 1, operand.end)
    }

    /// One or more operands joined by an operator.
    pub fn chain(&mut self, op: Op, operands: Vec<Node>) -> Node {
        if let [only] = operands[..] {
            return only;
        }
        self.waiting.extend(&operands);
        self.close(Kind::Apply(op), operands[0].start, operands.len() as u32, operands[operands.len() - 1].end)
    }
}

/// A tree with its text.
pub struct Document<'a> {
    pub text: &'a str,
    pub tree: Tree,
    pub syntax: Syntax,
    pub sort_aliases: FxHashMap<&'a str, SortAlias>,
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
        &self.tree.nodes[node.first as usize..][..node.count as usize]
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
        let (mut open, mut operands) = (vec![node], Vec::new());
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
