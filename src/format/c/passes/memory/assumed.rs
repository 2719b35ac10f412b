//! An access where an invalid one ends the run.
//!
//! It has a case for each site that its pointer may point to, in which the bytes lie inside the object. So an index that
//! grows and is used stays below the size. Two more cases are for pointers that are not followed: those of which nothing
//! was known from the start, and those to an older object of a site.
//!
//! Two sites may be one object if the caller gave them. A write then may change the cells of the other that have its type.
//! It need not, and witnesses are about the callers that give objects which are all apart.

use super::expansion::Expansion;
use super::pointers::Targets;
use super::reach::Provenance;
use crate::format::c::flow::{Access, AccessMode, Address, Site, Storage};
use crate::format::c::ir::AccessType;
use crate::format::c::shape::Interval;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

/// The bytes that an access is certain to touch.
fn bytes_of(access: &Access) -> Option<Poly> {
    match access {
        Access::Load(_, shape) | Access::Store(_, shape, _) => Some(Poly::int(shape.bytes)),
        Access::Bytes { bytes, .. } | Access::Fill { bytes, .. } => Some(bytes.clone()),
        Access::StringLength(_) => Some(Poly::int(1)),
        _ => None,
    }
}

/// A pointer that the caller gives may point into the middle of its object.
fn lies_within(reach: &Poly, offset: &Poly, bytes: Option<Poly>) -> Formula {
    bytes.map_or(Formula::constant(true), |bytes| {
        Formula::ge(offset, &-reach).and(&Formula::ge(reach, &(offset + &bytes)))
    })
}

impl Expansion<'_> {
    pub(super) fn access_assuming(
        &mut self,
        access: &Access,
        mode: AccessMode,
        address: &Address,
        results: &[Var],
        targets: &Targets,
    ) {
        let mut followed = Vec::new();
        let mut has_older = false;
        for site in targets.sites(&address.object) {
            let is_here = Formula::equal(&address.object, &self.layouts[site].object);
            has_older |= self.layouts[site].object.as_var().is_some();
            followed.push(is_here.clone());
            self.provenance = Provenance::in_site(&self.flow.sites[site], mode);
            self.case(is_here, |expansion| {
                expansion.access_site_assuming(access, mode, site, &address.offset, results)
            });
        }
        if matches!(access, Access::Free(_)) {
            self.case(address.is_null(), Self::finish);
        }
        if let Access::Bytes { bytes, .. } | Access::Fill { bytes, .. } = access {
            // The usual libraries return from `memcpy(to, NULL, 0)`.
            self.case(address.is_null().and(&Formula::equal(bytes, &Poly::int(0))), |expansion| {
                expansion.certain_only_if(Formula::constant(false), GapKind::InvalidAccess);
                expansion.finish();
            });
        }
        if targets.may_be_unknown(&address.object) || mode.may_be_shorter {
            self.access_unknown(access, mode, address, results);
        }
        let is_wild = targets.is_wild(&address.object);
        self.provenance = Provenance::Anywhere;
        if is_wild || has_older {
            let is_other = Formula::positive(&address.object).and(&Formula::any(followed).negated());
            self.case(is_other, |expansion| {
                expansion.access_unfollowed(access, mode.ty, &[], results, &|site| is_wild || site.is_exposed)
            });
        }
    }

    fn access_unknown(&mut self, access: &Access, mode: AccessMode, address: &Address, results: &[Var]) {
        // An access that may touch no byte can also go through the null pointer, whose object is 0.
        let least_reach = if mode.may_be_shorter { 0 } else { 1 };
        let mut is_here = Formula::ge(&-&address.object, &Poly::int(least_reach));
        // The pointer in a tracked cell has a size of its own, which says more.
        let is_of_use = mode.stays_in_the_input && self.has_untracked_pointers;
        let largest = self.flow.largest_input.filter(|_| is_of_use).map(Poly::from);
        let mut rooms = Vec::new();
        for reach in [-&address.object].into_iter().chain(largest).filter(|_| !mode.may_be_shorter) {
            is_here = is_here.and(&lies_within(&reach, &address.offset, bytes_of(access)));
            rooms.push(&reach - &address.offset);
        }
        self.provenance = Provenance::through_unknown_pointer(mode);
        self.case(is_here, |own| own.access_unfollowed(access, mode.ty, &rooms, results, &|site| site.is_exposed));
    }

    fn access_site_assuming(&mut self, access: &Access, mode: AccessMode, site: usize, offset: &Poly, results: &[Var]) {
        let size = Poly::from(self.layouts[site].size);
        let is_foreign = self.flow.sites[site].storage == Storage::Foreign;
        let is_certain = self.is_valid(access, site, offset);
        let is_possible = match access {
            _ if mode.may_be_shorter => Formula::constant(true),
            _ if is_foreign => lies_within(&size, offset, bytes_of(access)),
            Access::StringLength(_) => Formula::non_negative(offset).and(&Formula::gt(&size, offset)),
            _ => is_certain.clone(),
        };
        if matches!(access, Access::StringLength(_)) && !results.is_empty() {
            self.case(is_certain.clone(), |expansion| expansion.access_site(access, site, offset, results));
            let room = (!mode.may_be_shorter).then(|| &size - offset);
            return self.case(is_possible.and(&is_certain.negated()), |own| {
                own.access_unfollowed(access, mode.ty, room.as_slice(), results, &|_| false)
            });
        }
        self.case(is_possible.clone(), |expansion| {
            if is_possible != is_certain {
                let kind =
                    if is_foreign && !mode.may_be_shorter { GapKind::BeforePointer } else { GapKind::InvalidAccess };
                expansion.certain_only_if(is_certain, kind);
            }
            if access.writes() && expansion.flow.sites[site].is_given {
                let is_alias = |other: usize, own: &Site| {
                    other != site && own.is_given && (is_foreign || own.storage == Storage::Foreign)
                };
                let holds_only_text = expansion.flow.sites[site].holds_only_text;
                expansion.havoc_sites(if holds_only_text { AccessType::TEXT } else { mode.ty }, &is_alias);
            }
            expansion.access_site(access, site, offset, results);
        });
    }

    /// Each of the `rooms` bounds a string with its zero. The pointer may point into the sites that `may_be` takes.
    fn access_unfollowed(
        &mut self,
        access: &Access,
        ty: AccessType,
        rooms: &[Poly],
        results: &[Var],
        may_be: &dyn Fn(&Site) -> bool,
    ) {
        self.certain_only_if(Formula::constant(false), GapKind::Pointer);
        match access {
            Access::Load(_, shape) if shape.is_pointer() => self.forget(results),
            Access::Load(_, shape) => {
                self.forget_within(results, self.provenance.range(&Var::local(0).into(), *shape, self.flow))
            }
            Access::StringLength(_) => {
                let length = Poly::from(Var::local(0));
                let fits = Formula::all(rooms.iter().map(|room| Formula::gt(room, &length)));
                self.forget_within(results, Interval::NATURAL.has(&length).and(&fits));
            }
            _ if access.writes() => self.havoc_sites(ty, &|_, site| may_be(site)),
            _ => {}
        }
        self.finish();
    }
}
