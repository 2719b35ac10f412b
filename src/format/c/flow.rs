//! A C program as small steps between points, over as many variables as it takes.

use super::image::Image;
use super::ir::AccessType;
use super::shape::{Interval, Shape};
use crate::format::question::Integers;
use crate::format::scope::Focus;
use crate::format::source_map::{Event, GapKind, SourceGap};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Location, Premise, Rule};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub const START: Location = Location(0);
pub const END: Location = Location(1);
pub const ERROR: Location = Location(2);
/// Undefined behaviour is a cycle of two points, so that it is none of the program's own simple loops.
pub const UNDEFINED: [Location; 2] = [Location(3), Location(4)];
/// The name of the choice for a pointer that has not been set. An access through it is invalid.
/// No name of the user's starts with a keyword.
pub const UNSET_POINTER: &str = "void.unset";
pub const FIXED_POINTS: [&str; 5] = ["start", "end", "error", "undefined", "still_undefined"];

#[derive(Default)]
pub struct Flow {
    pub points: Vec<Point>,
    pub steps: Vec<Action>,
    pub variables: Vec<Variable>,
    /// The parameters of the entry function.
    pub inputs: Vec<Var>,
    /// Those that stand for a variable of the source, and not for a register.
    pub declared: BTreeSet<Var>,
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

/// What the passes must know where an invalid access ends the run.
///
/// A pointer of which nothing is known then has a negative object and the offset 0. Its object reaches at most that many
/// bytes to either side. A larger number serves as well, so two such pointers can always be given different ones, and
/// those with the same number come from the same pointer.
#[derive(Clone, Default)]
pub struct Assumptions {
    /// There is none for unbounded integers.
    pub largest_object: Option<Num>,
    /// If nothing tests for the null pointer, it does what a pointer to no bytes does.
    pub tests_for_null: bool,
    pub focus: Focus,
    /// Whether the question is about one function of a project.
    pub is_of_a_project: bool,
}

#[derive(Clone)]
pub struct Point {
    pub function: Rc<str>,
    pub line: usize,
    pub is_loop_head: bool,
}

impl Point {
    /// Another point of the same statement.
    pub fn inside(self) -> Point {
        Point { is_loop_head: false, ..self }
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// Whether a call can change it.
    pub is_global: bool,
    /// Whether it is the part of a pointer that tells the object.
    pub is_object: bool,
}

/// A pointer. The object is 0 for the null pointer, and the offset is in bytes.
#[derive(Clone)]
pub struct Address {
    pub object: Poly,
    pub offset: Poly,
}

impl Address {
    pub fn start_of(object: Poly) -> Address {
        Address { object, offset: Poly::int(0) }
    }

    pub fn null() -> Address {
        Address::start_of(Poly::int(0))
    }

    pub fn is_constant(&self) -> bool {
        self.object.as_constant().is_some() && self.offset.as_constant().is_some()
    }
    pub fn moved(&self, bytes: &Poly) -> Address {
        Address { object: self.object.clone(), offset: &self.offset + bytes }
    }

    pub fn is_null(&self) -> Formula {
        Formula::equal(&self.object, &Poly::int(0)).and(&Formula::equal(&self.offset, &Poly::int(0)))
    }
}

/// A declaration, a literal or a call of `malloc`, which makes an object each time that it is passed.
pub struct Site {
    pub name: String,
    pub storage: Storage,
    /// Without them, a new object holds any values.
    pub contents: Option<Rc<Image>>,
    /// Names for the scalars, by their offsets.
    pub paths: BTreeMap<Num, String>,
    /// The offsets of the pointers that have the type to point to the object itself.
    pub links: BTreeSet<Num>,
    /// By the offsets of pointers to lists or trees, the foreign sites of their first nodes.
    pub first_nodes: BTreeMap<Num, usize>,
    /// Whether it is there before the run, with any contents. Pointers that the caller gives may then point into it.
    pub is_given: bool,
    /// Whether its address may get where it is not followed.
    pub is_exposed: bool,
    /// Whether code from elsewhere may have its address.
    pub is_handed_out: bool,
    /// Whether it is declared as an array of characters. The aliasing rule then lets no other type read it.
    pub holds_only_text: bool,
}

impl Site {
    /// The scalar of some bytes at an offset, as C writes it.
    pub fn name_at(&self, offset: &Num, bytes: i64) -> String {
        match self.paths.get(offset) {
            Some(path) if self.storage == Storage::Foreign => {
                format!("{}->{}", self.name, path.trim_start_matches('.'))
            }
            Some(path) => format!("{}{path}", self.name),
            None => format!("{}[{}]", self.name, (offset / &bytes.into()).floor()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Stack,
    Heap,
    Static,
    /// It may not be written.
    Constant,
    /// A function.
    Code,
    /// It is the caller's, and has any size. It may be the same object as another.
    Foreign,
}

/// What a step does to memory. Its results are the variables that its rule assigns, in their order.
#[derive(Clone)]
pub enum Access {
    /// Results in the object.
    Allocate {
        site: usize,
        size: Poly,
    },
    /// Results in a pointer to a foreign object, or the null pointer.
    Receive {
        site: usize,
    },
    Release {
        site: usize,
    },
    /// The object may or may not have ended.
    Fade {
        site: usize,
    },
    /// Code from elsewhere may write to all that is handed out, and need not.
    Disturb,
    Free(Address),
    Load(Address, Shape),
    Store(Address, Shape, Vec<Poly>),
    /// Reads some bytes, or writes unknown values to them.
    Touch {
        address: Address,
        bytes: Poly,
        writes: bool,
    },
    /// Writes the start of an image.
    Fill {
        address: Address,
        bytes: Poly,
        image: Rc<Image>,
    },
    /// Makes a gap of all that its object holds, if that is followed. It is never invalid.
    Clobber(Address),
    /// Reads a string, and results in its length.
    Measure(Address),
    /// Results in a [`Placement`].
    Locate(Address),
}

/// Where a pointer points. Two with different objects are certain to differ if their numbers add up to 3 or more.
#[derive(Clone, Copy)]
pub enum Placement {
    /// Past the end of its object, or to a dead one. Another may lie there.
    Uncertain = 0,
    /// Constants may share their bytes.
    InConstant = 1,
    /// Into any other object, or nowhere.
    Apart = 2,
}

impl Access {
    pub fn address(&self) -> Option<&Address> {
        match self {
            Access::Allocate { .. }
            | Access::Receive { .. }
            | Access::Release { .. }
            | Access::Fade { .. }
            | Access::Disturb => None,
            Access::Free(address)
            | Access::Load(address, _)
            | Access::Store(address, ..)
            | Access::Touch { address, .. }
            | Access::Fill { address, .. }
            | Access::Clobber(address)
            | Access::Locate(address)
            | Access::Measure(address) => Some(address),
        }
    }

    pub fn writes(&self) -> bool {
        matches!(
            self,
            Access::Store(..)
                | Access::Touch { writes: true, .. }
                | Access::Fill { .. }
                | Access::Clobber(_)
                | Access::Disturb
        )
    }
}

/// How an access is made.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    pub ty: AccessType,
    /// For a load: whether something outside the run may have set an object that the run has not made, or has
    /// handed out.
    pub is_volatile: bool,
    /// Whether fewer bytes may be accessed than it says, as by `fgets`. The run then goes on where it seems invalid.
    pub is_loose: bool,
    /// For a load: whether no write can have reached a cell of its type, in the memory that the caller gives.
    pub is_unwritten: bool,
    /// Whether its pointer points into that memory, if it is an unknown one.
    pub stays_in_the_input: bool,
}

/// A function that is lowered once.
#[derive(Clone)]
pub struct Procedure {
    pub entry: Location,
    pub exit: Location,
    pub parameters: Vec<Var>,
    pub results: Vec<Var>,
}

/// A call of a procedure. No other step leaves `from` or enters `to`.
pub struct Call {
    pub from: Location,
    pub to: Location,
    pub procedure: usize,
    pub arguments: Vec<Poly>,
    pub results: Vec<Var>,
    pub line: usize,
    pub cost: Poly,
}

#[derive(Clone)]
pub enum Kind {
    /// Its guard decides where the run goes.
    Branch,
    /// Its guard only describes the new values, and some satisfy it. So it can go if nothing reads them.
    Assignment,
    Memory(Box<Access>, Manner),
    /// Into a procedure.
    Enter,
    /// Past a call.
    Skip(Premise),
}

#[derive(Clone)]
pub struct Action {
    pub rule: Rule,
    pub kind: Kind,
    pub line: usize,
    pub local_names: Vec<String>,
    pub gaps: Vec<SourceGap>,
    pub events: Vec<Event>,
}

impl Action {
    pub fn branch(source: Location, target: Location, guard: Formula, line: usize) -> Action {
        let rule = Rule::skip(source, target).with_guard(guard);
        Action { rule, kind: Kind::Branch, line, local_names: Vec::new(), gaps: Vec::new(), events: Vec::new() }
    }

    pub fn assignment(
        source: Location,
        target: Location,
        values: impl IntoIterator<Item = (Var, Poly)>,
        line: usize,
    ) -> Action {
        let mut step =
            Action { kind: Kind::Assignment, ..Action::branch(source, target, Formula::constant(true), line) };
        step.rule.update = values.into_iter().collect();
        step
    }

    /// Gives any values to some variables. `name` is that of the choices, and starts with `int.` unless they are input.
    pub fn choice(source: Location, target: Location, vars: &[Var], name: &str, line: usize) -> Action {
        let values = vars.iter().enumerate().map(|(index, &var)| (var, Var::local(index).into()));
        let mut step = Action::assignment(source, target, values, line);
        step.rule.locals = vars.len();
        step.local_names = vec![name.into(); vars.len()];
        step
    }

    /// Gives the two variables of a pointer one of which nothing is known.
    pub fn unknown_pointer(
        source: Location,
        target: Location,
        vars: &[Var],
        assumptions: &Assumptions,
        line: usize,
    ) -> Action {
        let mut step = Action::choice(source, target, &vars[..1], "int.unknown", line);
        step.rule.update = vars.iter().copied().zip([Var::local(0).into(), Poly::int(0)]).collect();
        step.such_that(&assumptions.is_unknown(&Var::local(0).into()))
    }

    /// Gives a variable the value of an input, which is one only if the variable is read.
    pub fn input(source: Location, target: Location, var: Var, input: Var, range: &Interval, line: usize) -> Action {
        Action::assignment(source, target, [(var, input.into())], line).such_that(&range.has(&input.into()))
    }

    /// A step into undefined behaviour, or into what is not modelled at all.
    pub fn lost(source: Location, guard: Formula, kind: GapKind, line: usize) -> Action {
        Action::branch(source, UNDEFINED[0], guard, line).known_if(Formula::constant(false), kind)
    }

    pub fn such_that(mut self, definition: &Formula) -> Action {
        self.rule.guard = self.rule.guard.and(definition);
        self
    }

    pub fn known_if(mut self, known_if: Formula, kind: GapKind) -> Action {
        if !known_if.is_true() {
            self.gaps.push(SourceGap { kind, known_if, line: Some(self.line) });
        }
        self
    }

    pub fn with(mut self, event: Event) -> Action {
        self.events.push(event);
        self
    }

    pub fn is_idle(&self) -> bool {
        self.rule.locals == 0 && self.rule.guard.is_true() && self.rule.update.is_empty() && self.rule.cost.is_zero()
    }

    /// The variables that it tests, or that its cost, a gap or an input of it depends on.
    pub fn tested(&self) -> BTreeSet<Var> {
        let mut vars = self.rule.guard.vars();
        self.rule.cost.collect_vars(&mut vars);
        vars.extend(self.gaps.iter().flat_map(|gap| gap.known_if.vars()));
        for event in &self.events {
            if let Event::Input { value, .. } | Event::Takes { bytes: value, .. } = event {
                value.collect_vars(&mut vars);
            }
        }
        vars
    }
}

impl Assumptions {
    pub fn sizes(&self) -> Interval {
        Interval { high: self.largest_object.clone(), ..Interval::NATURAL }
    }

    /// That an object is that of an unknown pointer, or of the null pointer.
    pub fn is_unknown(&self, object: &Poly) -> Formula {
        let spare = self.largest_object.as_ref().map(|largest| largest + largest);
        Interval { high: spare, ..Interval::NATURAL }.has(&-object)
    }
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

    /// For each point, the positions of the steps that `end` gives it for.
    pub fn steps_by(&self, end: impl Fn(&Rule) -> Location) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.points.len()];
        for (index, step) in self.steps.iter().enumerate() {
            lists[end(&step.rule).0].push(index);
        }
        lists
    }
}

/// The number that stands for the first object of a site.
pub fn first_object(site: usize) -> Poly {
    Poly::int(site as i64 + 1)
}
