//! The operators of all formats.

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
