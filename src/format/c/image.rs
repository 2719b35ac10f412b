//! The known contents of some memory: an initializer, a literal, or what `memset` leaves.

use super::address::Address;
use super::shape::{Interval, ScalarSort, Shape, two_to};
use crate::kernel::arith::{Num, Poly};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Image {
    /// The value of each byte that is not listed.
    background: u8,
    bytes: BTreeMap<i64, u8>,
    /// The starts and the ends of the stretches whose bytes are not known, which include the pointers.
    unknown: BTreeMap<i64, i64>,
    pub pointers: BTreeMap<i64, Address>,
}

fn lowest_byte(number: &Num) -> u8 {
    number.modulo(&256.into()).to_i64().unwrap_or(0) as u8
}

impl Image {
    pub fn filled_with(byte: &Num) -> Image {
        Image { background: lowest_byte(byte), ..Image::default() }
    }

    pub fn put_bytes(&mut self, at: i64, bytes: &[u8]) {
        self.bytes.extend((at..).zip(bytes.iter().copied()).filter(|(_, byte)| *byte != 0));
    }

    pub fn put_number(&mut self, at: i64, count: i64, number: &Num) {
        let bytes: Vec<u8> =
            (0..count).map(|index| lowest_byte(&(number / &two_to(8 * index as u32)).floor())).collect();
        self.put_bytes(at, &bytes);
    }

    pub fn put_unknown(&mut self, at: i64, count: i64) {
        if count > 0 {
            self.unknown.insert(at, at + count);
        }
    }

    pub fn put_pointer(&mut self, at: i64, count: i64, address: Address) {
        self.put_unknown(at, count);
        self.pointers.insert(at, address);
    }

    pub fn is_all_zero(&self) -> bool {
        self.background == 0 && self.bytes.is_empty() && self.unknown.is_empty()
    }

    fn byte(&self, at: i64) -> Option<u8> {
        let is_unknown = self.unknown.range(..=at).next_back().is_some_and(|(_, end)| at < *end);
        (!is_unknown).then(|| self.bytes.get(&at).copied().unwrap_or(self.background))
    }

    /// The terms of the scalar at an offset, if it is known.
    pub fn scalar(&self, at: i64, shape: Shape) -> Option<Vec<Poly>> {
        if let Some(address) = self.pointers.get(&at).filter(|_| shape.is_pointer()) {
            return Some(vec![address.object.clone(), address.offset.clone()]);
        }
        let mut number = Num::ZERO;
        for index in (0..shape.bytes).rev() {
            number = &(&number * &256.into()) + &i64::from(self.byte(at.checked_add(index)?)?).into();
        }
        match shape.sort {
            ScalarSort::Pointer => number.is_zero().then(|| vec![Poly::int(0); 2]),
            ScalarSort::Boolean if number > Num::ONE => None,
            sort => Some(vec![Interval::wrapped(&number, shape.bits(), sort).into()]),
        }
    }

    /// The string at the start, if it ends within the length.
    pub fn text(&self, length: i64) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        for at in 0..length {
            match self.byte(at)? {
                0 => return Some(text),
                byte => text.push(byte),
            }
        }
        None
    }
}
