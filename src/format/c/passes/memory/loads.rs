//! What a load gets from one object: the value of a cell, or else a gap.

use super::cells::Layout;
use super::expansion::Expansion;
use crate::format::c::flow::Action;
use crate::format::c::shape::Shape;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl Expansion<'_> {
    pub(super) fn load(&mut self, layout: &Layout, offset: &Poly, shape: Shape, results: &[Var]) {
        let mut misses = Vec::new();
        let ty = self.manner.ty;
        for cell in layout.fixed.iter().filter(|cell| cell.shape == shape && cell.readers.contains(&ty)) {
            let hits = Formula::equal(offset, &cell.position);
            misses.push(hits.negated());
            self.case(hits, |expansion| {
                expansion.assign(results.iter().copied().zip(cell.vars.iter().copied().map(Poly::from)));
                expansion.finish();
            });
        }
        self.case(Formula::all(misses), |expansion| expansion.load_untracked(layout, offset, shape, results));
    }

    /// The value is known at the two floating cells. Afterwards the recent one stands here.
    fn load_untracked(&mut self, layout: &Layout, offset: &Poly, shape: Shape, results: &[Var]) {
        let recent = layout.recent.as_ref().filter(|cell| cell.shape == shape);
        let values = || (0..results.len()).map(|index| Poly::from(Var::local(index)));
        let mut definition = Formula::constant(true);
        let mut known_if = Formula::constant(false);
        for cell in recent
            .into_iter()
            .chain(layout.zero.as_ref().filter(|cell| cell.shape.bytes == shape.bytes && !shape.is_pointer()))
        {
            let held = cell.vars.iter().copied().map(Poly::from).chain([Poly::int(0)]);
            let mut is_here = Formula::equal(offset, &cell.position);
            if self.flow.assumptions.is_some() {
                // A negative offset may be valid, and is where a cell stands for nothing.
                is_here = is_here.and(&Formula::non_negative(offset));
            }
            let agrees = Formula::all(values().zip(held).map(|(value, held)| Formula::equal(&value, &held)));
            definition = definition.and(&is_here.and(&agrees).or(&is_here.negated()));
            known_if = known_if.or(&is_here);
        }
        if let Some(assumptions) = &self.flow.assumptions {
            let first = Poly::from(Var::local(0));
            let is_unknown = assumptions.is_unknown(&first).and(&Formula::equal(&Var::local(1).into(), &Poly::int(0)));
            definition = definition.and(&if shape.is_pointer() {
                known_if.or(&is_unknown)
            } else {
                self.flow.range_of(&first, shape, self.loads_the_input)
            });
        }
        self.add(|from, to, line| {
            Action::choice(from, to, results, "int.cell", line)
                .such_that(&definition)
                .known_if(known_if, GapKind::Memory)
        });
        self.remember(recent, offset, results.iter().copied().map(Poly::from));
        self.finish();
    }

    pub(super) fn load_unknown(&mut self, shape: Shape, results: &[Var]) {
        if shape.is_pointer() {
            return self.forget(results);
        }
        self.forget_within(results, shape.values(self.flow.integers).has(&Var::local(0).into()));
    }

    pub(super) fn load_volatile(&mut self, shape: Shape, results: &[Var]) {
        if shape.is_pointer() || self.flow.is_for_replay {
            return self.forget(results);
        }
        let range = shape.inputs(self.flow.integers).has(&Var::local(0).into());
        self.add(|from, to, line| Action::choice(from, to, results, "volatile", line).such_that(&range));
    }
}
