//! The start of a run, at which no object is alive, and the start of the life of an object.

use super::cells::{Cell, Layout, name_of, nothing, overlaps};
use super::expansion::Expansion;
use crate::format::c::flow::{Choice, Step, Storage, first_object};
use crate::kernel::arith::{Poly, Var};

impl Expansion<'_> {
    /// No object is alive yet.
    pub(super) fn start(&mut self) {
        self.receive_largest_input();
        for (site, layout) in self.layouts.iter().enumerate() {
            let counter = layout.object.as_var().map(|var| (var, first_object(site)));
            self.assign([(layout.size, nothing())].into_iter().chain(counter));
            if self.flow.sites[site].storage == Storage::Heap {
                // Its allocation sets each cell. A gap here would be on every way into a recursion that allocates.
                self.drop_floating_cells(layout);
                self.assign(layout.fixed.iter().flat_map(|cell| &cell.vars).map(|&var| (var, Poly::int(0))));
            } else {
                self.forget_all(layout);
            }
        }
        self.finish();
    }

    pub(super) fn allocate(&mut self, site: usize, size: &Poly, results: &[Var]) {
        let layout = &self.layouts[site];
        // Each object of a site gets a number that no other object has had.
        if let Some(counter) = layout.object.as_var() {
            self.assign([(counter, layout.object.plus(self.layouts.len() as i64))]);
        }
        self.assign(results.iter().map(|&result| (result, layout.object.clone())).chain([(layout.size, size.clone())]));
        self.drop_floating_cells(layout);
        match self.flow.sites[site].contents.clone() {
            Some(image) => {
                layout.fixed.iter().for_each(|cell| self.copy_from(&image, &Poly::int(0), cell));
                self.find_last_zero(layout, &Poly::int(0), size, &image);
            }
            None if self.flow.sites[site].is_given => self.receive_contents(site),
            None => {
                layout.fixed.iter().for_each(|cell| self.leave_uninitialized(layout, cell));
                self.pick_uninitialized_cell(site);
            }
        }
        self.finish();
    }

    /// A witness may choose what one further cell of a local array holds.
    fn pick_uninitialized_cell(&mut self, site: usize) {
        let layout = &self.layouts[site];
        let own = &self.flow.sites[site];
        let is_wanted = own.storage == Storage::Stack && !self.flow.is_for_replay;
        if let Some(cell) = layout.recent.as_ref().filter(|cell| is_wanted && !cell.shape.is_pointer()) {
            let name = name_of(cell, own);
            self.choose_position(cell, layout, &name);
            let range = cell.shape.inputs(self.flow.integers).has(&Var::local(0).into());
            self.add(|from, to, line| Step::choice(from, to, &cell.vars, Choice::input(&name), line).such_that(&range));
        }
    }

    fn leave_uninitialized(&mut self, layout: &Layout, cell: &Cell) {
        let overlapping = layout.fixed.iter().filter(|other| overlaps(other, &cell.position, &cell.bytes()).is_true());
        if cell.shape.is_pointer() || overlapping.count() > 1 || self.flow.is_for_replay {
            return self.forget(&cell.vars);
        }
        let name = self.flow.variables[cell.vars[0].index()].name.clone();
        let range = cell.shape.inputs(self.flow.integers).has(&Var::local(0).into());
        self.add(|from, to, line| Step::choice(from, to, &cell.vars, Choice::input(&name), line).such_that(&range));
    }
}
