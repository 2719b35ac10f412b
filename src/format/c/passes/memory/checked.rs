//! An access where an invalid one is undefined behaviour.
//!
//! It has a case for each site that its pointer may point to, guarded by the object being that site's latest and the bytes
//! lying inside it. Where no such guard holds, the behaviour is undefined.

use super::expansion::Expansion;
use super::pointers::Targets;
use crate::format::c::flow::{Access, Address, Step};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Var};

impl Expansion<'_> {
    pub(super) fn access_checked(&mut self, access: &Access, address: &Address, results: &[Var], targets: &Targets) {
        let mut handled = Vec::new();
        for site in targets.sites(&address.object) {
            let is_here = Formula::equal(&address.object, &self.layouts[site].object);
            let guard = is_here.and(&self.is_valid(access, site, &address.offset));
            handled.push(guard.clone());
            self.case(guard, |expansion| expansion.access_site(access, site, &address.offset, results));
        }
        self.access_elsewhere(access, address, Formula::any(handled).negated());
    }

    fn access_elsewhere(&mut self, access: &Access, address: &Address, mut guard: Formula) {
        if matches!(access, Access::Free(_)) {
            self.case(address.is_null(), Self::finish);
            guard = guard.and(&address.is_null().negated());
        }
        self.flow.steps.push(Step::undefined(self.at, guard, GapKind::InvalidAccess, self.line));
    }
}
