//! The objects that are there before the run. Their sizes and their tracked cells are inputs, such as `size(p)` and
//! `v->length`.

use super::cells::{Cell, Layout, name_of, overlaps};
use super::expansion::Expansion;
use crate::format::c::flow::{Choice, Step, Storage, Variable, first_object};
use crate::format::c::shape::Interval;
use crate::format::source_map::{Event, GapKind, LARGEST_IN_MEMORY, Role, name_of_size};
use crate::kernel::arith::{Formula, Poly, Var};

fn remark(when: Formula, text: String) -> Event {
    Event::Remark { when, text: text.into() }
}

impl Expansion<'_> {
    fn new_input(&mut self, name: String) -> Var {
        self.flow.add_variable(Variable { name, role: Role::Input, is_global: false, is_object: false })
    }

    fn sizes(&self) -> Interval {
        self.flow.assumptions.as_ref().map(|assumptions| assumptions.sizes()).unwrap_or_default()
    }

    pub(super) fn receive_largest_input(&mut self) {
        if let Some(largest) = self.flow.largest_input {
            let input = self.new_input(LARGEST_IN_MEMORY.into());
            self.add(|from, to, line| Step::input(from, to, largest, input, &Interval::NATURAL, line));
        }
    }

    /// The numbers between 0 and that of the site stand for no object. They only keep the choice convex.
    pub(super) fn receive(&mut self, site: usize, results: &[Var]) {
        let layout = &self.layouts[site];
        let name = self.flow.sites[site].name.clone();
        let own = first_object(site);
        let size = self.new_input(name_of_size(&name));
        let range = self.sizes();
        self.add(|from, to, line| Step::input(from, to, layout.size, size, &range, line));
        if results.is_empty() || !self.flow.assumptions.as_ref().is_some_and(|assumptions| assumptions.tests_for_null) {
            self.assign(results.iter().map(|&object| (object, own.clone())));
        } else {
            let object = Poly::from(Var::local(0));
            let is_null = Formula::equal(&object, &Poly::int(0));
            self.add(|from, to, line| {
                Step::choice(from, to, results, Choice::input(&format!("{name}.object")), line)
                    .such_that(&Formula::non_negative(&object).and(&Formula::ge(&own, &object)))
                    .known_if(is_null.or(&Formula::equal(&object, &own)), GapKind::Pointer)
                    .with(remark(is_null, format!("`{name}` is null.")))
            });
        }
        self.drop_floating_cells(layout);
        self.receive_contents(site);
    }

    pub(super) fn receive_contents(&mut self, site: usize) {
        let layout = &self.layouts[site];
        for cell in &layout.fixed {
            let overlapping =
                layout.fixed.iter().filter(|other| overlaps(other, &cell.position, &cell.bytes()).is_true());
            if overlapping.count() > 1 || self.flow.is_for_replay {
                self.forget(&cell.vars);
            } else {
                self.receive_cell(cell, site);
            }
        }
        if let Some(recent) = layout.recent.as_ref().filter(|cell| !self.flow.is_for_replay && !cell.shape.is_pointer())
        {
            self.choose_position(recent, layout, &name_of(recent, &self.flow.sites[site]));
            self.receive_cell(recent, site);
        }
    }

    /// A witness may know one cell more, which is apart from the fixed ones.
    pub(super) fn choose_position(&mut self, cell: &Cell, layout: &Layout, name: &str) {
        let position = Poly::from(Var::local(0));
        let is_apart =
            Formula::all(layout.fixed.iter().map(|fixed| overlaps(fixed, &position, &cell.bytes()).negated()));
        let vars = Vec::from_iter(cell.position.as_var());
        self.add(|from, to, line| {
            Step::choice(from, to, &vars, Choice::input(&format!("{name}.offset")), line)
                .known_if(is_apart, GapKind::Memory)
        });
    }

    fn receive_cell(&mut self, cell: &Cell, site: usize) {
        let name = name_of(cell, &self.flow.sites[site]);
        let first_node = cell.position.as_constant().and_then(|at| self.flow.sites[site].first_nodes.get(&at).copied());
        if let Some(node) = first_node.filter(|_| cell.shape.is_pointer()) {
            self.receive(node, &cell.vars[..1]);
            return self.assign([(cell.vars[1], Poly::int(0))]);
        }
        if cell.shape.is_pointer() {
            return self.receive_pointer(cell, site, &name);
        }
        let input = self.new_input(name);
        let range = cell.shape.inputs(self.flow.integers);
        self.add(|from, to, line| Step::input(from, to, cell.vars[0], input, &range, line));
    }

    /// It is an unknown pointer, but for the size of its object. In a witness it is null, or links its object to itself.
    fn receive_pointer(&mut self, cell: &Cell, site: usize, name: &str) {
        let object = Poly::from(Var::local(0));
        let own = &self.flow.sites[site];
        let is_link =
            own.storage == Storage::Foreign && cell.position.as_constant().is_some_and(|at| own.links.contains(&at));
        let is_null = Formula::equal(&object, &Poly::int(0));
        let is_ring = Formula::equal(&object, &first_object(site)).and(&Formula::constant(is_link));
        let ring = remark(is_ring.clone(), format!("`{name}` points to `*{}` itself.", own.name));
        // All such pointers must be able to get different numbers.
        let cells = self
            .layouts
            .iter()
            .zip(&self.flow.sites)
            .filter(|(_, site)| site.is_given)
            .flat_map(|(layout, _)| &layout.fixed);
        let others = cells.filter(|cell| cell.shape.is_pointer()).count() as i64 - 1;
        let size = Poly::from(self.new_input(name_of_size(name)));
        let highest = if is_link { first_object(site) } else { Poly::int(0) };
        let range = Formula::all([
            self.sizes().has(&size),
            Formula::ge(&size.plus(others), &-&object),
            Formula::ge(&highest, &object),
        ]);
        self.add(|from, to, line| {
            let mut step = Step::choice(from, to, &cell.vars[..1], Choice::input(&format!("{name}.object")), line);
            step.rule.update = cell.vars.iter().copied().zip([object, Poly::int(0)]).collect();
            step.such_that(&range)
                .known_if(is_null.or(&is_ring), GapKind::Pointer)
                .with(remark(is_null, format!("`{name}` is null.")))
                .with(ring)
        });
    }
}
