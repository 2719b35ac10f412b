//! The sites of objects, and the names that the debug information gives to their parts.

use super::{Memory, SiteId};
use crate::format::c::escapes::Object;
use crate::format::c::flow::{Site, Storage};
use crate::format::c::ir::{DebugType, View};
use crate::kernel::arith::{Poly, Var};

/// Each is a further case of the accesses through a pointer that was loaded from its holder.
const MAX_FIRST_NODES: usize = 3;

impl<'a> Memory<'_, 'a> {
    pub(super) fn add_site(&mut self, name: &str, view: Option<View<'a>>, storage: Storage) -> SiteId {
        let site = self.add_lone_site(name, view, storage);
        if self.settings.has_given_globals() && matches!(storage, Storage::Foreign | Storage::Static) {
            view.into_iter().for_each(|view| self.add_first_nodes(site, view));
        }
        site
    }

    fn add_lone_site(&mut self, name: &str, view: Option<View<'a>>, storage: Storage) -> SiteId {
        self.state.sites.push(Site {
            name: String::new(),
            storage,
            contents: None,
            paths: Default::default(),
            element: None,
            links: Default::default(),
            first_nodes: Default::default(),
            is_given: storage == Storage::Foreign,
            is_exposed: true,
            is_handed_out: true,
            holds_only_text: false,
        });
        self.name_site(self.state.sites.len() - 1, name, view);
        self.state.sites.len() - 1
    }

    fn name_site(&mut self, site: SiteId, name: &str, view: Option<View<'a>>) {
        let debug = &self.module.debug;
        let site = &mut self.state.sites[site];
        let is_array = matches!(site.storage, Storage::Heap | Storage::Foreign);
        site.name = name.into();
        site.paths.clear();
        let Some(view) = view else { return };
        let bytes = debug.bytes(view.ty).unwrap_or(0);
        for member in debug.members(view, bytes) {
            site.links.extend(debug.points_to(member.ty, view.ty).then(|| member.offset.into()));
        }
        let path_of_first_element = if is_array { "" } else { ".0" };
        for member in debug.alternatives(view, bytes) {
            if member.path == path_of_first_element {
                site.element = Some(member.shape);
            }
            if !member.path.is_empty() || !is_array {
                site.paths.entry(member.offset.into()).or_default().push((member.shape, member.path));
            }
        }
    }

    /// Gives the lists that an object holds a first node of their own, so that a witness can make that a ring.
    fn add_first_nodes(&mut self, holder: SiteId, view: View<'a>) {
        let debug = &self.module.debug;
        let members_of = |view: View<'a>| debug.members(view, debug.bytes(view.ty).unwrap_or(0));
        for member in members_of(view).into_iter().filter(|member| !debug.points_to(member.ty, view.ty)) {
            let Some(node) = debug.pointee(member.ty).filter(|node| debug.points_to(member.ty, node.ty)) else {
                continue;
            };
            let is_linked = members_of(node).iter().any(|own| debug.points_to(own.ty, node.ty));
            if is_linked && self.state.sites[holder].first_nodes.len() < MAX_FIRST_NODES {
                let name = self.state.sites[holder].name_at(&member.offset.into(), member.shape);
                let site = self.add_lone_site(&name, Some(node), Storage::Foreign);
                self.state.sites[holder].first_nodes.insert(member.offset.into(), site);
            }
        }
    }

    /// Says whether unknown code can get at the objects of a site.
    pub(super) fn note_whether_handed_out(&mut self, site: SiteId, object: Object<'a>) {
        self.state.sites[site].is_handed_out = if self.settings.is_in_open_world() {
            self.state.sites[site].is_exposed
        } else {
            self.state.handed_out.has(object)
        };
    }

    /// An object without a name takes that of the first variable that points to it.
    pub fn name_after_pointer(&mut self, object: &Poly, pointer: Var, ty: Option<DebugType<'a>>) {
        if let Some(site) = self.state.unnamed_sites.remove(object) {
            let name = self.emitter.name_of_pointer(pointer).to_owned();
            self.name_site(site, &name, ty.and_then(|ty| self.module.debug.pointee(ty)));
        }
    }

    /// Leaves the name of a site to [`Self::name_after_pointer`].
    pub fn name_later(&mut self, site: SiteId, object: Var) {
        self.state.unnamed_sites.insert(object.into(), site);
    }

    pub fn is_handed_out(&self, site: SiteId) -> bool {
        self.state.sites[site].is_handed_out
    }

    /// Whether another file or the caller has made its object, in any size.
    pub fn is_foreign(&self, site: SiteId) -> bool {
        self.state.sites[site].storage == Storage::Foreign
    }
}
