//! Globals, literals and the addresses of functions. Each is set up before the run, if the run mentions it.

use super::Lowering;
use super::values::{Pointer, Slot, Value, bits_of};
use crate::format::c::escapes::Object;
use crate::format::c::flow::{Access, Address, Manner, Storage, first_object};
use crate::format::c::image::Image;
use crate::format::c::ir::{Global, Operand, Type, TypeKind, Typed, View};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Poly, Var};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// `errno` is what this function points to.
pub(super) const ERRNO: &str = "@__errno_location";
const BYTES_OF_ERRNO: i64 = 4;

#[derive(Default)]
pub(super) struct Globals<'a> {
    slots: FxHashMap<&'a str, Option<Slot<'a>>>,
    sites: FxHashMap<&'a str, usize>,
    /// For the site of each global, its name.
    names: FxHashMap<Poly, &'a str>,
    uninitialized: Vec<&'a str>,
    /// What the streams have last given.
    pub stream: Option<Var>,
    /// What they can give next.
    pub next_in_stream: Option<Var>,
}

impl<'a> Lowering<'_, 'a> {
    /// There is none if another file defines the global, or may.
    fn initializer<'g>(&self, global: &'g Global<'a>) -> Option<&'g Operand<'a>> {
        global.initializer.as_ref().filter(|_| !(global.is_weak && self.is_in_open_world()))
    }

    /// `None` unless the global is a variable. That has no slot if its type is not modelled.
    pub(super) fn global_slot(&mut self, name: &'a str) -> Option<Option<Slot<'a>>> {
        let global = self.module.globals.get(name).filter(|_| !self.survey.addressed.contains(name))?;
        // Another file may have taken its address.
        let is_shared = self.is_in_open_world() || (global.initializer.is_none() && self.assumes_accesses());
        if !global.is_static && !global.is_constant && is_shared {
            return None;
        }
        if !self.globals.slots.contains_key(name) {
            let slot = self.assignable_slot(&global.name, &global.ty, global.debug_type, true);
            self.globals.slots.insert(name, slot);
            self.globals.uninitialized.push(name);
        }
        self.globals.slots.get(name).cloned()
    }

    /// An array that another file defines may have any size, whatever that of a weak definition here.
    fn has_open_size(&self, global: &Global<'a>) -> bool {
        let is_array = matches!(global.ty.kind, TypeKind::Array(_))
            || global.debug_type.is_some_and(|ty| self.module.debug.is_array(ty));
        self.initializer(global).is_none() && (global.ty.is_open_ended() || (global.is_weak && is_array))
    }

    pub(super) fn address_of(&mut self, name: &'a str) -> Value<'a> {
        let global = self.module.globals.get(name);
        let view = global.and_then(|global| global.debug_type).map(|ty| View { ty, offset: 0 });
        let storage = match global {
            Some(global) if self.has_open_size(global) && self.assumes_accesses() => Storage::Foreign,
            Some(global) if global.is_constant => Storage::Constant,
            Some(_) => Storage::Static,
            None if name == ERRNO => Storage::Static,
            None if self.module.functions.contains_key(name) => Storage::Code,
            None => return Value::Unknown(GapKind::Pointer),
        };
        if !self.globals.sites.contains_key(name) {
            let site = self.add_site(global.map_or(&name[1..], |global| &global.name), view, storage);
            self.identify(site, Object::Global(name));
            self.globals.sites.insert(name, site);
            self.globals.names.insert(first_object(site), name);
            self.globals.uninitialized.push(name);
        }
        Value::Pointer(Pointer { address: Address::start_of(first_object(self.globals.sites[name])), view })
    }

    pub(super) fn initialize_globals(&mut self) {
        self.initialize_streams();
        while let Some(name) = self.globals.uninitialized.pop() {
            let global = self.module.globals.get(name);
            let initializer = global
                .and_then(|global| Some(Typed { ty: global.ty.clone(), operand: self.initializer(global)?.clone() }));
            let is_given = self.has_given_globals() && global.is_some_and(|global| !global.is_constant);
            self.flow.trusts_initial_values |= initializer.is_some() && self.may_be_set_before_main(name);
            if let Some(slot) = self.globals.slots.get(name).cloned().flatten() {
                match &initializer {
                    _ if is_given => self.receive_global(&slot, global.map_or("", |global| &global.name)),
                    Some(initializer) => {
                        let value = self.operand(initializer);
                        self.put(&slot, value);
                    }
                    None => self.choose_unsettable(&slot.vars, slot.shape, global.map_or("", |global| &global.name)),
                }
            } else if let Some(&site) = self.globals.sites.get(name) {
                if self.flow.sites[site].storage == Storage::Foreign {
                    self.access(Access::Receive { site }, &[]);
                    self.forget_if_replaceable(name, site);
                    continue;
                }
                self.flow.sites[site].is_given = is_given;
                self.flow.sites[site].holds_only_text =
                    global.and_then(|global| global.debug_type).is_some_and(|ty| self.module.debug.is_text(ty));
                self.flow.sites[site].contents = initializer
                    .filter(|_| !is_given)
                    .map(|initializer| self.image(&initializer.ty, &initializer.operand));
                let size = global.map_or(if name == ERRNO { BYTES_OF_ERRNO } else { 0 }, |global| global.ty.bytes);
                self.access(Access::Allocate { site, size: Poly::int(size) }, &[]);
                self.forget_if_replaceable(name, site);
                if name == ERRNO {
                    self.change_errno();
                }
            }
        }
    }

    /// Whether the run is from the `main` of a project, and a constructor in another file could write a global first.
    fn may_be_set_before_main(&self, name: &str) -> bool {
        let Some(global) = self.module.globals.get(name) else { return false };
        if self.scope.is_none() || self.has_given_globals() || global.is_constant {
            return false;
        }
        !global.is_static
            || self.survey.addressed.contains(name)
            || self.survey.effects(self.module).written_from_outside.contains(name)
    }

    /// The linker decides what a weak global holds when `main` starts, so no witness may choose that.
    fn forget_if_replaceable(&mut self, name: &str, site: usize) {
        let is_weak = self.module.globals.get(name).is_some_and(|global| global.is_weak);
        if is_weak && self.is_in_open_world() && !self.has_given_globals() {
            self.access(Access::Clobber(Address::start_of(first_object(site))), &[]);
        }
    }

    /// The contents of the constant that an address is the start of, and their length.
    pub(super) fn constant_at(&mut self, address: &Address) -> Option<(Rc<Image>, i64)> {
        let global = self.module.globals.get(self.globals.names.get(&address.object)?)?;
        let initializer = self.initializer(global).filter(|_| global.is_constant && address.offset.is_zero())?;
        Some((self.image(&global.ty, initializer), global.ty.bytes))
    }

    fn image(&mut self, ty: &Type, initializer: &Operand<'a>) -> Rc<Image> {
        let mut image = Image::default();
        self.draw(&mut image, 0, ty, initializer);
        Rc::new(image)
    }

    fn draw(&mut self, image: &mut Image, at: i64, ty: &Type, operand: &Operand<'a>) {
        match (operand, &ty.kind) {
            (Operand::Zero, _) => {}
            (Operand::Integer(number), TypeKind::Integer(_)) => {
                image.put_number(at, i64::from(bits_of(ty).div_ceil(8)), number)
            }
            (Operand::Bytes(bytes), _) => image.put_bytes(at, bytes),
            (Operand::Aggregate(parts), TypeKind::Array(element))
                if element.bytes.checked_mul(parts.len() as i64) == Some(ty.bytes) =>
            {
                for (index, part) in parts.iter().enumerate() {
                    self.draw(image, at + index as i64 * element.bytes, element, &part.operand);
                }
            }
            (Operand::Aggregate(parts), TypeKind::Struct(fields)) if parts.len() == fields.len() => {
                for ((offset, field), part) in fields.iter().zip(parts) {
                    self.draw(image, at + offset, field, &part.operand);
                }
            }
            (Operand::Global(_) | Operand::Expression(_), TypeKind::Pointer) => {
                match self.operand(&Typed { ty: ty.clone(), operand: operand.clone() }) {
                    Value::Pointer(pointer) if pointer.address.is_constant() => {
                        image.put_pointer(at, ty.bytes, pointer.address)
                    }
                    _ => image.put_unknown(at, ty.bytes),
                }
            }
            _ => image.put_unknown(at, ty.bytes),
        }
    }

    pub(super) fn change_errno(&mut self) {
        if self.module.functions.contains_key(ERRNO) {
            let errno = self.address_of(ERRNO);
            let address = self.pointer(errno).address;
            self.manner = Manner::default();
            self.touch(&address, Poly::int(BYTES_OF_ERRNO), true);
        }
    }
}
