//! How objects begin and end: locals, the heap, globals, and what the caller gives.

use super::{Memory, SiteId};
use crate::format::c::escapes::Object;
use crate::format::c::flow::{Access, Address, Storage, first_object};
use crate::format::c::image::Image;
use crate::format::c::ir::{DebugType, StructInMemory, View};
use crate::format::c::lower::emitter::Extent;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Poly, Var};
use std::rc::Rc;

/// Whether the address of a local may get where it is not followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Exposure {
    Private,
    Exposed,
}

/// What a global holds as the run starts.
pub enum InitialContents {
    /// It is input.
    Given,
    Known(Rc<Image>),
    Unknown,
}

impl<'a> Memory<'_, 'a> {
    /// Its object begins with [`Self::allocate`].
    pub fn add_local(&mut self, name: &str, view: Option<View<'a>>, maker: Object<'a>, exposure: Exposure) -> SiteId {
        let site = self.add_site(name, view, Storage::Stack);
        self.state.sites[site].is_exposed = exposure == Exposure::Exposed;
        self.note_whether_handed_out(site, maker);
        site
    }

    /// `object` gets the new object of the site.
    pub fn allocate(&mut self, site: SiteId, size: Poly, object: Var) {
        self.access(Access::Allocate { site, size }, &[object]);
    }

    /// An object that no declaration stands for, with a site of its own.
    pub fn new_object(
        &mut self,
        size: Poly,
        storage: Storage,
        view: Option<View<'a>>,
        maker: Object<'a>,
    ) -> (SiteId, Address) {
        let site = self.add_site("memory", view, storage);
        let [object, _] = self.emitter.pointer_variables("tmp", Extent::Local);
        self.name_later(site, object);
        self.note_whether_handed_out(site, maker);
        self.allocate(site, size, object);
        (site, Address::start_of(object.into()))
    }

    pub fn start_with_zeros(&mut self, site: SiteId) {
        self.state.sites[site].contents = Some(Rc::default());
    }

    /// For the copy of a struct that is passed. The analysis of pointers takes it for its source, which need not be
    /// known here.
    pub fn hand_out_if_anything_is(&mut self, site: SiteId) {
        self.state.sites[site].is_handed_out = !self.state.handed_out.is_empty();
    }

    pub fn free(&mut self, address: Address) {
        self.access(Access::Free(address), &[]);
    }

    /// Ends the latest object of a site.
    pub fn release(&mut self, site: SiteId) {
        self.access(Access::Release { site }, &[]);
    }

    /// For an object that may or may not end here. Where accesses are checked, one that ends too early only costs a
    /// proof. Elsewhere it would cut runs off.
    pub fn may_release(&mut self, site: SiteId) {
        if self.settings.assumes_accesses() {
            self.access(Access::MayRelease { site }, &[]);
        } else {
            self.release(site);
        }
    }

    /// `symbol` has the `@`. Its object begins with [`Self::set_up_global`] or [`Self::receive_foreign_global`].
    pub fn add_global(&mut self, symbol: &'a str, name: &str, view: Option<View<'a>>, storage: Storage) -> SiteId {
        let site = self.add_site(name, view, storage);
        self.note_whether_handed_out(site, Object::Global(symbol));
        site
    }

    /// For a site that has only one object.
    pub fn address_of_site(&self, site: SiteId) -> Address {
        Address::start_of(first_object(site))
    }

    pub fn set_up_global(&mut self, site: SiteId, bytes: i64, ty: Option<DebugType<'a>>, contents: InitialContents) {
        let own = &mut self.state.sites[site];
        own.is_given = matches!(contents, InitialContents::Given);
        own.holds_only_text = ty.is_some_and(|ty| self.module.debug.is_text(ty));
        own.contents = if let InitialContents::Known(image) = contents { Some(image) } else { None };
        self.access(Access::Allocate { site, size: Poly::int(bytes) }, &[]);
    }

    pub fn receive_foreign_global(&mut self, site: SiteId) {
        self.access(Access::Receive { site }, &[]);
    }

    /// The caller has made an object of just its size. That of an argument is input, as a global is.
    pub fn receive_struct(&mut self, name: &str, view: Option<View<'a>>, passed: StructInMemory) -> Address {
        let site = self.add_site(name, view, if passed.is_result { Storage::Stack } else { Storage::Static });
        self.state.sites[site].is_given = !passed.is_result;
        self.access(Access::Allocate { site, size: Poly::int(passed.bytes) }, &[]);
        self.address_of_site(site)
    }

    /// Gives the variables of a pointer the start of an object of the caller's, or the null pointer.
    pub fn receive_pointer(&mut self, vars: &[Var], name: &str, view: Option<View<'a>>) {
        if !self.settings.has_memory_of_a_caller() {
            return self.forget_pointer(vars, GapKind::Pointer);
        }
        let (object, offset) = vars.split_at(1);
        let site = self.add_site(name, view, Storage::Foreign);
        self.access(Access::Receive { site }, object);
        self.emitter.assign(offset, vec![Poly::int(0)]);
    }
}
