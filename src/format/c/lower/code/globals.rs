//! Globals, literals and the addresses of functions. Each is set up before the run, if the run mentions it.

use crate::format::c::flow::{Address, Storage};
use crate::format::c::image::Image;
use crate::format::c::ir::{AccessType, Global, Operand, Type, TypeKind, Typed, View, is_part_of_parameter};
use crate::format::c::lower::Translator;
use crate::format::c::lower::emitter::Extent;
use crate::format::c::lower::memory::{InitialContents, SiteId};
use crate::format::c::lower::values::{Pointer, Slot, Value, VariablePlace, bits_of};
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// `errno` is what this function points to.
pub const ERRNO: &str = "@__errno_location";
const BYTES_OF_ERRNO: i64 = 4;

#[derive(Default)]
pub struct Globals<'a> {
    slots: FxHashMap<&'a str, Option<Slot<'a>>>,
    sites: FxHashMap<&'a str, SiteId>,
    /// For the site of each global, its name.
    names: FxHashMap<Poly, &'a str>,
    uninitialized: Vec<&'a str>,
    /// Whether the run starts with initial values that code of another file could have changed.
    pub trusts_initial_values: bool,
}

impl<'a> Translator<'_, 'a> {
    /// There is none if another file defines the global, or may.
    fn initializer<'g>(&self, global: &'g Global<'a>) -> Option<&'g Operand<'a>> {
        global.initializer.as_ref().filter(|_| !(global.is_weak && self.settings.is_in_open_world()))
    }

    /// Its name in the source, unless a reader would take that for another variable.
    fn shown_name(&self, name: &str) -> String {
        let Some(global) = self.module.globals.get(name) else { return name[1..].into() };
        let parameters = &self.module.functions[self.selection.entry].parameters;
        let is_hidden = parameters.iter().any(|(register, _)| is_part_of_parameter(register, &global.name));
        let is_namesake = |(other, own): (&&str, &Global)| *other != name && own.name == global.name;
        // The IR calls a static variable `next.count` after its function.
        let is_of_a_function = global.debug_type.is_some() && name[1..] != global.name && !global.is_constant;
        if is_of_a_function && (is_hidden || self.module.globals.iter().any(is_namesake)) {
            name[1..].into()
        } else if is_hidden {
            format!("global.{}", global.name)
        } else {
            global.name.clone()
        }
    }

    pub fn place_of_global(&mut self, name: &'a str) -> VariablePlace<'a> {
        let Some(global) = self.module.globals.get(name).filter(|_| !self.survey.addressed.contains(name)) else {
            return VariablePlace::Memory;
        };
        // Another file may have taken its address.
        let is_shared =
            self.settings.is_in_open_world() || (global.initializer.is_none() && self.settings.assumes_accesses());
        if !global.is_static && !global.is_constant && is_shared {
            return VariablePlace::Memory;
        }
        if !self.globals.slots.contains_key(name) {
            let shown = self.shown_name(name);
            let slot = self.values().declared_slot(&shown, &global.ty, global.debug_type, Extent::Global);
            self.globals.slots.insert(name, slot);
            self.globals.uninitialized.push(name);
        }
        VariablePlace::outside_memory(self.globals.slots[name].clone())
    }

    /// An array that another file defines may have any size, whatever that of a weak definition here.
    fn has_open_size(&self, global: &Global<'a>) -> bool {
        let is_array = matches!(global.ty.kind, TypeKind::Array(_))
            || global.debug_type.is_some_and(|ty| self.module.debug.is_array(ty));
        self.initializer(global).is_none() && (global.ty.is_open_ended() || (global.is_weak && is_array))
    }

    pub fn address_of(&mut self, name: &'a str) -> Value<'a> {
        let global = self.module.globals.get(name);
        let view = global.and_then(|global| global.debug_type).map(|ty| View { ty, offset: 0 });
        let storage = match global {
            Some(global) if self.has_open_size(global) && self.settings.assumes_accesses() => Storage::Foreign,
            Some(global) if global.is_constant => Storage::Constant,
            Some(_) => Storage::Static,
            None if name == ERRNO => Storage::Static,
            None if self.module.functions.contains_key(name) => Storage::Code,
            None => return Value::Unknown(GapKind::Pointer),
        };
        let site = match self.globals.sites.get(name) {
            Some(&site) => site,
            None => {
                let shown = self.shown_name(name);
                let site = self.memory().add_global(name, &shown, view, storage);
                let object = self.memory().address_of_site(site).object;
                self.globals.sites.insert(name, site);
                self.globals.names.insert(object, name);
                self.globals.uninitialized.push(name);
                site
            }
        };
        Value::Pointer(Pointer { address: self.memory().address_of_site(site), view })
    }

    pub fn initialize_globals(&mut self) {
        while let Some(name) = self.globals.uninitialized.pop() {
            let global = self.module.globals.get(name);
            let has_initializer = global.is_some_and(|global| self.initializer(global).is_some());
            self.globals.trusts_initial_values |= has_initializer && self.may_be_set_before_main(name);
            if let Some((global, slot)) = global.zip(self.globals.slots.get(name).cloned().flatten()) {
                self.initialize_variable(name, global, &slot);
            } else if let Some(&site) = self.globals.sites.get(name) {
                self.initialize_object(name, site);
            }
        }
    }

    /// Whether it holds anything at the start.
    fn is_given(&self, global: &Global<'a>) -> bool {
        self.settings.has_given_globals() && !global.is_constant
    }

    fn initialize_variable(&mut self, name: &str, global: &Global<'a>, slot: &Slot<'a>) {
        let shown = self.shown_name(name);
        match self.initializer(global) {
            _ if self.is_given(global) => self.values().receive(slot, &shown),
            Some(initializer) => {
                let value = self.operand(&Typed { ty: global.ty.clone(), operand: initializer.clone() });
                self.values().put(slot, value);
            }
            None if self.is_fixed_elsewhere(global) => self.values().forget(slot, GapKind::Memory),
            None => self.values().choose_unsettable(slot, &shown),
        }
    }

    fn initialize_object(&mut self, name: &str, site: SiteId) {
        match self.module.globals.get(name) {
            Some(global) if self.memory().is_foreign(site) => {
                self.memory().receive_foreign_global(site);
                if self.is_fixed_elsewhere(global) {
                    let address = self.memory().address_of_site(site);
                    self.memory().forget_contents(address);
                }
            }
            Some(global) => {
                let contents = self.initial_contents(global);
                self.memory().set_up_global(site, global.ty.bytes, global.debug_type, contents);
            }
            None => self.memory().set_up_global(
                site,
                if name == ERRNO { BYTES_OF_ERRNO } else { 0 },
                None,
                InitialContents::Unknown,
            ),
        }
        if name == ERRNO {
            self.change_errno();
        }
    }

    fn initial_contents(&mut self, global: &Global<'a>) -> InitialContents {
        match self.initializer(global) {
            _ if self.is_given(global) => InitialContents::Given,
            Some(initializer) => InitialContents::Known(self.image(&global.ty, initializer)),
            None if self.is_fixed_elsewhere(global) => {
                let mut gaps = Image::default();
                gaps.put_unknown(0, global.ty.bytes);
                InitialContents::Known(Rc::new(gaps))
            }
            None => InitialContents::Unknown,
        }
    }

    /// Whether the run is from the `main` of a project, and a constructor in another file could write a global first.
    fn may_be_set_before_main(&self, name: &str) -> bool {
        let Some(global) = self.module.globals.get(name) else { return false };
        if !self.settings.may_follow_other_constructors() || global.is_constant {
            return false;
        }
        !global.is_static
            || self.survey.addressed.contains(name)
            || self.survey.effects(self.module).written_from_outside.contains(name)
    }

    /// Whether the linker, the library or another file of the project decides what it holds at the start. No witness may
    /// choose that.
    fn is_fixed_elsewhere(&self, global: &Global<'a>) -> bool {
        let has_known_owner = global.is_of_the_system || global.is_weak || self.settings.is_of_a_project();
        self.initializer(global).is_none() && has_known_owner && !self.is_given(global)
    }

    /// The contents of the constant that an address is the start of, and their length.
    pub fn constant_at(&mut self, address: &Address) -> Option<(Rc<Image>, i64)> {
        let global = self.module.globals.get(self.globals.names.get(&address.object)?)?;
        let initializer = self.initializer(global).filter(|_| global.is_constant && address.offset.is_zero())?;
        Some((self.image(&global.ty, initializer), global.ty.bytes))
    }

    fn image(&mut self, ty: &Type, initializer: &Operand<'a>) -> Rc<Image> {
        let mut image = Image::default();
        self.add_to_image(&mut image, 0, ty, initializer);
        Rc::new(image)
    }

    fn add_to_image(&mut self, image: &mut Image, at: i64, ty: &Type, operand: &Operand<'a>) {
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
                    self.add_to_image(image, at + index as i64 * element.bytes, element, &part.operand);
                }
            }
            (Operand::Aggregate(parts), TypeKind::Struct(fields)) if parts.len() == fields.len() => {
                for ((offset, field), part) in fields.iter().zip(parts) {
                    self.add_to_image(image, at + offset, field, &part.operand);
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

    pub fn change_errno(&mut self) {
        if self.module.functions.contains_key(ERRNO) {
            let errno = self.address_of(ERRNO);
            let address = self.values().pointer(errno).address;
            self.memory().begin_accesses(AccessType::default());
            self.memory().write_unknown_bytes(&address, Poly::int(BYTES_OF_ERRNO));
        }
    }
}
