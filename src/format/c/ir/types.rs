//! The types of the IR, laid out as its `target datalayout` says.

use super::items::{Bracket, Item, Items, fields};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};

/// A named type may refer to another, or in a broken file to itself.
const MAX_DEPTH: usize = 400;
/// Wider integers are left as values that nothing is known of, since each wrap has 2 to their width in it.
const MAX_INTEGER_BITS: u32 = 512;
/// Offsets stay well within an `i64`.
const MAX_BYTES: i64 = 1 << 60;

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub kind: TypeKind,
    /// The distance between two in an array.
    pub bytes: i64,
    align: i64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    Void,
    Integer(u32),
    Pointer,
    Array(Arc<Type>),
    /// Each field with its offset.
    Struct(Arc<[(i64, Type)]>),
    /// A float, a vector or anything else whose values are not modelled.
    Opaque,
}

#[derive(Default)]
pub struct Types<'a> {
    pub named: FxHashMap<&'a str, Items<'a>>,
    /// The parts of the data layout, such as `i64:64`.
    pub layout: Vec<&'a str>,
    resolved: Mutex<FxHashMap<&'a str, Type>>,
}

impl Type {
    /// What a load or a store touches, which for an integer of three bytes is less than it takes in an array.
    pub fn accessed_bytes(&self) -> i64 {
        if let TypeKind::Integer(bits) = self.kind { bits.div_ceil(8).into() } else { self.bytes }
    }

    /// Whether it ends in an array of at most one element, which C uses for one of any length.
    pub fn is_open_ended(&self) -> bool {
        match &self.kind {
            TypeKind::Array(element) => self.bytes <= element.bytes,
            TypeKind::Struct(fields) => {
                fields.iter().any(|(_, field)| field.bytes == 0)
                    || fields.last().is_none_or(|(_, last)| last.is_open_ended())
            }
            _ => self.bytes == 0,
        }
    }

    pub fn integer(bytes: i64) -> Type {
        Type { kind: TypeKind::Integer(8 * bytes as u32), bytes, align: bytes }
    }
}

/// How the fields of a struct are laid out.
#[derive(Clone, Copy, PartialEq)]
enum Packing {
    Aligned,
    Packed,
}

fn round_up(bytes: i64, align: i64) -> i64 {
    (bytes + align - 1) / align * align
}

impl<'a> Types<'a> {
    /// The number at a position of one part of the layout, in bytes.
    fn stated(&self, name: &str, position: usize) -> Option<i64> {
        let part = self.layout.iter().find(|part| part.split(':').next() == Some(name))?;
        part.split(':').nth(position)?.parse::<u16>().ok().map(|bits| i64::from(bits / 8).max(1))
    }

    pub fn pointer(&self) -> Type {
        let bytes = self.stated("p", 1).unwrap_or(8).min(16);
        Type { kind: TypeKind::Pointer, bytes, align: self.stated("p", 2).unwrap_or(bytes) }
    }

    fn scalar(&self, kind: TypeKind, letter: char, bits: u32) -> Type {
        let natural = bits.div_ceil(8).next_power_of_two();
        let stated =
            self.stated(&format!("{letter}{bits}"), 1).or_else(|| self.stated(&format!("{letter}{}", 8 * natural), 1));
        let of_widest = || self.stated("i128", 1).filter(|_| bits > 64).or(self.stated("i64", 1)).unwrap_or(4);
        let align = stated.unwrap_or_else(|| if letter == 'i' && bits > 32 { of_widest() } else { natural.into() });
        Type { kind, bytes: round_up(bits.div_ceil(8).into(), align), align }
    }

    /// Takes the first type off some items, with the attributes before it.
    pub fn take(&self, items: &mut Items<'a>) -> Option<Type> {
        self.take_within(items, MAX_DEPTH)
    }

    fn take_within(&self, items: &mut Items<'a>, depth: usize) -> Option<Type> {
        let position = items.iter().position(|item| self.starts_type(item))?;
        let mut found = self.of(&items[position], depth.checked_sub(1)?)?;
        *items = &items[position + 1..];
        // A list of parameters may follow, and in older IR a star.
        loop {
            match items {
                [Item::Word("*"), rest @ ..] => (found, *items) = (self.pointer(), rest),
                [Item::Group(Bracket::Round, _), rest @ ..] => *items = rest,
                [Item::Word("addrspace"), ..] => return None,
                _ => return Some(found),
            }
        }
    }

    fn starts_type(&self, item: &Item) -> bool {
        match item {
            Item::Word(word) => self.named.contains_key(word) || self.primitive(word).is_some(),
            Item::Group(bracket, _) => *bracket != Bracket::Round,
            _ => false,
        }
    }

    fn primitive(&self, word: &str) -> Option<Type> {
        let float = |bits| Some(self.scalar(TypeKind::Opaque, 'f', bits));
        match word {
            "void" | "metadata" | "label" | "opaque" => Some(Type { kind: TypeKind::Void, bytes: 0, align: 1 }),
            "ptr" => Some(self.pointer()),
            "half" | "bfloat" => float(16),
            "float" => float(32),
            "double" => float(64),
            "x86_fp80" => float(80),
            "fp128" => float(128),
            _ => {
                let bits = word.strip_prefix('i')?.parse().ok().filter(|bits| (1..1 << 24).contains(bits))?;
                Some(self.scalar(
                    if bits <= MAX_INTEGER_BITS { TypeKind::Integer(bits) } else { TypeKind::Opaque },
                    'i',
                    bits,
                ))
            }
        }
    }

    fn of(&self, item: &'a Item<'a>, depth: usize) -> Option<Type> {
        match item {
            Item::Word(word) => self.primitive(word).or_else(|| self.by_name(word, depth)),
            Item::Group(Bracket::Curly, members) => self.record(members, Packing::Aligned, depth),
            Item::Group(bracket, inside) => match &inside[..] {
                [Item::Group(Bracket::Curly, members)] => self.record(members, Packing::Packed, depth),
                [Item::Word(count), Item::Word("x"), element @ ..] => {
                    let element = self.take_within(&mut &*element, depth)?;
                    let bytes = element
                        .bytes
                        .checked_mul(count.parse().ok()?)
                        .filter(|bytes| (0..MAX_BYTES).contains(bytes))?;
                    if *bracket == Bracket::Square {
                        return Some(Type { bytes, align: element.align, kind: TypeKind::Array(Arc::new(element)) });
                    }
                    let bytes = (bytes as u64).next_power_of_two() as i64;
                    Some(Type { kind: TypeKind::Opaque, bytes, align: bytes })
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn by_name(&self, name: &'a str, depth: usize) -> Option<Type> {
        if let Some(known) = self.resolved.lock().ok()?.get(name) {
            return Some(known.clone());
        }
        let found = self.take_within(&mut &**self.named.get(name)?, depth)?;
        self.resolved.lock().ok()?.insert(name, found.clone());
        Some(found)
    }

    fn record(&self, members: Items<'a>, packing: Packing, depth: usize) -> Option<Type> {
        let mut laid_out = Vec::new();
        let mut end = 0;
        let mut align = 1;
        for mut member in fields(members) {
            let member = self.take_within(&mut member, depth)?;
            let own = if packing == Packing::Packed { 1 } else { member.align };
            let offset = round_up(end, own);
            end = Some(offset + member.bytes).filter(|end| *end < MAX_BYTES)?;
            align = align.max(own);
            laid_out.push((offset, member));
        }
        Some(Type { kind: TypeKind::Struct(laid_out.into()), bytes: round_up(end, align), align })
    }
}
