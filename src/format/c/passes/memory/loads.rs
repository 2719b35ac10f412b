//! What a load gets from one object: the value of a cell, or else a gap.

use super::cells::{Cell, Layout};
use super::expansion::Expansion;
use crate::format::c::flow::{Assumptions, Choice, Step};
use crate::format::c::shape::Shape;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl Expansion<'_> {
    pub(super) fn load(&mut self, layout: &Layout, offset: &Poly, shape: Shape, results: &[Var]) {
        let mut misses = Vec::new();
        let ty = self.mode.ty;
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

    /// A load that hits no fixed cell. Its value is known only where a floating cell stands.
    ///
    /// For `x = s[i]`, with the recent cell `last` at `last_offset` and a zero at `zero_offset`, it is the step
    ///
    /// ```text
    /// x := t, such that (i = last_offset implies t = last) and (i = zero_offset implies t = 0)
    /// ```
    ///
    /// which is a gap unless `i` is one of the two offsets. Then `last := x` and `last_offset := i`, so that a second
    /// load of `s[i]` gives the same value.
    fn load_untracked(&mut self, layout: &Layout, offset: &Poly, shape: Shape, results: &[Var]) {
        let recent = layout.recent.as_ref().filter(|cell| cell.shape == shape);
        let zero = layout.zero.as_ref().filter(|cell| reads_the_zero(shape, cell));
        let mut definition = Formula::constant(true);
        let mut hits_a_cell = Formula::constant(false);
        for cell in recent.into_iter().chain(zero) {
            let hits = self.hits_floating_cell(cell, offset);
            let agrees = locals_hold_value_of(cell, results.len());
            definition = definition.and(&hits.and(&agrees).or(&hits.negated()));
            hits_a_cell = hits_a_cell.or(&hits);
        }
        if let Some(assumptions) = &self.flow.assumptions {
            definition = definition.and(&self.assumed_range(shape, &hits_a_cell, assumptions));
        }
        self.add(|from, to, line| {
            Step::choice(from, to, results, Choice::LOADED, line)
                .such_that(&definition)
                .known_if(hits_a_cell, GapKind::Memory)
        });
        self.remember(recent, offset, results.iter().copied().map(Poly::from));
        self.finish();
    }

    fn hits_floating_cell(&self, cell: &Cell, offset: &Poly) -> Formula {
        let is_here = Formula::equal(offset, &cell.position);
        if self.flow.assumptions.is_none() {
            return is_here;
        }
        // A negative offset may be valid, and is where a cell stands for nothing.
        is_here.and(&Formula::non_negative(offset))
    }

    /// Where accesses are assumed, a loaded integer lies in its range, and a pointer that no cell holds is an unknown one.
    fn assumed_range(&self, shape: Shape, hits_a_cell: &Formula, assumptions: &Assumptions) -> Formula {
        if !shape.is_pointer() {
            return self.provenance.range(&Var::local(0).into(), shape, self.flow);
        }
        let object = Poly::from(Var::local(0));
        let offset = Poly::from(Var::local(1));
        let is_unknown = assumptions.is_unknown(&object).and(&Formula::equal(&offset, &Poly::int(0)));
        hits_a_cell.or(&is_unknown)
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
        self.add(|from, to, line| Step::choice(from, to, results, Choice::input("volatile"), line).such_that(&range));
    }
}

/// A zero is the same in each sort of integer of its size.
fn reads_the_zero(shape: Shape, zero: &Cell) -> bool {
    zero.shape.bytes == shape.bytes && !shape.is_pointer()
}

/// That the first locals are the value of a floating cell. The cell for a zero has no variables, and holds 0.
fn locals_hold_value_of(cell: &Cell, count: usize) -> Formula {
    let locals = (0..count).map(|index| Poly::from(Var::local(index)));
    let held = cell.vars.iter().copied().map(Poly::from).chain([Poly::int(0)]);
    Formula::all(locals.zip(held).map(|(local, held)| Formula::equal(&local, &held)))
}
