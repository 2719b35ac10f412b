//! Writes of which neither the place nor the value is known, such as those of code from elsewhere.

use super::cells::{Cell, Layout, nothing};
use super::expansion::Expansion;
use super::pointers::Targets;
use crate::format::c::flow::{Address, Choice, Site, Step, Storage};
use crate::format::c::ir::AccessType;
use crate::format::scope::Focus;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl Expansion<'_> {
    pub(super) fn havoc_object(&mut self, address: &Address, targets: &Targets) {
        let mut followed = Vec::new();
        for site in targets.sites(&address.object) {
            let layout = &self.layouts[site];
            if self.flow.sites[site].storage != Storage::Constant {
                let is_here = Formula::equal(&address.object, &layout.object);
                followed.push(is_here.clone());
                self.case(is_here, |expansion| {
                    expansion.forget_all(layout);
                    expansion.finish();
                });
            }
        }
        self.case(Formula::any(followed).negated(), Self::finish);
    }

    /// A write of some type may have reached the objects of some sites.
    pub(super) fn havoc_sites(&mut self, ty: AccessType, is_reached: &dyn Fn(usize, &Site) -> bool) {
        for (index, layout) in self.layouts.iter().enumerate() {
            let site = &self.flow.sites[index];
            if is_reached(index, site) && !matches!(site.storage, Storage::Constant | Storage::Code) {
                self.havoc_cells(layout, ty);
            }
        }
    }

    fn havoc_cells(&mut self, layout: &Layout, ty: AccessType) {
        let may_see = |cell: &&Cell| cell.readers.iter().any(|reader| reader.may_alias(ty));
        for cell in layout.fixed.iter().chain(&layout.recent).filter(may_see) {
            self.havoc_cell(cell);
        }
        if let Some(position) = layout.zero.iter().find(may_see).and_then(|zero| zero.position.as_var()) {
            self.assign([(position, nothing())]);
        }
    }

    /// It gets any value, and in a witness keeps its own.
    fn havoc_cell(&mut self, cell: &Cell) {
        let old = Poly::from(cell.vars[0]);
        let new = Poly::from(Var::local(0));
        let stays = Formula::equal(&new, &old);
        if !cell.shape.is_pointer() {
            let range = cell.shape.values(self.flow.integers).has(&new);
            return self.add(|from, to, line| {
                Step::choice(from, to, &cell.vars, Choice::UNKNOWN, line)
                    .such_that(&range)
                    .known_if(stays, GapKind::Memory)
            });
        }
        let offset = Poly::from(Var::local(1));
        let stays = stays.and(&Formula::equal(&offset, &cell.vars[1].into()));
        let Some(assumptions) = self.flow.assumptions.clone() else {
            return self.add(|from, to, line| {
                Step::choice(from, to, &cell.vars, Choice::UNKNOWN, line).known_if(stays, GapKind::Memory)
            });
        };
        let is_unknown = assumptions.is_unknown(&new).and(&Formula::equal(&offset, &Poly::int(0)));
        if self.flow.sites.iter().any(|site| !site.links.is_empty()) && assumptions.focus == Focus::Whole {
            return self.add(|from, to, line| {
                Step::choice(from, to, &cell.vars, Choice::UNKNOWN, line)
                    .such_that(&is_unknown.or(&stays))
                    .known_if(stays, GapKind::Memory)
            });
        }
        // Without lists, the further case does not pay. A pointer that stays is among the unknown ones, and a witness knows null.
        let is_null = Formula::all([&new, &old, &cell.vars[1].into()].map(|term| Formula::equal(term, &Poly::int(0))));
        self.add(|from, to, line| {
            Step::unknown_pointer(from, to, &cell.vars, &assumptions, line).known_if(is_null, GapKind::Memory)
        });
    }
}
