//! The types under which memory is accessed, from clang's `!tbaa` tags. C's aliasing rule says which can meet.

use super::debug::DebugInfo;

/// The default is that of `char`, which may access anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct AccessType {
    scalar: Scalar,
    /// For a member of a struct: the number of the struct's record, and the offset.
    member: Option<(u32, i64)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Scalar {
    #[default]
    Any,
    /// No tag has it. It is that of a write to an array of characters, which only a `char` may read.
    Text,
    /// Clang tells pointers apart by what they point to. Much working C does not.
    Pointer,
    /// By the number of its record.
    Other(u32),
}

impl AccessType {
    pub const TEXT: AccessType = AccessType { scalar: Scalar::Text, member: None };
    /// A tag is `!{outermost type, scalar type, offset}`, and a scalar type `!{name, parent, 0}`.
    pub(super) fn of(tag: &str, debug: &DebugInfo) -> Option<AccessType> {
        let [outermost, scalar, offset, ..] = debug.list(tag).collect::<Vec<_>>()[..] else { return None };
        let number = |record: &str| record.strip_prefix('!')?.parse().ok();
        let name = debug.list(scalar).next()?.strip_prefix("!\"")?;
        let is_pointer = name.starts_with("any ") || (name.starts_with('p') && name.contains(' '));
        Some(AccessType {
            scalar: match name {
                "omnipotent char\"" => Scalar::Any,
                _ if is_pointer => Scalar::Pointer,
                _ => Scalar::Other(number(scalar)?),
            },
            member: if outermost == scalar { None } else { Some((number(outermost)?, offset.parse().ok()?)) },
        })
    }

    pub fn may_alias(self, other: AccessType) -> bool {
        if self.scalar == Scalar::Any || other.scalar == Scalar::Any {
            return true;
        }
        let are_other_members = self.member.zip(other.member).is_some_and(|(a, b)| a.0 == b.0 && a.1 != b.1);
        self.scalar == other.scalar && !are_other_members
    }
}
