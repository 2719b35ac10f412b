//! What a write does to the cells of one object.
//!
//! A cell that is hit exactly gets the value. A fixed cell that is overlapped in part is a gap from then on, and a floating one
//! stands for nothing.

use super::cells::{Cell, Layout, nothing, overlaps};
use super::expansion::Expansion;
use crate::format::c::flow::{Choice, Step};
use crate::format::c::image::Image;
use crate::format::c::shape::Shape;
use crate::kernel::arith::{Formula, Poly, Var};

impl Expansion<'_> {
    pub(super) fn store(&mut self, layout: &Layout, offset: &Poly, shape: Shape, values: &[Poly]) {
        let bytes = Poly::int(shape.bytes);
        match layout.zero.as_ref() {
            Some(zero) if zero.shape.bytes == shape.bytes && values == [Poly::int(0)] => {
                self.assign(zero.position.as_var().map(|var| (var, offset.clone())))
            }
            zero => self.drop_if_overlapped(zero, offset, &bytes),
        }
        let mut misses = Vec::new();
        for cell in layout.fixed.iter().filter(|cell| cell.shape == shape) {
            let hits = Formula::equal(offset, &cell.position);
            misses.push(hits.negated());
            self.case(hits, |expansion| {
                for other in layout.fixed.iter().filter(|other| overlaps(other, &cell.position, &bytes).is_true()) {
                    expansion.forget(&other.vars);
                }
                expansion.assign(cell.vars.iter().copied().zip(values.iter().cloned()));
                expansion.drop_if_overlapped(layout.recent.as_ref(), offset, &bytes);
                expansion.finish();
            });
        }
        self.case(Formula::all(misses), |expansion| {
            match layout.recent.as_ref() {
                Some(recent) if recent.shape == shape => {
                    expansion.remember(Some(recent), offset, values.iter().cloned())
                }
                recent => expansion.drop_if_overlapped(recent, offset, &bytes),
            }
            expansion.forget_fixed_cells_if_overlapped(layout, offset, &bytes);
        });
    }

    pub(super) fn remember(&mut self, recent: Option<&Cell>, offset: &Poly, values: impl Iterator<Item = Poly>) {
        if let Some(cell) = recent {
            let position = cell.position.as_var().map(|var| (var, offset.clone()));
            self.assign(cell.vars.iter().copied().zip(values).chain(position));
        }
    }

    pub(super) fn overwrite(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly) {
        self.drop_if_overlapped(layout.zero.as_ref(), offset, bytes);
        self.drop_if_overlapped(layout.recent.as_ref(), offset, bytes);
        self.forget_fixed_cells_if_overlapped(layout, offset, bytes);
    }

    /// The cells are known afterwards if it is plain which of them are written.
    pub(super) fn fill(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly, image: &Image) {
        let start = offset.as_constant().map_or(Poly::int(0), Poly::from);
        let is_inside = |cell: &Cell| {
            Formula::ge(&cell.position, &start).and(&Formula::ge(&(&start + bytes), &(&cell.position + &cell.bytes())))
        };
        let written = || layout.fixed.iter().filter(|cell| !is_inside(cell).is_false());
        let has_room = layout.zero.iter().map(|zero| Formula::ge(bytes, &zero.bytes()));
        let is_plain = Formula::all(written().map(is_inside).chain(has_room)).and(&Formula::equal(offset, &start));
        self.case(is_plain.clone(), |expansion| {
            expansion.drop_if_overlapped(layout.zero.as_ref(), &start, bytes);
            expansion.drop_if_overlapped(layout.recent.as_ref(), &start, bytes);
            for cell in layout.fixed.iter().filter(|cell| !overlaps(cell, &start, bytes).is_false()) {
                if is_inside(cell).is_false() {
                    expansion.forget(&cell.vars)
                } else {
                    expansion.copy_from(image, &start, cell)
                }
            }
            expansion.find_last_zero(layout, &start, bytes, image);
            expansion.finish();
        });
        self.case(is_plain.negated(), |expansion| expansion.overwrite(layout, offset, bytes));
    }

    /// Sets a cell from an image that starts at an offset.
    pub(super) fn copy_from(&mut self, image: &Image, offset: &Poly, cell: &Cell) {
        match small(&(&cell.position - offset)).and_then(|at| image.scalar(at, cell.shape)) {
            Some(terms) => self.assign(cell.vars.iter().copied().zip(terms)),
            None => self.forget(&cell.vars),
        }
    }

    /// Puts the cell for a zero at the end of what an image has written, if there is one.
    pub(super) fn find_last_zero(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly, image: &Image) {
        let Some((zero, position)) = layout.zero.as_ref().and_then(|zero| Some((zero, zero.position.as_var()?))) else {
            return;
        };
        let last = bytes - &zero.bytes();
        if image.is_all_zero()
            || small(&last).is_some_and(|at| at >= 0 && image.scalar(at, zero.shape) == Some(vec![Poly::int(0)]))
        {
            self.assign([(position, offset + &last)]);
        }
    }

    pub(super) fn drop_floating_cells(&mut self, layout: &Layout) {
        let positions = layout.recent.iter().chain(&layout.zero).filter_map(|cell| cell.position.as_var());
        let values = layout.recent.iter().flat_map(|cell| &cell.vars).map(|&var| (var, Poly::int(0)));
        self.assign(positions.map(|var| (var, nothing())).chain(values));
    }

    pub(super) fn forget_all(&mut self, layout: &Layout) {
        self.drop_floating_cells(layout);
        for cell in &layout.fixed {
            self.forget(&cell.vars);
        }
    }

    fn drop_if_overlapped(&mut self, floating: Option<&Cell>, offset: &Poly, bytes: &Poly) {
        let Some((cell, position)) = floating.and_then(|cell| Some((cell, cell.position.as_var()?))) else { return };
        let is_hit = overlaps(cell, offset, bytes);
        let new = Poly::from(Var::local(0));
        let cases = is_hit
            .and(&Formula::equal(&new, &nothing()))
            .or(&is_hit.negated().and(&Formula::equal(&new, &cell.position)));
        self.add(|from, to, line| Step::choice(from, to, &[position], Choice::POSITION, line).such_that(&cases));
    }

    /// Ends the access. It forgets all fixed cells at once, if the bytes lie between the first and the last.
    fn forget_fixed_cells_if_overlapped(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly) {
        let first = layout.fixed.iter().filter_map(|cell| cell.position.as_constant()).min();
        let last = layout.fixed.iter().filter_map(|cell| (&cell.position + &cell.bytes()).as_constant()).max();
        let Some((first, last)) = first.zip(last) else { return self.finish() };
        let is_hit = Formula::gt(&(offset + bytes), &first.into()).and(&Formula::gt(&last.into(), offset));
        self.case(is_hit.negated(), Self::finish);
        self.case(is_hit, |expansion| {
            for cell in &layout.fixed {
                let spared = overlaps(cell, offset, bytes).negated();
                expansion.forget(if spared.is_true() { &[] } else { &cell.vars });
            }
            expansion.finish();
        });
    }
}

fn small(term: &Poly) -> Option<i64> {
    term.as_constant()?.to_i64()
}
