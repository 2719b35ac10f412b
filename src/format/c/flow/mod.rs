//! A C program as small steps between points, over as many variables as it takes.
//!
//! It is the control-flow graph that the lowering writes and the passes rewrite. Unlike a transition system, it still has
//! accesses to memory, and calls that are no steps yet.

mod access;
mod assumptions;
mod choice;
mod point;
mod procedure;
mod site;
mod step;
mod variable;

pub use super::address::Address;
pub use access::{Access, AccessMode, Placement};
pub use assumptions::Assumptions;
pub use choice::Choice;
pub use point::{END, ERROR, FIXED_POINTS, Point, START, UNDEFINED};
pub use procedure::{Call, Procedure};
pub use site::{Site, Storage, first_object};
pub use step::{Step, StepKind};
pub use variable::{Variable, names_of_parts};

use crate::format::c::shape::{Interval, Shape};
use crate::format::question::Integers;
use crate::format::scope::Focus;
use crate::format::source_map::Role;
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::{Location, Rule};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Flow {
    pub points: Vec<Point>,
    pub steps: Vec<Step>,
    pub variables: Vec<Variable>,
    /// The parameters of the entry function.
    pub inputs: Vec<Var>,
    /// With unbounded integers: those that may hold an unsigned value where it is read as a signed one.
    pub reinterpreted: BTreeSet<Var>,
    /// In a reading for wraps: those that get a value which the machine keeps only if it lies in the interval.
    pub watched: BTreeMap<Var, Interval>,
    /// In the same reading: the ranges that variables have on the machine.
    pub machine_ranges: BTreeMap<Var, Interval>,
    /// With unbounded integers: the result of an unknown bit operation, and an operand that may give it its sign.
    pub signs_of_gaps: Vec<(Var, Poly)>,
    /// The first place at which a `volatile` or atomic object is read like any other.
    pub plain_volatile: Option<PlainVolatile>,
    /// Whether the `main` of a project starts with initial values that code of another file could have changed.
    pub trusts_initial_values: bool,
    pub sites: Vec<Site>,
    pub procedures: Vec<Procedure>,
    pub calls: Vec<Call>,
    pub integers: Integers,
    /// Then what an uninitialised cell holds is a gap.
    pub is_for_replay: bool,
    /// There are none if accesses are checked.
    pub assumptions: Option<Assumptions>,
    /// What no integer and no size of an object exceeds, in the memory that the caller gives.
    pub largest_input: Option<Var>,
}

#[derive(Clone, Copy)]
pub struct PlainVolatile {
    /// `volatile` or `_Atomic`.
    pub qualifier: &'static str,
    pub line: usize,
}

impl Flow {
    pub fn focus(&self) -> Focus {
        self.assumptions.as_ref().map_or(Focus::Whole, |assumptions| assumptions.focus)
    }

    pub fn add_point(&mut self, point: Point) -> Location {
        self.points.push(point);
        Location(self.points.len() - 1)
    }

    pub fn add_variable(&mut self, variable: Variable) -> Var {
        self.variables.push(variable);
        Var::state(self.variables.len() - 1)
    }

    pub fn set_role(&mut self, vars: &[Var], role: Role) {
        for var in vars {
            self.variables[var.index()].role = role.clone();
        }
    }

    /// Says that the variables of a scalar keep what a parameter was when its procedure was entered.
    pub fn set_entry_roles(&mut self, vars: &[Var], shape: Shape, parameter: &str) {
        for (var, name) in vars.iter().zip(names_of_parts(parameter, shape)) {
            self.variables[var.index()].role = Role::EntryValue { of: name.into() };
        }
    }

    /// For each point, the positions of the steps that `end` gives it for.
    pub fn steps_by(&self, end: impl Fn(&Rule) -> Location) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.points.len()];
        for (index, step) in self.steps.iter().enumerate() {
            lists[end(&step.rule).0].push(index);
        }
        lists
    }
}
