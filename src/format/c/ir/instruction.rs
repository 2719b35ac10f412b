//! Instructions and constants. What is not recognised in full is `Unknown`.

use super::items::{Bracket, Item, Items, fields, has_word, unquote};
use super::types::{Type, Types};
use super::{AccessType, without_spare_room};
use crate::kernel::arith::Num;

#[derive(Clone, Debug)]
pub enum Operand<'a> {
    Register(&'a str),
    Global(&'a str),
    Integer(Num),
    /// It may have lost its last digits.
    Real(f64),
    /// Also the null pointer.
    Zero,
    Bytes(Vec<u8>),
    Aggregate(Vec<Typed<'a>>),
    Expression(Box<Operation<'a>>),
    Poison,
    /// Such as `undef`.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Typed<'a> {
    pub ty: Type,
    pub operand: Operand<'a>,
}

#[derive(Clone, Debug)]
pub struct Argument<'a> {
    pub value: Typed<'a>,
    /// For a struct that is passed in memory: the bytes of which the callee gets a copy.
    pub copied_bytes: Option<i64>,
}

#[derive(Clone, Debug)]
pub enum Operation<'a> {
    Alloca(Type, Option<Typed<'a>>),
    Load(Type, Typed<'a>),
    /// The value, and the pointer.
    Store(Typed<'a>, Typed<'a>),
    /// `getelementptr`: the pointer, and then the indices.
    Index {
        ty: Type,
        is_unsigned: bool,
        operands: Vec<Typed<'a>>,
    },
    Binary {
        operator: &'a str,
        is_signed: bool,
        operands: [Typed<'a>; 2],
    },
    Compare(&'a str, [Typed<'a>; 2]),
    Cast(&'a str, Typed<'a>, Type),
    Select([Typed<'a>; 3]),
    Phi(Type, Vec<(Typed<'a>, &'a str)>),
    Extract(Typed<'a>, usize),
    Call {
        result: Type,
        callee: Operand<'a>,
        arguments: Vec<Argument<'a>>,
    },
    /// Touches neither memory nor control, and its result is not modelled. It has the names that it mentions.
    Opaque(Vec<Operand<'a>>),
    /// Ties a record of the debug information to the address of a variable.
    Declare(&'a str, &'a str),
    /// A signed shift that the compiler has folded away, and that overflows or has a negative left side.
    Overflow,
    /// Goes to the label of the case that fits, and otherwise to the last label. So `br` is one too.
    Switch {
        value: Option<Typed<'a>>,
        cases: Vec<Num>,
        labels: Vec<&'a str>,
    },
    Return(Option<Typed<'a>>),
    Unreachable,
    /// With the names that it mentions.
    Unknown(Vec<Operand<'a>>),
}

#[derive(Clone, Debug)]
pub struct Instruction<'a> {
    pub result: Option<&'a str>,
    pub operation: Operation<'a>,
    pub line: Option<usize>,
    /// The record of the block of the source that it stands in.
    pub scope: Option<&'a str>,
    /// Whether it is a part of a sanitizer's check.
    pub is_check: bool,
    pub is_volatile: bool,
    pub is_atomic: bool,
    /// For a load: whether the code takes it for a `_Bool`.
    pub is_boolean: bool,
    pub access_type: AccessType,
}

const BINARY: [&str; 13] =
    ["add", "sub", "mul", "sdiv", "udiv", "srem", "urem", "shl", "lshr", "ashr", "and", "or", "xor"];
const CASTS: [&str; 6] = ["trunc", "zext", "sext", "ptrtoint", "inttoptr", "bitcast"];
const FLOAT_CASTS: [&str; 3] = ["sitofp", "uitofp", "fptosi"];
const OPAQUE: [&str; 14] = [
    "fsub",
    "fmul",
    "fdiv",
    "frem",
    "fneg",
    "fptrunc",
    "fpext",
    "fptoui",
    "extractelement",
    "insertelement",
    "shufflevector",
    "insertvalue",
    "freeze",
    "fence",
];
const CONSTANTS: [&str; 8] = ["true", "false", "null", "zeroinitializer", "undef", "poison", "getelementptr", "splat"];

impl<'a> Operation<'a> {
    pub fn jump(label: &'a str) -> Self {
        Operation::Switch { value: None, cases: Vec::new(), labels: vec![label] }
    }

    pub fn operands(&self) -> Vec<&Operand<'a>> {
        let typed: Vec<&Typed> = match self {
            Operation::Alloca(_, value) | Operation::Switch { value, .. } | Operation::Return(value) => {
                value.iter().collect()
            }
            Operation::Load(_, value) | Operation::Cast(_, value, _) | Operation::Extract(value, _) => vec![value],
            Operation::Store(value, pointer) => vec![value, pointer],
            Operation::Index { operands, .. } => operands.iter().collect(),
            Operation::Binary { operands, .. } | Operation::Compare(_, operands) => operands.iter().collect(),
            Operation::Select(operands) => operands.iter().collect(),
            Operation::Phi(_, sources) => sources.iter().map(|(value, _)| value).collect(),
            Operation::Call { callee, arguments, .. } => {
                return arguments.iter().map(|argument| &argument.value.operand).chain([callee]).collect();
            }
            Operation::Opaque(names) | Operation::Unknown(names) => return names.iter().collect(),
            Operation::Declare(..) | Operation::Overflow | Operation::Unreachable => Vec::new(),
        };
        typed.into_iter().map(|typed| &typed.operand).collect()
    }

    /// The name of the function, if it is called directly.
    pub fn callee(&self) -> Option<&'a str> {
        if let Operation::Call { callee: Operand::Global(name), .. } = self { Some(name) } else { None }
    }
}

impl<'a> Operand<'a> {
    pub fn global(&self) -> Option<&'a str> {
        if let Operand::Global(name) = self { Some(name) } else { None }
    }

    pub fn register(&self) -> Option<&'a str> {
        if let Operand::Register(name) = self { Some(name) } else { None }
    }

    /// Visits the registers and the globals in it.
    pub fn for_each_name(&self, visit: &mut dyn FnMut(&'a str)) {
        match self {
            Operand::Register(name) | Operand::Global(name) => visit(name),
            Operand::Aggregate(parts) => parts.iter().for_each(|part| part.operand.for_each_name(visit)),
            Operand::Expression(operation) => operation.operands().iter().for_each(|part| part.for_each_name(visit)),
            _ => {}
        }
    }
}

impl<'a> Types<'a> {
    pub fn typed(&self, mut items: Items<'a>) -> Option<Typed<'a>> {
        let ty = self.take(&mut items)?;
        Some(Typed { ty, operand: self.operand(items)? })
    }

    /// Attributes may come first.
    pub fn operand(&self, items: Items<'a>) -> Option<Operand<'a>> {
        let is_value = |word: &str| {
            word.starts_with(|c: char| "%@-!".contains(c) || c.is_ascii_digit())
                || word.starts_with("c\"")
                || [&CONSTANTS[..], &CASTS, &BINARY].iter().any(|words| words.contains(&word))
        };
        Some(match items {
            [Item::Word("align"), _, rest @ ..] => return self.operand(rest),
            [Item::Word(word), rest @ ..] if is_value(word) => match (*word, rest.last()) {
                _ if word.starts_with('%') => Operand::Register(word),
                _ if word.starts_with('@') => Operand::Global(word),
                ("true", _) => Operand::Integer(Num::ONE),
                ("false" | "null" | "zeroinitializer", _) => Operand::Zero,
                ("poison", _) => Operand::Poison,
                ("undef" | "splat", _) => Operand::Unknown,
                _ if word.starts_with("c\"") => Operand::Bytes(unquote(word)?),
                (_, Some(Item::Group(Bracket::Round, inside))) if word.starts_with(char::is_alphabetic) => {
                    Operand::Expression(Box::new(self.operation(word, inside)?))
                }
                _ => match Num::parse(word) {
                    Some(number) if number.bits() <= 512 => Operand::Integer(number),
                    _ => real(word).map_or(Operand::Unknown, Operand::Real),
                },
            },
            [Item::Group(Bracket::Angle, inside), ..] if matches!(inside[..], [Item::Group(Bracket::Curly, _)]) => {
                return self.operand(inside);
            }
            [Item::Group(Bracket::Square | Bracket::Curly | Bracket::Angle, parts), ..] => {
                Operand::Aggregate(fields(parts).map(|part| self.typed(part)).collect::<Option<_>>()?)
            }
            // A long run of attributes is no reason to recurse.
            [_, rest @ ..] if rest.len() < 64 => return self.operand(rest),
            _ => return None,
        })
    }

    /// `items` follow the instruction's name.
    pub fn operation(&self, name: &'a str, items: Items<'a>) -> Option<Operation<'a>> {
        let is_attachment = |field: &Items| {
            field[0].word().is_some_and(|word| (word == "align" && field.len() == 2) || word.starts_with('!'))
        };
        let parts: Vec<Items> = fields(items).filter(|field| !is_attachment(field)).collect();
        let typed = |index: usize| self.typed(parts.get(index)?);
        let first_type = || self.take(&mut &**parts.first()?);
        let pair = || {
            let first = typed(0)?;
            let second =
                self.typed(parts.get(1)?).or(Some(Typed { ty: first.ty.clone(), operand: self.operand(parts[1])? }))?;
            Some([first, second])
        };
        let opaque = || Operation::Opaque(names_in(items));
        Some(match name {
            "alloca" => Operation::Alloca(first_type()?, if parts.len() > 1 { Some(typed(1)?) } else { None }),
            "load" => Operation::Load(first_type()?, typed(1)?),
            "store" => Operation::Store(typed(0)?, typed(1)?),
            "getelementptr" => Operation::Index {
                ty: first_type()?,
                is_unsigned: has_word(items, "nuw"),
                operands: without_spare_room((1..parts.len()).map(typed).collect::<Option<_>>()?),
            },
            "icmp" => {
                Operation::Compare(items.iter().filter_map(Item::word).find(|word| *word != "samesign")?, pair()?)
            }
            // With a flag such as `nnan`, the first word is no predicate, and nothing is known.
            "fcmp" => {
                pair().zip(items.first()?.word()).map_or_else(opaque, |(pair, first)| Operation::Compare(first, pair))
            }
            "fadd" => {
                pair().map_or_else(opaque, |operands| Operation::Binary { operator: name, is_signed: false, operands })
            }
            "select" => Operation::Select([typed(0)?, typed(1)?, typed(2)?]),
            "extractvalue" if parts.len() == 2 => Operation::Extract(typed(0)?, parts[1][0].word()?.parse().ok()?),
            "phi" => self.phi(first_type()?, &parts)?,
            "call" => self.call(parts.first()?)?,
            "tail" | "musttail" | "notail" => self.call(parts.first()?)?,
            "br" if parts.len() == 1 => Operation::jump(label(parts[0])?),
            "br" => Operation::Switch {
                value: Some(typed(0)?),
                cases: vec![Num::ONE],
                labels: vec![label(parts.get(1)?)?, label(parts.get(2)?)?],
            },
            "switch" => self.switch(typed(0)?, parts.get(1)?)?,
            "unreachable" => Operation::Unreachable,
            "ret" if has_word(items, "void") => Operation::Return(None),
            "ret" => Operation::Return(Some(typed(0)?)),
            _ if BINARY.contains(&name) => {
                Operation::Binary { operator: name, is_signed: has_word(items, "nsw"), operands: pair()? }
            }
            _ if CASTS.contains(&name) || FLOAT_CASTS.contains(&name) => {
                let (value, to) = parts.first()?.split_at(parts[0].iter().position(|item| item.word() == Some("to"))?);
                Operation::Cast(name, self.typed(value)?, self.take(&mut &*to)?)
            }
            _ if OPAQUE.contains(&name) => opaque(),
            _ => return None,
        })
    }

    fn phi(&self, ty: Type, parts: &[Items<'a>]) -> Option<Operation<'a>> {
        let source = |part: &Items<'a>| {
            let Item::Group(Bracket::Square, inside) = part.last()? else { return None };
            Some((Typed { ty: ty.clone(), operand: self.operand(fields(inside).next()?)? }, label(inside)?))
        };
        Some(Operation::Phi(ty.clone(), parts.iter().map(source).collect::<Option<_>>()?))
    }

    fn switch(&self, value: Typed<'a>, rest: Items<'a>) -> Option<Operation<'a>> {
        let [_, otherwise, Item::Group(Bracket::Square, table)] = rest else { return None };
        let words: Vec<&str> = table.iter().filter_map(Item::word).collect();
        let mut cases = Vec::new();
        let mut labels = Vec::new();
        for entry in words.chunks(4) {
            let &[_, number, "label", target] = entry else { return None };
            cases.push(Num::parse(number)?);
            labels.push(target.strip_prefix('%')?);
        }
        labels.push(otherwise.word()?.strip_prefix('%')?);
        Some(Operation::Switch { value: Some(value), cases, labels })
    }

    fn call(&self, mut items: Items<'a>) -> Option<Operation<'a>> {
        let result = self.take(&mut items)?;
        let [Item::Word(_), Item::Group(Bracket::Round, list), ..] = items else { return None };
        let argument = |part: Items<'a>| {
            let copied = part.iter().position(|item| item.word() == Some("byval")).map(|at| part.get(at + 1));
            let copied_bytes = match copied {
                Some(Some(Item::Group(_, ty))) => Some(self.take(&mut &ty[..])?.bytes),
                Some(_) => return None,
                None => None,
            };
            Some(Argument { value: self.typed(part)?, copied_bytes })
        };
        Some(Operation::Call {
            result,
            callee: self.operand(&items[..1])?,
            arguments: without_spare_room(fields(list).map(argument).collect::<Option<_>>()?),
        })
    }
}

/// The registers and the globals that stand anywhere in some items.
pub fn names_in<'a>(items: Items<'a>) -> Vec<Operand<'a>> {
    let mut names = Vec::new();
    for item in items {
        match item {
            Item::Word(word) if word.starts_with('%') => names.push(Operand::Register(word)),
            Item::Word(word) if word.starts_with('@') => names.push(Operand::Global(word)),
            Item::Group(_, inside) => names.extend(names_in(inside)),
            _ => {}
        }
    }
    names
}

/// Such as `1.5e+00`, or `0xK` with the sign, the exponent and the digits of a positive `long double`.
fn real(word: &str) -> Option<f64> {
    let Some(hex) = word.strip_prefix("0xK") else { return word.parse().ok() };
    let (exponent, digits) = hex.split_at_checked(4)?;
    let exponent = i32::from(i16::from_str_radix(exponent, 16).ok()?) - 16383 - 63;
    Some(u64::from_str_radix(digits, 16).ok()? as f64 * 2f64.powi(exponent))
}

fn label<'a>(items: Items<'a>) -> Option<&'a str> {
    items.last()?.word()?.strip_prefix('%')
}
