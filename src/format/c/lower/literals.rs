//! The values of numbers, characters and strings.

use crate::arith::Num;
use crate::format::c::types::{Range, Type};
use lang_c::ast::{Integer, IntegerBase, IntegerSize};
use num_bigint::BigInt;

const MAX_DIGITS: usize = 10_000;

/// The value, and the first type that C would try and that holds it.
pub fn integer(literal: &Integer) -> Option<(Num, Type)> {
    let radix = match literal.base {
        IntegerBase::Decimal => 10,
        IntegerBase::Octal => 8,
        IntegerBase::Hexadecimal => 16,
        IntegerBase::Binary => 2,
    };
    if literal.number.len() > MAX_DIGITS || literal.suffix.imaginary {
        return None;
    }
    let value = BigInt::parse_bytes(format!("0{}", literal.number).as_bytes(), radix)?;
    let may_be_unsigned = literal.suffix.unsigned || radix != 10;
    let fits_an_int = value.bits() < 32 || (value.bits() == 32 && may_be_unsigned);
    let bytes = if fits_an_int && literal.suffix.size == IntegerSize::Int { 4 } else { 8 };
    let is_unsigned = literal.suffix.unsigned || (may_be_unsigned && value.bits() == 8 * bytes as u64);
    Some((value.into(), Type::Integer(bytes, if is_unsigned { Range::Unsigned } else { Range::Signed })))
}

/// `None` for a wide character, or for several.
pub fn character(literal: &str) -> Option<i64> {
    let bytes = unescaped(literal.strip_prefix('\'')?.strip_suffix('\'')?)?;
    if let [only] = bytes[..] { Some(only) } else { None }
}

/// The characters of some adjacent literals, without the final zero. `None` for a wide one.
pub fn string(literals: &[String]) -> Option<Vec<i64>> {
    let one = |literal: &String| unescaped(literal.trim_start_matches("u8").strip_prefix('"')?.strip_suffix('"')?);
    Some(literals.iter().map(one).collect::<Option<Vec<_>>>()?.concat())
}

/// As values of a signed `char`.
fn unescaped(text: &str) -> Option<Vec<i64>> {
    let mut values = Vec::new();
    let mut rest = text.as_bytes();
    while let Some((&first, after)) = rest.split_first() {
        let (byte, length) = if first == b'\\' { escape(after)? } else { (first, 0) };
        values.push(i64::from(byte.cast_signed()));
        rest = &after[length..];
    }
    Some(values)
}

/// The byte that follows a backslash stands for, and how long that is.
fn escape(text: &[u8]) -> Option<(u8, usize)> {
    let number = |digits: &[u8], radix: u32, most: usize| {
        let length = digits.iter().take(most).take_while(|digit| char::from(**digit).is_digit(radix)).count();
        Some((u8::from_str_radix(std::str::from_utf8(&digits[..length]).ok()?, radix).ok()?, length))
    };
    let byte = match text.first()? {
        b'0'..=b'7' => return number(text, 8, 3),
        b'x' => return number(&text[1..], 16, usize::MAX).map(|(byte, length)| (byte, length + 1)),
        b'u' | b'U' => return None,
        b'a' => 7,
        b'b' => 8,
        b't' => 9,
        b'n' => 10,
        b'v' => 11,
        b'f' => 12,
        b'r' => 13,
        b'e' => 27,
        other => *other,
    };
    Some((byte, 1))
}
