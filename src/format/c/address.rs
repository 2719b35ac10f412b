//! A pointer, as an object and an offset into it.

use crate::kernel::arith::{Formula, Poly};

/// A pointer. The object is 0 for the null pointer, and the offset is in bytes.
#[derive(Clone)]
pub struct Address {
    pub object: Poly,
    pub offset: Poly,
}

impl Address {
    pub fn start_of(object: Poly) -> Address {
        Address { object, offset: Poly::int(0) }
    }

    pub fn null() -> Address {
        Address::start_of(Poly::int(0))
    }

    pub fn is_constant(&self) -> bool {
        self.object.as_constant().is_some() && self.offset.as_constant().is_some()
    }

    pub fn moved(&self, bytes: &Poly) -> Address {
        Address { object: self.object.clone(), offset: &self.offset + bytes }
    }

    pub fn is_null(&self) -> Formula {
        Formula::equal(&self.object, &Poly::int(0)).and(&Formula::equal(&self.offset, &Poly::int(0)))
    }
}
