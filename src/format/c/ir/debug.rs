//! The debug information: the user's names, lines and types. Only it tells a signed variable from an unsigned one.
//!
//! A type only chooses the form in which a value is kept, since a cast or a union can put any bytes anywhere.

use super::items::{Item, Items, fields, has_word, unquote, word_after};
use crate::format::c::shape::{ScalarSort, Shape};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Bounds each walk, since the records of a broken file may refer to each other in a circle.
const MAX_STEPS: usize = 2_000;
/// Of a longer array, only the first elements are listed.
const MAX_LISTED_ELEMENTS: i64 = 8;

/// The name of a type's record, such as `!12`.
pub type DebugType<'a> = &'a str;

/// What a pointer is known to point at: a place inside a value of some type.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub ty: DebugType<'a>,
    pub offset: i64,
}

/// An integer or a pointer inside a value.
#[derive(Clone)]
pub struct Member<'a> {
    pub offset: i64,
    pub shape: Shape,
    pub ty: DebugType<'a>,
    /// Such as `.next` or `.2`.
    pub path: String,
    pub is_in_union: bool,
}

/// A member of a struct or a union that is no bit-field.
struct DeclaredField<'a> {
    name: Option<String>,
    ty: DebugType<'a>,
    offset: i64,
    /// No field up to this one reaches beyond it.
    end: i64,
}

#[derive(Default)]
pub struct DebugInfo<'a> {
    pub records: FxHashMap<&'a str, Items<'a>>,
    /// For each struct or union that has been looked into, in the order of their offsets.
    fields: Mutex<FxHashMap<DebugType<'a>, Arc<[DeclaredField<'a>]>>>,
}

impl<'a> DebugInfo<'a> {
    fn contents(&self, id: &str) -> Items<'a> {
        match self.records.get(id).and_then(|record| record.last()) {
            Some(Item::Group(_, contents)) => contents,
            _ => &[],
        }
    }

    /// `name` ends in its colon.
    pub fn field(&self, id: &str, name: &str) -> Option<&'a str> {
        word_after(self.contents(id), name).filter(|value| *value != "null")
    }

    pub fn text(&self, id: &str, name: &str) -> Option<String> {
        Some(String::from_utf8_lossy(&unquote(self.field(id, name)?)?).into_owned())
    }

    fn number(&self, id: &str, name: &str) -> Option<i64> {
        self.field(id, name)?.parse().ok().filter(|number| *number >= 0)
    }

    pub fn list(&self, id: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        fields(self.contents(id)).filter_map(|entry| entry.last()?.word())
    }

    pub fn line(&self, id: &str) -> Option<usize> {
        self.field(id, "line:")?.parse().ok().filter(|line| *line > 0)
    }

    /// The path of the file that declares something.
    pub fn file(&self, id: &str) -> Option<String> {
        let file = self.field(id, "file:")?;
        let name = self.text(file, "filename:")?;
        let folder = self.text(file, "directory:").filter(|folder| !folder.is_empty() && !name.starts_with(['/', '<']));
        Some(folder.map_or_else(|| name.clone(), |folder| format!("{folder}/{name}")))
    }

    pub fn main_file(&self) -> Option<String> {
        self.file(self.list("!llvm.dbg.cu").next()?)
    }

    /// Whether the compiler has declared a function by itself, and knows its parameters.
    pub fn is_builtin(&self, function: &str) -> bool {
        ["DIFlagArtificial", "DIFlagPrototyped"].iter().all(|flag| has_word(self.contents(function), flag))
    }

    /// Whether the compiler has declared a function by itself, since a call came first.
    pub fn is_implicit(&self, function: &str) -> bool {
        has_word(self.contents(function), "DIFlagArtificial") && !self.is_builtin(function)
    }

    /// The types of a function's result and parameters.
    pub fn signature(&self, function: &str) -> Vec<DebugType<'a>> {
        let types = self.field(function, "type:").and_then(|ty| self.field(ty, "types:"));
        types.map(|types| self.list(types).collect()).unwrap_or_default()
    }

    /// Without typedefs and qualifiers, and for an enum its integer type.
    fn plain(&self, mut ty: DebugType<'a>) -> DebugType<'a> {
        for _ in 0..MAX_STEPS {
            let is_own = matches!(self.field(ty, "tag:"), Some("DW_TAG_pointer_type" | "DW_TAG_array_type"));
            match self.field(ty, "baseType:").filter(|_| !is_own) {
                Some(base) => ty = base,
                None => break,
            }
        }
        ty
    }

    /// As the user wrote it, but for qualifiers.
    pub fn type_name(&self, ty: DebugType<'a>) -> Option<String> {
        let mut wrapped = std::iter::successors(Some(ty), |ty| self.field(ty, "baseType:")).take(MAX_STEPS);
        wrapped.find_map(|ty| self.text(ty, "name:"))
    }

    /// Whether a block of the source lies within the one that declares a variable.
    pub fn sees(&self, scope: &'a str, variable: &str) -> bool {
        self.field(variable, "scope:").is_some_and(|own| self.lies_within(scope, own))
    }

    pub fn lies_within(&self, scope: &'a str, outer: &str) -> bool {
        self.scopes_around(scope).any(|around| around == outer)
    }

    /// The innermost block of the source that holds two others.
    pub fn common_scope(&self, first: &'a str, second: &'a str) -> Option<&'a str> {
        self.scopes_around(first).find(|around| self.lies_within(second, around))
    }

    /// From a block itself outwards.
    fn scopes_around(&self, scope: &'a str) -> impl Iterator<Item = &'a str> {
        std::iter::successors(Some(scope), |scope| self.field(scope, "scope:")).take(MAX_STEPS)
    }

    /// Whether a variable is neither a parameter nor one of the compiler's own.
    pub fn is_plain_local(&self, variable: &str) -> bool {
        self.field(variable, "arg:").is_none() && self.field(variable, "flags:").is_none()
    }

    pub fn bytes(&self, ty: DebugType<'a>) -> Option<i64> {
        Some(self.number(self.plain(ty), "size:")? / 8).filter(|bytes| *bytes > 0)
    }

    /// `None` unless it is an integer or a pointer.
    pub fn sort(&self, ty: DebugType<'a>) -> Option<ScalarSort> {
        let ty = self.plain(ty);
        match self.field(ty, "encoding:").or(self.field(ty, "tag:"))? {
            "DW_ATE_signed" | "DW_ATE_signed_char" => Some(ScalarSort::Signed),
            "DW_ATE_unsigned" | "DW_ATE_unsigned_char" | "DW_ATE_UTF" => Some(ScalarSort::Unsigned),
            "DW_ATE_boolean" => Some(ScalarSort::Boolean),
            "DW_TAG_pointer_type" => Some(ScalarSort::Pointer),
            _ => None,
        }
    }

    /// Whether each calling convention passes it as one parameter.
    pub fn is_small_scalar(&self, ty: DebugType<'a>) -> bool {
        let is_float = self.field(self.plain(ty), "encoding:") == Some("DW_ATE_float");
        (is_float || self.sort(ty).is_some()) && self.bytes(ty).is_some_and(|bytes| bytes <= 8)
    }

    pub fn is_array(&self, ty: DebugType<'a>) -> bool {
        self.field(self.plain(ty), "tag:") == Some("DW_TAG_array_type")
    }

    fn is_qualified_volatile(&self, ty: DebugType<'a>) -> bool {
        let plain = self.plain(ty);
        let wrappers = std::iter::successors(Some(ty), |ty| self.field(ty, "baseType:")).take(MAX_STEPS);
        wrappers.take_while(|ty| *ty != plain).any(|ty| self.field(ty, "tag:") == Some("DW_TAG_volatile_type"))
    }

    /// Whether it is an array of characters.
    pub fn is_text(&self, ty: DebugType<'a>) -> bool {
        let is_character = |element: View<'a>| self.sort(element.ty).is_some() && self.bytes(element.ty) == Some(1);
        self.is_array(ty) && self.pointee(ty).is_some_and(is_character)
    }

    pub fn pointee(&self, ty: DebugType<'a>) -> Option<View<'a>> {
        Some(View { ty: self.field(self.plain(ty), "baseType:")?, offset: 0 })
    }

    /// Whether a type is a pointer to another, as the link of a list is to its node.
    pub fn points_to(&self, pointer: DebugType<'a>, ty: DebugType<'a>) -> bool {
        self.sort(pointer) == Some(ScalarSort::Pointer)
            && self.pointee(pointer).is_some_and(|view| self.plain(view.ty) == self.plain(ty))
    }

    /// The integers and pointers that lie wholly within some bytes, by their offsets from there. A bit-field is none.
    ///
    /// Of a union they are those of the first member that has any, and signed, which is the form that takes any value.
    pub fn members(&self, view: View<'a>, bytes: i64) -> Vec<Member<'a>> {
        self.walk(view, bytes, Unions::FirstMember).found
    }

    /// Like [`Self::members`], with those of each member of a union, as they are declared.
    pub fn alternatives(&self, view: View<'a>, bytes: i64) -> Vec<Member<'a>> {
        self.walk(view, bytes, Unions::EachMember).found
    }

    /// Whether any of some bytes is declared `volatile`.
    pub fn is_volatile(&self, view: View<'a>, bytes: i64) -> bool {
        self.walk(view, bytes, Unions::FirstMember).has_met_volatile
    }

    fn walk(&self, view: View<'a>, bytes: i64, unions: Unions) -> MemberSearch<'_, 'a> {
        let mut walk = MemberSearch {
            debug: self,
            bytes,
            unions,
            found: Vec::new(),
            has_met_volatile: false,
            steps_left: MAX_STEPS,
        };
        walk.elements(view.ty, view.offset.saturating_neg(), i64::MAX, None, 0);
        walk
    }

    fn fields_of(&self, record: DebugType<'a>) -> Arc<[DeclaredField<'a>]> {
        let mut known = self.fields.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(record).or_insert_with(|| self.read_fields(record).into()).clone()
    }

    fn read_fields(&self, record: DebugType<'a>) -> Vec<DeclaredField<'a>> {
        let members: Vec<&str> = self.field(record, "elements:").into_iter().flat_map(|list| self.list(list)).collect();
        let mut fields = Vec::new();
        let mut end = 0;
        for (position, member) in members.iter().enumerate() {
            let Some(ty) = self.field(member, "baseType:") else { continue };
            let offset = self.number(member, "offset:").unwrap_or(0) / 8;
            // Only the last member can be an array of any length. Another without a size is empty.
            let size = self.bytes(ty).or((position + 1 == members.len()).then_some(i64::MAX));
            if let Some(size) = size.filter(|_| !has_word(self.contents(member), "DIFlagBitField")) {
                end = offset.saturating_add(size).max(end);
                fields.push(DeclaredField { name: self.text(member, "name:"), ty, offset, end });
            }
        }
        fields
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Unions {
    FirstMember,
    EachMember,
}

/// Goes through a type, for the members between the offsets 0 and `bytes`.
struct MemberSearch<'d, 'a> {
    debug: &'d DebugInfo<'a>,
    bytes: i64,
    unions: Unions,
    found: Vec<Member<'a>>,
    has_met_volatile: bool,
    steps_left: usize,
}

impl<'a> MemberSearch<'_, 'a> {
    /// Values of one type in a row from `start`. Without a path they are what a pointer points into.
    fn elements(&mut self, ty: DebugType<'a>, start: i64, length: i64, path: Option<&str>, depth: usize) {
        let Some(size) = self.debug.bytes(ty) else { return self.value(ty, start, path.unwrap_or(""), depth) };
        let first = start.saturating_neg().div_euclid(size);
        let first = if path.is_some() { first.max(0) } else { first };
        for index in first..first.saturating_add(MAX_LISTED_ELEMENTS).min(length / size) {
            let own = path.map_or(String::new(), |path| format!("{path}.{index}"));
            self.value(ty, start.saturating_add(index.saturating_mul(size)), &own, depth);
        }
    }

    fn value(&mut self, ty: DebugType<'a>, offset: i64, path: &str, depth: usize) {
        let debug = self.debug;
        let size = self.debug.bytes(ty);
        let end = offset.saturating_add(size.unwrap_or(i64::MAX));
        if offset >= self.bytes || end <= 0 || self.steps_left == 0 || depth > super::items::MAX_NESTING {
            return;
        }
        self.steps_left -= 1;
        self.has_met_volatile |= debug.is_qualified_volatile(ty);
        let plain = debug.plain(ty);
        if let Some((sort, bytes)) = debug.sort(plain).zip(size) {
            if offset >= 0 && end <= self.bytes && bytes <= Shape::MAX_BYTES {
                self.found.push(Member {
                    offset,
                    shape: Shape { bytes, sort },
                    ty,
                    path: path.into(),
                    is_in_union: false,
                });
            }
        } else if let Some(element) = debug.field(plain, "baseType:") {
            self.elements(element, offset, size.unwrap_or(i64::MAX), Some(path), depth + 1);
        } else {
            self.record(plain, offset, path, depth + 1);
        }
    }

    fn record(&mut self, ty: DebugType<'a>, offset: i64, path: &str, depth: usize) {
        let is_union = self.debug.field(ty, "tag:") == Some("DW_TAG_union_type");
        let takes_first = is_union && self.unions == Unions::FirstMember;
        let fields = self.debug.fields_of(ty);
        let before = self.found.len();
        for field in &fields[fields.partition_point(|field| offset.saturating_add(field.end) <= 0)..] {
            let start = offset.saturating_add(field.offset);
            if start >= self.bytes || self.steps_left == 0 || (takes_first && self.found.len() > before) {
                break;
            }
            let name = field.name.as_ref().map_or(path.into(), |name| format!("{path}.{name}"));
            self.value(field.ty, start, &name, depth);
        }
        for member in &mut self.found[before..] {
            member.is_in_union |= is_union;
            if takes_first && !member.shape.is_pointer() {
                member.shape.sort = ScalarSort::Signed;
            }
        }
    }
}
