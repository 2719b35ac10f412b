//! Replaces each access to memory by steps over the variables that [`super::cells`] has chosen.
//!
//! An access has a branch for each site that its pointer may point to, guarded by the object being that site's latest
//! and the bytes lying inside it. Where no such guard holds, the behaviour is undefined. A scalar that is not tracked
//! is a gap, and so is a tracked one after a write that overlaps it in part.

use super::cells::{Cell, Detail, Layout, layouts};
use super::limits::{Excess, check_steps};
use super::pointers::Targets;
use super::{reach, rereads};
use crate::format::c::flow::{
    Access, Action, Address, END, Flow, Kind, Manner, Placement, START, Storage, first_object,
};
use crate::format::c::image::Image;
use crate::format::c::shape::Shape;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;

/// The position of a cell that stands for nothing, and the size of a dead object.
pub(super) fn nothing() -> Poly {
    Poly::int(-1)
}

pub(super) struct Expansion<'a> {
    pub flow: &'a mut Flow,
    pub layouts: &'a [Layout],
    /// Where the next step starts, and where the access ends.
    at: Location,
    end: Location,
    line: usize,
    manner: Manner,
    /// Whether some pointer is loaded from a cell that is not tracked.
    pub has_untracked_pointers: bool,
    /// Whether a loaded integer is a part of the input, in the case at hand.
    pub loads_the_input: bool,
}

pub fn expand(flow: &mut Flow, detail: Detail) -> Result<(), Excess> {
    if !flow.steps.iter().any(|step| matches!(step.kind, Kind::Memory(..))) {
        return Ok(());
    }
    let targets = Targets::of(flow);
    if flow.assumptions.is_some() {
        reach::mark_what_the_input_bounds(flow, &targets);
        rereads::keep_values(flow, &targets);
        // An invalid access leaves no step. The cost up to it stays, since the run may end wherever it has just paid.
        let paying = flow.steps.iter().filter(|step| !step.rule.cost.is_zero());
        let ends: Vec<Action> =
            paying.map(|step| Action::branch(step.rule.target, END, Formula::constant(true), step.line)).collect();
        flow.steps.extend(ends);
    }
    let layouts = layouts(flow, &targets, detail)?;
    let has_untracked_pointers = layouts.iter().any(|layout| layout.has_untracked_pointers)
        || flow.steps.iter().any(|step| loads_a_pointer_through_an_unknown_one(step, &targets));
    for step in std::mem::take(&mut flow.steps) {
        let line = step.line;
        let mut expansion = Expansion {
            flow,
            layouts: &layouts,
            at: step.rule.source,
            end: step.rule.target,
            line,
            manner: Manner::default(),
            has_untracked_pointers,
            loads_the_input: false,
        };
        match &step.kind {
            Kind::Memory(access, manner) => {
                let results: Vec<Var> = step.rule.update.iter().map(|(var, _)| var).collect();
                expansion.manner = *manner;
                expansion.access(access, *manner, &results, &targets);
            }
            // The one step from the start does nothing yet.
            _ if step.rule.source == START => expansion.start(),
            _ => flow.steps.push(step),
        }
        check_steps(flow, line)?;
    }
    Ok(())
}

fn loads_a_pointer_through_an_unknown_one(step: &Action, targets: &Targets) -> bool {
    let Kind::Memory(access, _) = &step.kind else { return false };
    matches!(&**access, Access::Load(address, shape) if shape.is_pointer() && targets.may_be_unknown(&address.object))
}

impl Expansion<'_> {
    pub(super) fn add(&mut self, make: impl FnOnce(Location, Location, usize) -> Action) {
        let like = self.flow.points[self.end.0].clone();
        let next = self.flow.add_point(like.inside());
        self.flow.steps.push(make(self.at, next, self.line));
        self.at = next;
    }

    pub(super) fn assign(&mut self, values: impl IntoIterator<Item = (Var, Poly)>) {
        self.add(|from, to, line| Action::assignment(from, to, values, line));
    }

    /// Two variables are those of a pointer.
    pub(super) fn forget(&mut self, vars: &[Var]) {
        if let Some(assumptions) = self.flow.assumptions.clone().filter(|_| vars.len() == 2) {
            return self.add(|from, to, line| {
                Action::unknown_pointer(from, to, vars, &assumptions, line)
                    .known_if(Formula::constant(false), GapKind::Memory)
            });
        }
        for &var in vars {
            self.add(|from, to, line| {
                Action::choice(from, to, &[var], "int.unknown", line)
                    .known_if(Formula::constant(false), GapKind::Memory)
            });
        }
    }

    /// Lowers a branch from the current point to the end of the access, and stays at the current point.
    pub(super) fn case(&mut self, guard: Formula, lower: impl FnOnce(&mut Self)) {
        if !guard.is_false() {
            let fork = self.at;
            self.add(|from, to, line| Action::branch(from, to, guard, line));
            lower(self);
            self.at = fork;
        }
    }

    pub(super) fn finish(&mut self) {
        self.flow.steps.push(Action::branch(self.at, self.end, Formula::constant(true), self.line));
    }

    /// No object is alive yet.
    fn start(&mut self) {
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

    fn access(&mut self, access: &Access, manner: Manner, results: &[Var], targets: &Targets) {
        match access {
            Access::Allocate { site, size } => self.allocate(*site, size, results),
            Access::Release { site } => {
                self.assign([(self.layouts[*site].size, nothing())]);
                self.finish();
            }
            Access::Receive { site } => {
                self.receive(*site, results);
                self.finish();
            }
            Access::Fade { site } => {
                self.forget(&[self.layouts[*site].size]);
                self.finish();
            }
            Access::Disturb => {
                self.disturb(manner.ty, &|_, site| site.is_handed_out);
                self.finish();
            }
            Access::Clobber(address) => self.clobber(address, targets),
            Access::Locate(address) => self.locate(address, results, targets),
            _ => {
                let Some(address) = access.address() else { return };
                if self.flow.assumptions.is_some() {
                    return self.access_assuming(access, manner, address, results, targets);
                }
                let mut handled = Vec::new();
                for site in targets.sites(&address.object) {
                    let layout = &self.layouts[site];
                    let guard = Formula::equal(&address.object, &layout.object).and(&self.is_valid(
                        access,
                        site,
                        &address.offset,
                    ));
                    handled.push(guard.clone());
                    self.case(guard, |expansion| expansion.access_site(access, site, &address.offset, results));
                }
                self.access_elsewhere(access, address, Formula::any(handled).negated());
            }
        }
    }

    pub(super) fn is_valid(&self, access: &Access, site: usize, offset: &Poly) -> Formula {
        let layout = &self.layouts[site];
        let site = &self.flow.sites[site];
        let fits =
            |bytes: &Poly| Formula::non_negative(offset).and(&Formula::ge(&layout.size.into(), &(offset + bytes)));
        let is_writable = Formula::constant(site.storage != Storage::Constant);
        match access {
            Access::Load(_, shape) => fits(&Poly::int(shape.bytes)),
            Access::Store(_, shape, _) => fits(&Poly::int(shape.bytes)).and(&is_writable),
            Access::Touch { bytes, writes: false, .. } => fits(bytes).and(&Formula::non_negative(bytes)),
            Access::Touch { bytes, .. } | Access::Fill { bytes, .. } => {
                Formula::all([fits(bytes), Formula::non_negative(bytes), is_writable])
            }
            Access::Free(_) => Formula::all([
                Formula::constant(site.storage == Storage::Heap),
                Formula::equal(offset, &Poly::int(0)),
                fits(&Poly::int(0)),
            ]),
            Access::Measure(_) => {
                let ends = |zero: &Cell| {
                    Formula::ge(&zero.position, offset).and(&Formula::gt(&layout.size.into(), &zero.position))
                };
                layout.zero.as_ref().map_or(Formula::constant(false), ends).and(&Formula::non_negative(offset))
            }
            _ => Formula::constant(false),
        }
    }

    fn access_elsewhere(&mut self, access: &Access, address: &Address, mut guard: Formula) {
        if matches!(access, Access::Free(_)) {
            self.case(address.is_null(), Self::finish);
            guard = guard.and(&address.is_null().negated());
        }
        self.flow.steps.push(Action::lost(self.at, guard, GapKind::InvalidAccess, self.line));
    }

    pub(super) fn access_site(&mut self, access: &Access, site: usize, offset: &Poly, results: &[Var]) {
        let layout = &self.layouts[site];
        let is_made_by_the_run = matches!(self.flow.sites[site].storage, Storage::Stack | Storage::Heap);
        match access {
            Access::Load(_, shape) if self.manner.is_volatile && !is_made_by_the_run => {
                self.load_volatile(*shape, results)
            }
            Access::Load(_, shape) if self.manner.is_volatile && self.flow.sites[site].is_handed_out => {
                self.load_unknown(*shape, results)
            }
            Access::Load(_, shape) => return self.load(layout, offset, *shape, results),
            Access::Store(_, shape, values) => return self.store(layout, offset, *shape, values),
            Access::Touch { bytes, writes: true, .. } => return self.overwrite(layout, offset, bytes),
            Access::Fill { bytes, image, .. } => return self.fill(layout, offset, bytes, image),
            Access::Free(_) => self.assign([(layout.size, nothing())]),
            Access::Measure(_) => {
                let length = Poly::from(Var::local(0));
                let most = layout.zero.as_ref().map_or(Poly::int(0), |zero| &zero.position - offset);
                let bounds = Formula::non_negative(&length).and(&Formula::ge(&most, &length));
                if !results.is_empty() {
                    self.add(|from, to, line| {
                        Action::choice(from, to, results, "int.length", line)
                            .such_that(&bounds)
                            .known_if(Formula::constant(false), GapKind::Memory)
                    });
                }
            }
            _ => {}
        }
        self.finish();
    }

    fn load_unknown(&mut self, shape: Shape, results: &[Var]) {
        if shape.is_pointer() {
            return self.forget(results);
        }
        self.forget_within(results, shape.values(self.flow.integers).has(&Var::local(0).into()));
    }

    fn load_volatile(&mut self, shape: Shape, results: &[Var]) {
        if shape.is_pointer() || self.flow.is_for_replay {
            return self.forget(results);
        }
        let range = shape.inputs(self.flow.integers).has(&Var::local(0).into());
        self.add(|from, to, line| Action::choice(from, to, results, "volatile", line).such_that(&range));
    }

    fn clobber(&mut self, address: &Address, targets: &Targets) {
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

    fn locate(&mut self, address: &Address, results: &[Var], targets: &Targets) {
        let mut cases = vec![(address.is_null(), Placement::Apart)];
        for site in targets.sites(&address.object) {
            let layout = &self.layouts[site];
            let storage = self.flow.sites[site].storage;
            let size = if storage == Storage::Code { Poly::int(1) } else { layout.size.into() };
            let is_inside = Formula::all([
                Formula::equal(&address.object, &layout.object),
                Formula::non_negative(&address.offset),
                Formula::gt(&size, &address.offset),
            ]);
            cases
                .push((is_inside, if storage == Storage::Constant { Placement::InConstant } else { Placement::Apart }));
        }
        let is_elsewhere = Formula::any(cases.iter().map(|(guard, _)| guard.clone())).negated();
        cases.push((is_elsewhere, Placement::Uncertain));
        for (guard, placement) in cases {
            self.case(guard, |expansion| {
                expansion.assign(results.iter().map(|&result| (result, Poly::int(placement as i64))));
                expansion.finish();
            });
        }
    }

    fn allocate(&mut self, site: usize, size: &Poly, results: &[Var]) {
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
            let name = super::given::name_of(cell, own);
            self.choose_position(cell, layout, &name);
            let range = cell.shape.inputs(self.flow.integers).has(&Var::local(0).into());
            self.add(|from, to, line| Action::choice(from, to, &cell.vars, &name, line).such_that(&range));
        }
    }

    fn leave_uninitialized(&mut self, layout: &Layout, cell: &Cell) {
        let overlapping = layout.fixed.iter().filter(|other| overlaps(other, &cell.position, &cell.bytes()).is_true());
        if cell.shape.is_pointer() || overlapping.count() > 1 || self.flow.is_for_replay {
            return self.forget(&cell.vars);
        }
        let name = self.flow.variables[cell.vars[0].index()].name.clone();
        let range = cell.shape.inputs(self.flow.integers).has(&Var::local(0).into());
        self.add(|from, to, line| Action::choice(from, to, &cell.vars, &name, line).such_that(&range));
    }

    /// Sets a cell from an image that starts at an offset.
    fn copy_from(&mut self, image: &Image, offset: &Poly, cell: &Cell) {
        match small(&(&cell.position - offset)).and_then(|at| image.scalar(at, cell.shape)) {
            Some(terms) => self.assign(cell.vars.iter().copied().zip(terms)),
            None => self.forget(&cell.vars),
        }
    }

    /// Puts the cell for a zero at the end of what an image has written, if there is one.
    fn find_last_zero(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly, image: &Image) {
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

    /// The cells are known afterwards if it is plain which of them are written.
    fn fill(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly, image: &Image) {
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

    pub(super) fn drop_floating_cells(&mut self, layout: &Layout) {
        let positions = layout.recent.iter().chain(&layout.zero).filter_map(|cell| cell.position.as_var());
        let values = layout.recent.iter().flat_map(|cell| &cell.vars).map(|&var| (var, Poly::int(0)));
        self.assign(positions.map(|var| (var, nothing())).chain(values));
    }

    fn forget_all(&mut self, layout: &Layout) {
        self.drop_floating_cells(layout);
        for cell in &layout.fixed {
            self.forget(&cell.vars);
        }
    }

    fn load(&mut self, layout: &Layout, offset: &Poly, shape: Shape, results: &[Var]) {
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

    fn remember(&mut self, recent: Option<&Cell>, offset: &Poly, values: impl Iterator<Item = Poly>) {
        if let Some(cell) = recent {
            let position = cell.position.as_var().map(|var| (var, offset.clone()));
            self.assign(cell.vars.iter().copied().zip(values).chain(position));
        }
    }

    fn store(&mut self, layout: &Layout, offset: &Poly, shape: Shape, values: &[Poly]) {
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

    fn overwrite(&mut self, layout: &Layout, offset: &Poly, bytes: &Poly) {
        self.drop_if_overlapped(layout.zero.as_ref(), offset, bytes);
        self.drop_if_overlapped(layout.recent.as_ref(), offset, bytes);
        self.forget_fixed_cells_if_overlapped(layout, offset, bytes);
    }

    fn drop_if_overlapped(&mut self, floating: Option<&Cell>, offset: &Poly, bytes: &Poly) {
        let Some((cell, position)) = floating.and_then(|cell| Some((cell, cell.position.as_var()?))) else { return };
        let is_hit = overlaps(cell, offset, bytes);
        let new = Poly::from(Var::local(0));
        let cases = is_hit
            .and(&Formula::equal(&new, &nothing()))
            .or(&is_hit.negated().and(&Formula::equal(&new, &cell.position)));
        self.add(|from, to, line| Action::choice(from, to, &[position], "int.position", line).such_that(&cases));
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

pub(super) fn overlaps(cell: &Cell, offset: &Poly, bytes: &Poly) -> Formula {
    Formula::gt(&(offset + bytes), &cell.position).and(&Formula::gt(&(&cell.position + &cell.bytes()), offset))
}
