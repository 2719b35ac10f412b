//! Writes the flow: its points, steps and variables. It knows nothing of the IR, of C's integers or of memory.
//!
//! The emitter stands at a point, and each new step leads on from there. A test makes no step at once. It is held back
//! until the next step, so that the edges of `a && b` can still be [united](edges).

mod definitions;
mod edges;
mod variables;

pub use definitions::is_one_of;
pub use edges::OpenEdge;
pub use variables::Extent;

use crate::format::c::flow::{Call, FIXED_POINTS, Flow, Point, Procedure, START, Step, UNDEFINED};
use crate::format::source_map::{Event, GapKind};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The passes need some room above this for the accesses to memory.
const MAX_STEPS: usize = 600_000;

/// Each edge copies the tests that are held back, so a longer row of them becomes a step.
const MAX_HELD_TESTS: usize = 16;

/// The line at which the flow passed its limit.
pub struct TooLong(pub usize);

pub struct Emitter {
    flow: Flow,
    /// The point that the next step starts from, and what has been tested since.
    at: Location,
    tested: Vec<Formula>,
    /// Where the new points and steps stand in the source.
    function: Rc<str>,
    line: usize,
    /// The variables that stand for one of the source, each with the name of its type.
    declared: FxHashMap<Var, Option<String>>,
}

impl Emitter {
    /// The flow starts with its fixed points, and the cycle that stands for undefined behaviour.
    pub fn new(function: &str, line: usize) -> Emitter {
        let mut emitter = Emitter {
            flow: Flow::default(),
            at: START,
            tested: Vec::new(),
            function: function.into(),
            line,
            declared: FxHashMap::default(),
        };
        for _ in FIXED_POINTS {
            emitter.point();
        }
        for (source, target) in [(UNDEFINED[0], UNDEFINED[1]), (UNDEFINED[1], UNDEFINED[0])] {
            emitter.start_at(source);
            emitter.pay();
            emitter.go_to(target);
        }
        emitter
    }

    pub fn finish(self) -> Flow {
        self.flow
    }

    pub fn check_length(&self) -> Result<(), TooLong> {
        if self.flow.steps.len().max(self.flow.points.len()) > MAX_STEPS { Err(TooLong(self.line)) } else { Ok(()) }
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn set_line(&mut self, line: usize) {
        self.line = line;
    }

    pub fn set_function(&mut self, name: &str) {
        self.function = name.into();
    }

    pub fn point(&mut self) -> Location {
        self.point_in(self.function.clone(), self.line)
    }

    pub fn point_in(&mut self, function: Rc<str>, line: usize) -> Location {
        self.flow.add_point(Point { function, line, is_loop_head: false })
    }

    /// Goes on from a point, without a step to it.
    pub fn start_at(&mut self, point: Location) {
        self.at = point;
        self.tested.clear();
    }

    /// Makes a step of what has been tested since the current point.
    pub fn flush_tests(&mut self) {
        if !self.tested.is_empty() {
            self.go_to_new_point();
        }
    }

    pub fn flush_long_row_of_tests(&mut self) {
        if self.tested.len() > MAX_HELD_TESTS {
            self.flush_tests();
        }
    }

    /// Adds the step that `make` builds between the current point and a new one, and goes on from there.
    pub fn add(&mut self, make: impl FnOnce(Location, Location, usize) -> Step) {
        self.flush_tests();
        let next = self.point();
        self.flow.steps.push(make(self.at, next, self.line));
        self.at = next;
    }

    pub fn assume(&mut self, condition: Formula) {
        if !condition.is_true() && !self.tested.contains(&condition) {
            self.tested.push(condition);
        }
    }

    /// A way from the current point, which stays the current one.
    fn branch(&mut self, condition: &Formula, target: Location) {
        let guard = Formula::all(self.tested.iter().chain([condition]).cloned());
        if !guard.is_false() {
            self.flow.steps.push(Step::branch(self.at, target, guard, self.line));
        }
    }

    /// Goes to a point, and on from there.
    pub fn go_to(&mut self, target: Location) {
        self.branch(&Formula::constant(true), target);
        self.tested.clear();
        self.at = target;
    }

    pub fn go_to_new_point(&mut self) -> Location {
        let point = self.point();
        self.go_to(point);
        point
    }

    pub fn go_to_new_loop_head(&mut self) -> Location {
        let head = self.go_to_new_point();
        self.flow.points[head.0].is_loop_head = true;
        head
    }

    /// Goes on where a condition holds, and elsewhere to another point.
    pub fn continue_if(&mut self, condition: Formula, otherwise: Location) {
        self.branch(&condition.negated(), otherwise);
        self.assume(condition);
    }

    /// Goes to a point. What follows is not reached from here.
    pub fn leave_for(&mut self, target: Location) {
        self.go_to(target);
        self.at = self.point();
    }

    /// What follows happens only under a condition, until the caller goes to the point that this returns.
    #[must_use]
    pub fn begin_if(&mut self, condition: Formula) -> Location {
        let after = self.point();
        self.continue_if(condition, after);
        after
    }

    /// Where a condition fails, anything may happen.
    pub fn require(&mut self, condition: Formula, kind: GapKind) {
        if !condition.is_true() {
            self.flush_tests();
            self.flow.steps.push(Step::undefined(self.at, condition.negated(), kind, self.line));
            self.assume(condition);
        }
    }

    /// All runs go on, but no witness does where a condition fails.
    pub fn certain_only_if(&mut self, condition: Formula, kind: GapKind) {
        if !condition.is_true() {
            self.add(|from, to, line| Step::branch(from, to, Formula::constant(true), line).known_if(condition, kind));
        }
    }

    /// From here on, anything may happen.
    pub fn give_up(&mut self, kind: GapKind) {
        self.require(Formula::constant(false), kind);
    }

    /// No proof about all runs gets past here, and a witness does.
    pub fn may_get_lost(&mut self, line: usize) {
        self.flush_tests();
        self.flow.steps.push(Step::undefined(self.at, Formula::constant(true), GapKind::Construct, line));
    }

    pub fn pay(&mut self) {
        self.pay_for(Poly::int(1));
    }

    pub fn pay_for(&mut self, cost: Poly) {
        self.add(|from, to, line| {
            let mut step = Step::branch(from, to, Formula::constant(true), line);
            step.rule.cost = cost;
            step
        });
    }

    pub fn record(&mut self, event: Event) {
        self.add(|from, to, line| Step::branch(from, to, Formula::constant(true), line).with(event));
    }

    pub fn assign(&mut self, vars: &[Var], terms: Vec<Poly>) {
        self.add(|from, to, line| Step::assignment(from, to, vars.iter().copied().zip(terms), line));
    }

    /// Returns its number.
    pub fn add_procedure(&mut self, procedure: Procedure) -> usize {
        self.flow.procedures.push(procedure);
        self.flow.procedures.len() - 1
    }

    /// Goes on from the entry of a procedure.
    pub fn start_procedure(&mut self, number: usize) -> Procedure {
        let procedure = self.flow.procedures[number].clone();
        self.start_at(procedure.entry);
        self.line = self.flow.points[procedure.entry.0].line;
        procedure
    }

    pub fn call_procedure(&mut self, procedure: usize, arguments: Vec<Poly>, results: Vec<Var>, cost: Poly) {
        let from = self.go_to_new_point();
        let to = self.point();
        self.flow.calls.push(Call { from, to, procedure, arguments, results, line: self.line, cost });
        self.at = to;
    }
}
