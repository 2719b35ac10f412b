//! Reads and writes.

use super::Memory;
use crate::format::c::flow::{Access, AccessMode, Address};
use crate::format::c::image::Image;
use crate::format::c::ir::{AccessType, View};
use crate::format::c::shape::Shape;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};
use std::rc::Rc;

impl<'a> Memory<'_, 'a> {
    /// The accesses that follow have this type, and are neither volatile nor partial.
    pub fn begin_accesses(&mut self, ty: AccessType) {
        self.state.access_mode = AccessMode { ty, ..AccessMode::default() };
    }

    /// The accesses that follow may touch fewer bytes than they say, as those of `fgets` do.
    pub fn allow_partial_accesses(&mut self) {
        self.state.access_mode.may_be_shorter = true;
    }

    /// `results` are the variables of a scalar of the shape.
    pub fn load_scalar(&mut self, address: Address, shape: Shape, results: &[Var]) {
        self.access(Access::Load(address, shape), results);
    }

    pub fn store_scalar(&mut self, address: Address, shape: Shape, terms: Vec<Poly>) {
        self.access(Access::Store(address, shape, terms), &[]);
    }

    /// Reads some bytes, whose values do not matter.
    pub fn read_bytes(&mut self, address: &Address, bytes: Poly) {
        self.access(Access::Bytes { address: address.clone(), bytes, writes: false }, &[]);
    }

    pub fn write_unknown_bytes(&mut self, address: &Address, bytes: Poly) {
        self.access(Access::Bytes { address: address.clone(), bytes, writes: true }, &[]);
    }

    /// Writes the start of an image.
    pub fn write_image(&mut self, address: Address, bytes: Poly, image: Rc<Image>) {
        self.access(Access::Fill { address, bytes, image }, &[]);
    }

    pub fn length_of_string(&mut self, address: Address) -> Poly {
        let length = self.emitter.temporary();
        self.access(Access::StringLength(address), &[length]);
        length.into()
    }

    /// Makes a gap of all that the object at an address holds.
    pub fn forget_contents(&mut self, address: Address) {
        self.access(Access::HavocObject(address), &[]);
    }

    /// Unknown code may write to all that is handed out.
    pub fn may_write_what_is_handed_out(&mut self) {
        if self.settings.assumes_accesses() || !self.state.handed_out.is_empty() {
            self.access(Access::HavocHandedOut, &[]);
        }
    }

    /// Whether unknown code may have the address of a function.
    pub fn has_handed_out_a_function(&self) -> bool {
        self.state.handed_out.has_function
    }

    /// For a condition without which an access is invalid. Where accesses are assumed, it only keeps witnesses out.
    pub fn require_valid(&mut self, condition: Formula, kind: GapKind) {
        if !self.settings.assumes_accesses() {
            return self.emitter.require(condition, kind);
        }
        self.emitter.certain_only_if(condition, kind);
    }

    /// As `memcpy` does of its arguments.
    pub fn require_no_overlap(&mut self, a: &Address, b: &Address, bytes: &Poly) {
        let comes_before = |first: &Poly, second: &Poly| Formula::ge(second, &(first + bytes));
        let are_apart = [
            Formula::equal(&a.object, &b.object).negated(),
            comes_before(&a.offset, &b.offset),
            comes_before(&b.offset, &a.offset),
        ];
        self.require_valid(Formula::any(are_apart), GapKind::InvalidAccess);
    }

    /// A temporary of the compiler has no declared type, and takes that of the first thing that is copied there.
    pub fn note_copied_type(&mut self, target: &Address, source: View<'a>) {
        if source.offset == 0 && target.offset.is_zero() {
            self.state.copied_views.entry(target.object.clone()).or_insert(source);
        }
    }

    pub fn copied_type_at(&self, address: &Address) -> Option<View<'a>> {
        let offset = address.offset.as_constant()?.to_i64()?;
        Some(View { offset, ..*self.state.copied_views.get(&address.object)? })
    }
}
