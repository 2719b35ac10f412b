//! The syntax tree of all formats. It is flat, so no depth of input can overflow the stack when it is dropped.

use super::error::Fault;
use super::operator::Op;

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
        Fault::new(self.start as usize, self.end as usize, message)
    }
}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    waiting: Vec<Node>,
}

impl Tree {
    pub fn children(&self, node: Node) -> &[Node] {
        &self.nodes[node.first as usize..][..node.count as usize]
    }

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
