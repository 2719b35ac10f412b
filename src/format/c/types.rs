//! C's types, with the sizes of LP64.

use crate::arith::{Num, Poly};
use std::rc::Rc;

/// A struct or an array with more scalars than this is not copied as a value.
const MAX_SCALARS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    Signed,
    Unsigned,
    Boolean,
}

#[derive(Clone)]
pub enum Type {
    Void,
    /// With its size in bytes, which limits no value.
    Integer(i64, Range),
    Float(i64),
    Pointer(Rc<Type>),
    /// The length may read the variables that hold that of a variable-length array.
    Array(Rc<Type>, Option<Poly>),
    /// The position of a struct or a union.
    Record(usize),
    /// With its result and its parameters.
    Function(Rc<Type>, Rc<[Parameter]>),
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Option<String>,
    pub ty: Type,
}

pub const INT: Type = Type::Integer(4, Range::Signed);
pub const CHAR: Type = Type::Integer(1, Range::Signed);
pub const LONG: Type = Type::Integer(8, Range::Signed);
pub const SIZE: Type = Type::Integer(8, Range::Unsigned);
pub const BOOL: Type = Type::Integer(1, Range::Boolean);

impl Type {
    pub fn pointer(self) -> Type {
        Type::Pointer(Rc::new(self))
    }

    pub fn pointee(&self) -> Option<&Type> {
        if let Type::Pointer(pointee) = self { Some(pointee) } else { None }
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(..) | Type::Record(_))
    }

    pub fn is_natural(&self) -> bool {
        matches!(self, Type::Integer(_, Range::Unsigned | Range::Boolean))
    }

    /// The type of its value: an array or a function stands for a pointer.
    pub fn decayed(self) -> Type {
        match self {
            Type::Array(element, _) => Type::Pointer(element),
            Type::Function(..) => self.pointer(),
            other => other,
        }
    }

    pub fn promoted(&self) -> Type {
        if matches!(self, Type::Integer(..4, _)) { INT } else { self.clone() }
    }

    /// The usual arithmetic conversions.
    pub fn common(&self, other: &Type) -> Type {
        match (self.promoted(), other.promoted()) {
            (Type::Integer(a, first), Type::Integer(b, second)) => {
                let is_unsigned = (a >= b && first == Range::Unsigned) || (b >= a && second == Range::Unsigned);
                Type::Integer(a.max(b), if is_unsigned { Range::Unsigned } else { Range::Signed })
            }
            (Type::Float(a), Type::Float(b)) => Type::Float(a.max(b)),
            (Type::Integer(..), other) => other,
            (Type::Pointer(pointee), other @ Type::Pointer(_)) if matches!(*pointee, Type::Void) => other,
            (own, _) => own,
        }
    }
}

#[derive(Clone)]
pub struct Field {
    /// `None` for an anonymous struct or union, whose fields count as those of the outer one.
    pub name: Option<String>,
    pub ty: Type,
    pub offset: Num,
}

#[derive(Default)]
pub struct Record {
    pub fields: Vec<Field>,
    pub is_union: bool,
    /// The size and the alignment, once the record is complete.
    layout: Option<(Num, i64)>,
    /// Bit fields and attributes are laid out as plain fields, so the size is not the compiler's.
    is_approximate: bool,
}

/// A scalar inside a larger object.
pub struct Scalar {
    pub offset: Num,
    pub ty: Type,
    /// Such as `.next` or `.3.count`.
    pub path: String,
}

#[derive(Default)]
pub struct Records(pub Vec<Record>);

impl Records {
    pub fn add(&mut self, is_union: bool) -> usize {
        self.0.push(Record { is_union, ..Record::default() });
        self.0.len() - 1
    }

    pub fn complete(&mut self, index: usize, members: Vec<(Option<String>, Type)>, mut is_approximate: bool) {
        let round_up = |size: &Num, alignment: i64| &(size / &alignment.into()).ceil() * &alignment.into();
        let (mut fields, mut size, mut alignment) = (Vec::new(), Num::ZERO, 1);
        for (name, ty) in members {
            let offset = if self.0[index].is_union { Num::ZERO } else { round_up(&size, self.alignment(&ty)) };
            // A flexible array at the end takes no room.
            let own_size = self.size(&ty).and_then(|size| size.as_constant()).unwrap_or(Num::ZERO);
            size = size.max(&offset + &own_size);
            alignment = alignment.max(self.alignment(&ty));
            is_approximate |= self.is_approximate(&ty);
            fields.push(Field { name, ty, offset });
        }
        self.0[index] =
            Record { fields, layout: Some((round_up(&size, alignment), alignment)), is_approximate, ..self.0[index] };
    }

    /// `None` for an incomplete type. As in GNU C, `void` has the size 1.
    pub fn size(&self, ty: &Type) -> Option<Poly> {
        match ty {
            Type::Void | Type::Function(..) => Some(Poly::int(1)),
            Type::Integer(bytes, _) | Type::Float(bytes) => Some(Poly::int(*bytes)),
            Type::Pointer(_) => Some(Poly::int(8)),
            Type::Array(element, length) => self.size(element)?.checked_mul(length.as_ref()?),
            Type::Record(index) => Some(self.0[*index].layout.as_ref()?.0.clone().into()),
        }
    }

    pub fn is_approximate(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(element, _) => self.is_approximate(element),
            Type::Record(index) => self.0[*index].is_approximate,
            _ => false,
        }
    }

    pub fn alignment(&self, ty: &Type) -> i64 {
        match ty {
            Type::Void | Type::Function(..) => 1,
            Type::Integer(bytes, _) | Type::Float(bytes) => *bytes,
            Type::Pointer(_) => 8,
            Type::Array(element, _) => self.alignment(element),
            Type::Record(index) => self.0[*index].layout.as_ref().map_or(1, |layout| layout.1),
        }
    }

    /// A field by its name, with its offset from the start of the whole record.
    pub fn field(&self, ty: &Type, name: &str) -> Option<Field> {
        let Type::Record(index) = ty else { return None };
        let (mut pending, mut seen) = (vec![(*index, Num::ZERO)], rustc_hash::FxHashSet::default());
        while let Some((index, base)) = pending.pop() {
            for field in &self.0[index].fields {
                match (&field.name, &field.ty) {
                    (Some(own), _) if own == name => {
                        return Some(Field { offset: &base + &field.offset, ..field.clone() });
                    }
                    (None, Type::Record(inner)) if seen.insert(*inner) => pending.push((*inner, &base + &field.offset)),
                    _ => {}
                }
            }
        }
        None
    }

    /// `None` if there are too many, or if they overlap as in a union.
    pub fn scalars(&self, ty: &Type) -> Option<Vec<Scalar>> {
        let mut pending = vec![Scalar { offset: Num::ZERO, ty: ty.clone(), path: String::new() }];
        let mut found = Vec::new();
        for _ in 0..4 * MAX_SCALARS {
            let Some(next) = pending.pop() else { return (found.len() <= MAX_SCALARS).then_some(found) };
            let part = |offset: &Num, ty: &Type, name: &str| Scalar {
                offset: &next.offset + offset,
                ty: ty.clone(),
                path: format!("{}.{name}", next.path),
            };
            match &next.ty {
                Type::Array(element, length) => {
                    let length =
                        length.as_ref()?.as_constant()?.to_i64().filter(|length| *length <= MAX_SCALARS as i64)?;
                    let size = self.size(element)?.as_constant()?;
                    pending.extend(
                        (0..length).rev().map(|index| part(&(&size * &index.into()), element, &index.to_string())),
                    );
                }
                Type::Record(index) if self.0[*index].is_union => return None,
                Type::Record(index) => {
                    let fields = self.0[*index].fields.iter().rev();
                    pending.extend(
                        fields.map(|field| part(&field.offset, &field.ty, field.name.as_deref().unwrap_or("_"))),
                    );
                }
                Type::Void | Type::Function(..) => {}
                _ => found.push(next),
            }
        }
        None
    }
}
