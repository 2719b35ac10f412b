//! Writes the steps that take the place of one access.
//!
//! They form a tree from the source of the access, and each of its leaves goes to the target. `add` appends a step, `case`
//! opens a branch, and `finish` closes one. The other files of this folder add the methods for each kind of access.

use super::cells::Layout;
use super::reach::Provenance;
use crate::format::c::flow::{AccessMode, Choice, Flow, Step};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;

pub(super) struct Expansion<'a> {
    pub flow: &'a mut Flow,
    pub layouts: &'a [Layout],
    /// Where the next step starts, and where the access ends.
    pub at: Location,
    pub end: Location,
    pub line: usize,
    pub mode: AccessMode,
    /// Whether some pointer is loaded from a cell that is not tracked.
    pub has_untracked_pointers: bool,
    /// That of a loaded integer, in the case at hand.
    pub provenance: Provenance,
}

impl Expansion<'_> {
    pub(super) fn add(&mut self, make: impl FnOnce(Location, Location, usize) -> Step) {
        let like = self.flow.points[self.end.0].clone();
        let next = self.flow.add_point(like.inside());
        self.flow.steps.push(make(self.at, next, self.line));
        self.at = next;
    }

    pub(super) fn assign(&mut self, values: impl IntoIterator<Item = (Var, Poly)>) {
        self.add(|from, to, line| Step::assignment(from, to, values, line));
    }

    /// Lowers a branch from the current point to the end of the access, and stays at the current point.
    pub(super) fn case(&mut self, guard: Formula, lower: impl FnOnce(&mut Self)) {
        if !guard.is_false() {
            let fork = self.at;
            self.add(|from, to, line| Step::branch(from, to, guard, line));
            lower(self);
            self.at = fork;
        }
    }

    pub(super) fn finish(&mut self) {
        self.flow.steps.push(Step::branch(self.at, self.end, Formula::constant(true), self.line));
    }

    pub(super) fn certain_only_if(&mut self, condition: Formula, kind: GapKind) {
        self.add(|from, to, line| Step::branch(from, to, Formula::constant(true), line).known_if(condition, kind));
    }

    /// Two variables are those of a pointer.
    pub(super) fn forget(&mut self, vars: &[Var]) {
        if let Some(assumptions) = self.flow.assumptions.clone().filter(|_| vars.len() == 2) {
            return self.add(|from, to, line| {
                Step::unknown_pointer(from, to, vars, &assumptions, line)
                    .known_if(Formula::constant(false), GapKind::Memory)
            });
        }
        for &var in vars {
            self.add(|from, to, line| {
                Step::choice(from, to, &[var], Choice::UNKNOWN, line)
                    .known_if(Formula::constant(false), GapKind::Memory)
            });
        }
    }

    pub(super) fn forget_within(&mut self, vars: &[Var], range: Formula) {
        if !vars.is_empty() {
            self.add(|from, to, line| {
                Step::choice(from, to, vars, Choice::LOADED, line)
                    .such_that(&range)
                    .known_if(Formula::constant(false), GapKind::Memory)
            });
        }
    }
}
