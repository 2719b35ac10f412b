//! An access whose pointer is known to point to the latest object of one site: when it is valid, and what it does.

use super::cells::{Cell, nothing};
use super::expansion::Expansion;
use crate::format::c::flow::{Access, Choice, Step, Storage};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl Expansion<'_> {
    pub(super) fn is_valid(&self, access: &Access, site: usize, offset: &Poly) -> Formula {
        let layout = &self.layouts[site];
        let site = &self.flow.sites[site];
        let fits =
            |bytes: &Poly| Formula::non_negative(offset).and(&Formula::ge(&layout.size.into(), &(offset + bytes)));
        let is_writable = Formula::constant(site.storage != Storage::Constant);
        match access {
            Access::Load(_, shape) => fits(&Poly::int(shape.bytes)),
            Access::Store(_, shape, _) => fits(&Poly::int(shape.bytes)).and(&is_writable),
            Access::Bytes { bytes, writes: false, .. } => fits(bytes).and(&Formula::non_negative(bytes)),
            Access::Bytes { bytes, .. } | Access::Fill { bytes, .. } => {
                Formula::all([fits(bytes), Formula::non_negative(bytes), is_writable])
            }
            Access::Free(_) => Formula::all([
                Formula::constant(site.storage == Storage::Heap),
                Formula::equal(offset, &Poly::int(0)),
                fits(&Poly::int(0)),
            ]),
            Access::StringLength(_) => {
                let ends = |zero: &Cell| {
                    Formula::ge(&zero.position, offset).and(&Formula::gt(&layout.size.into(), &zero.position))
                };
                layout.zero.as_ref().map_or(Formula::constant(false), ends).and(&Formula::non_negative(offset))
            }
            _ => Formula::constant(false),
        }
    }

    pub(super) fn access_site(&mut self, access: &Access, site: usize, offset: &Poly, results: &[Var]) {
        let layout = &self.layouts[site];
        let is_made_by_the_run = matches!(self.flow.sites[site].storage, Storage::Stack | Storage::Heap);
        match access {
            Access::Load(_, shape) if self.mode.is_volatile && !is_made_by_the_run => {
                self.load_volatile(*shape, results)
            }
            Access::Load(_, shape) if self.mode.is_volatile && self.flow.sites[site].is_handed_out => {
                self.load_unknown(*shape, results)
            }
            Access::Load(_, shape) => return self.load(layout, offset, *shape, results),
            Access::Store(_, shape, values) => return self.store(layout, offset, *shape, values),
            Access::Bytes { bytes, writes: true, .. } => return self.overwrite(layout, offset, bytes),
            Access::Fill { bytes, image, .. } => return self.fill(layout, offset, bytes, image),
            Access::Free(_) => self.assign([(layout.size, nothing())]),
            Access::StringLength(_) => {
                let length = Poly::from(Var::local(0));
                let most = layout.zero.as_ref().map_or(Poly::int(0), |zero| &zero.position - offset);
                let bounds = Formula::non_negative(&length).and(&Formula::ge(&most, &length));
                if !results.is_empty() {
                    self.add(|from, to, line| {
                        Step::choice(from, to, results, Choice::LENGTH, line)
                            .such_that(&bounds)
                            .known_if(Formula::constant(false), GapKind::Memory)
                    });
                }
            }
            _ => {}
        }
        self.finish();
    }
}
