//! Reads instructions and constants from their words. What is not recognised in full is `None`.

use super::instruction::{Argument, Operand, Operation, Typed};
use super::items::{Bracket, Item, Items, fields, has_word, unquote};
use super::opcodes::{Cast, OnOverflow, Opcode, Predicate};
use super::types::{Type, Types};
use super::without_spare_room;
use crate::format::c::shape::ScalarSort;
use crate::kernel::arith::Num;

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
                || CONSTANTS.contains(&word)
                || Opcode::on_integers(word).is_some()
                || Cast::named(word).is_some_and(|cast| !cast.converts_a_float())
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

    /// `items` follow the instruction's name. They are cut at their commas, and the name says what each part is:
    ///
    /// ```text
    /// add  nsw i32 %a,  1,       !dbg !7
    ///      part 0       part 1   an attachment, which is no part
    /// ```
    ///
    /// Here part 0 has a flag, a type and an operand, and part 1 has the same type without saying so.
    pub fn operation(&self, name: &str, items: Items<'a>) -> Option<Operation<'a>> {
        let parts = Parts { types: self, items, list: fields(items).filter(|part| !is_attachment(part)).collect() };
        match name {
            "alloca" => parts.alloca(),
            "load" => Some(Operation::Load(parts.first_type()?, parts.typed(1)?)),
            "store" => Some(Operation::Store(parts.typed(0)?, parts.typed(1)?)),
            "getelementptr" => parts.index(),
            "icmp" => parts.integer_comparison(),
            "fcmp" => parts.float_comparison(),
            "fadd" => Some(parts.float_sum()),
            "select" => Some(Operation::Select([parts.typed(0)?, parts.typed(1)?, parts.typed(2)?])),
            "extractvalue" => parts.extraction(),
            "phi" => self.phi(parts.first_type()?, &parts.list),
            "call" | "tail" | "musttail" | "notail" => self.call(parts.list.first()?),
            "br" => parts.branch(),
            "switch" => self.switch(parts.typed(0)?, parts.list.get(1)?),
            "unreachable" => Some(Operation::Unreachable),
            "ret" if has_word(items, "void") => Some(Operation::Return(None)),
            "ret" => Some(Operation::Return(Some(parts.typed(0)?))),
            _ if OPAQUE.contains(&name) => Some(parts.opaque()),
            _ => match Opcode::on_integers(name) {
                Some(operator) => parts.binary(operator),
                None => parts.cast(Cast::named(name)?),
            },
        }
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

/// Such as `align 4` or `!dbg !7`.
fn is_attachment(part: Items) -> bool {
    part[0].word().is_some_and(|word| (word == "align" && part.len() == 2) || word.starts_with('!'))
}

/// What follows the name of an instruction.
struct Parts<'t, 'a> {
    types: &'t Types<'a>,
    items: Items<'a>,
    list: Vec<Items<'a>>,
}

impl<'a> Parts<'_, 'a> {
    fn typed(&self, position: usize) -> Option<Typed<'a>> {
        self.types.typed(self.list.get(position)?)
    }

    fn first_type(&self) -> Option<Type> {
        let mut first = *self.list.first()?;
        self.types.take(&mut first)
    }

    /// The second operand has the type of the first, unless it states one.
    fn pair(&self) -> Option<[Typed<'a>; 2]> {
        let first = self.typed(0)?;
        let bare = self.types.operand(self.list.get(1)?)?;
        let second = self.typed(1).unwrap_or_else(|| Typed { ty: first.ty.clone(), operand: bare });
        Some([first, second])
    }

    fn opaque(&self) -> Operation<'a> {
        Operation::Opaque(names_in(self.items))
    }

    fn alloca(&self) -> Option<Operation<'a>> {
        let count = if self.list.len() > 1 { Some(self.typed(1)?) } else { None };
        Some(Operation::Alloca(self.first_type()?, count))
    }

    fn index(&self) -> Option<Operation<'a>> {
        let ty = self.first_type()?;
        let sort = if has_word(self.items, "nuw") { ScalarSort::Unsigned } else { ScalarSort::Signed };
        let operands = (1..self.list.len()).map(|position| self.typed(position)).collect::<Option<_>>()?;
        Some(Operation::Index { ty, sort, operands: without_spare_room(operands) })
    }

    fn binary(&self, operator: Opcode) -> Option<Operation<'a>> {
        let on_overflow = if has_word(self.items, "nsw") { OnOverflow::Undefined } else { OnOverflow::Wraps };
        Some(Operation::Binary { operator, on_overflow, operands: self.pair()? })
    }

    fn float_sum(&self) -> Operation<'a> {
        let Some(operands) = self.pair() else { return self.opaque() };
        Operation::Binary { operator: Opcode::AddFloats, on_overflow: OnOverflow::Wraps, operands }
    }

    fn integer_comparison(&self) -> Option<Operation<'a>> {
        let word = self.items.iter().filter_map(Item::word).find(|word| *word != "samesign")?;
        Some(Operation::Compare(Predicate::named(word), self.pair()?))
    }

    /// With a flag such as `nnan`, the first word is no predicate, and nothing is known.
    fn float_comparison(&self) -> Option<Operation<'a>> {
        Some(match (self.items.first()?.word(), self.pair()) {
            (Some(word), Some(operands)) => Operation::Compare(Predicate::named(word), operands),
            _ => self.opaque(),
        })
    }

    /// As in `i8 %a to i32`.
    fn cast(&self, cast: Cast) -> Option<Operation<'a>> {
        let part = self.list.first()?;
        let (value, mut to) = part.split_at(part.iter().position(|item| item.word() == Some("to"))?);
        Some(Operation::Cast(cast, self.types.typed(value)?, self.types.take(&mut to)?))
    }

    /// Only one level of a struct is followed.
    fn extraction(&self) -> Option<Operation<'a>> {
        let [_, position] = self.list[..] else { return None };
        Some(Operation::Extract(self.typed(0)?, position[0].word()?.parse().ok()?))
    }

    fn branch(&self) -> Option<Operation<'a>> {
        match self.list[..] {
            [target] => Some(Operation::jump(label(target)?)),
            [_, then, otherwise, ..] => Some(Operation::Switch {
                value: Some(self.typed(0)?),
                cases: vec![Num::ONE],
                labels: vec![label(then)?, label(otherwise)?],
            }),
            _ => None,
        }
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
