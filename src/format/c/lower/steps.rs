//! Adds steps to the flow, at the current point.

use super::{Lowering, Purpose};
use crate::format::c::flow::{Access, Action, Choice, Kind, Point, Variable};
use crate::format::c::shape::{Interval, Shape};
use crate::format::question::Integers;
use crate::format::source_map::{Event, GapKind, Role};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;

impl Lowering<'_, '_> {
    pub(super) fn point(&mut self) -> Location {
        self.flow.add_point(Point { function: self.frame.name.clone(), line: self.line, is_loop_head: false })
    }

    /// Makes a step of what has been tested since the current point.
    pub(super) fn settle(&mut self) {
        if !self.tested.is_empty() {
            self.go_to_new_point();
        }
    }

    /// Adds the step that `make` builds between the current point and a new one, and goes on from there.
    pub(super) fn add(&mut self, make: impl FnOnce(Location, Location, usize) -> Action) {
        self.settle();
        let next = self.point();
        self.flow.steps.push(make(self.at, next, self.line));
        self.at = next;
    }

    pub(super) fn assume(&mut self, condition: Formula) {
        if !condition.is_true() && !self.tested.contains(&condition) {
            self.tested.push(condition);
        }
    }

    /// A way from the current point, which stays the current one.
    fn branch(&mut self, condition: &Formula, target: Location) {
        let guard = Formula::all(self.tested.iter().chain([condition]).cloned());
        if !guard.is_false() {
            self.flow.steps.push(Action::branch(self.at, target, guard, self.line));
        }
    }

    /// Goes to a point, and on from there.
    pub(super) fn go_to(&mut self, target: Location) {
        self.branch(&Formula::constant(true), target);
        self.tested.clear();
        self.at = target;
    }

    pub(super) fn go_to_new_point(&mut self) -> Location {
        let point = self.point();
        self.go_to(point);
        point
    }

    /// Goes on where a condition holds, and elsewhere to another point.
    pub(super) fn unless(&mut self, condition: Formula, otherwise: Location) {
        self.branch(&condition.negated(), otherwise);
        self.assume(condition);
    }

    /// Goes to a point. What follows is not reached from here.
    pub(super) fn leave_for(&mut self, target: Location) {
        self.go_to(target);
        self.at = self.point();
    }

    /// Lowers something that happens only under a condition.
    pub(super) fn when(&mut self, condition: Formula, lower: impl FnOnce(&mut Self)) {
        let after = self.point();
        self.unless(condition, after);
        lower(self);
        self.go_to(after);
    }

    /// Where a condition fails, anything may happen.
    pub(super) fn require(&mut self, condition: Formula, kind: GapKind) {
        if !condition.is_true() {
            self.settle();
            self.flow.steps.push(Action::lost(self.at, condition.negated(), kind, self.line));
            self.assume(condition);
        }
    }

    /// All runs go on, but no witness does where a condition fails.
    pub(super) fn certain_only_if(&mut self, condition: Formula, kind: GapKind) {
        if !condition.is_true() {
            self.add(|from, to, line| {
                Action::branch(from, to, Formula::constant(true), line).known_if(condition, kind)
            });
        }
    }

    /// From here on, anything may happen.
    pub(super) fn give_up(&mut self, kind: GapKind) {
        self.require(Formula::constant(false), kind);
    }

    pub(super) fn pay(&mut self) {
        self.pay_for(Poly::int(1));
    }

    pub(super) fn pay_for(&mut self, cost: Poly) {
        self.add(|from, to, line| {
            let mut step = Action::branch(from, to, Formula::constant(true), line);
            step.rule.cost = cost;
            step
        });
    }

    pub(super) fn record(&mut self, event: Event) {
        self.add(|from, to, line| Action::branch(from, to, Formula::constant(true), line).with(event));
    }

    pub(super) fn assign(&mut self, vars: &[Var], terms: Vec<Poly>) {
        self.add(|from, to, line| Action::assignment(from, to, vars.iter().copied().zip(terms), line));
    }

    pub(super) fn access(&mut self, access: Access, results: &[Var]) {
        self.account_for(&access);
        let manner = self.manner;
        self.add(|from, to, line| Action {
            kind: Kind::Memory(Box::new(access), manner),
            ..Action::choice(from, to, results, Choice::RESULT, line)
        });
    }

    pub(super) fn variable(&mut self, name: &str, is_global: bool) -> Var {
        self.flow.add_variable(Variable { name: name.into(), role: Role::Temporary, is_global, is_object: false })
    }

    /// One for an integer, and two for a pointer.
    pub(super) fn variables(&mut self, name: &str, shape: Shape, is_global: bool) -> Vec<Var> {
        if !shape.is_pointer() {
            return vec![self.variable(name, is_global)];
        }
        let object = self.flow.add_variable(Variable {
            name: format!("{name}.object"),
            role: Role::Temporary,
            is_global,
            is_object: true,
        });
        vec![object, self.variable(&format!("{name}.offset"), is_global)]
    }

    /// A new number, as the first local of a step that `describe` completes.
    pub(super) fn defined(&mut self, choice: Choice, describe: impl FnOnce(Action, &Poly) -> Action) -> Poly {
        let var = self.variable("tmp", false);
        self.add(|from, to, line| describe(Action::choice(from, to, &[var], choice, line), &Var::local(0).into()));
        var.into()
    }

    /// The term of the case that holds. Exactly one does.
    pub(super) fn by_cases(&mut self, cases: &[(Formula, Poly)]) -> Poly {
        match cases.iter().find(|(condition, _)| condition.is_true()) {
            Some((_, term)) => term.clone(),
            None => self.defined(Choice::VALUE, |step, value| step.such_that(&is_one_of(value, cases))),
        }
    }

    /// The term where a condition holds, and elsewhere a gap with a value in the range.
    pub(super) fn exactly_if(&mut self, condition: &Formula, term: Poly, range: &Interval, kind: GapKind) -> Poly {
        if condition.is_true() {
            return term;
        }
        self.defined(Choice::UNKNOWN, |step, value| {
            let exact = condition.and(&Formula::equal(value, &term));
            step.such_that(&exact.or(&condition.negated().and(&range.has(value)))).known_if(condition.clone(), kind)
        })
    }

    pub(super) fn gap(&mut self, range: &Interval, kind: GapKind) -> Poly {
        self.exactly_if(&Formula::constant(false), Poly::int(0), range, kind)
    }

    /// Gives variables values that no answer may depend on.
    pub(super) fn forget(&mut self, vars: &[Var], shape: Shape, kind: GapKind) {
        if let Some(assumptions) = self.flow.assumptions.clone().filter(|_| shape.is_pointer()) {
            return self.add(|from, to, line| {
                Action::unknown_pointer(from, to, vars, &assumptions, line).known_if(Formula::constant(false), kind)
            });
        }
        let range = shape.values(self.integers).has(&Var::local(0).into());
        for &var in vars {
            self.add(|from, to, line| {
                Action::choice(from, to, &[var], Choice::UNKNOWN, line)
                    .such_that(&range)
                    .known_if(Formula::constant(false), kind)
            });
        }
    }

    /// Gives variables any value of their type. A pointer is a gap, so that no run rests on a lucky address.
    pub(super) fn choose(&mut self, vars: &[Var], shape: Shape, name: &str) {
        if shape.is_pointer() {
            return self.forget(vars, shape, GapKind::Pointer);
        }
        let range = shape.inputs(self.integers).has(&Var::local(0).into());
        self.add(|from, to, line| Action::choice(from, to, vars, Choice::input(name), line).such_that(&range));
    }

    /// What a variable holds before it is set.
    pub(super) fn leave_unset(&mut self, vars: &[Var], shape: Shape, name: &str) {
        if !shape.is_pointer() || !self.assumes_accesses() {
            return self.choose(vars, shape, name);
        }
        self.add(|from, to, line| {
            Action::choice(from, to, vars, Choice::UNSET_POINTER, line)
                .known_if(Formula::constant(false), GapKind::Pointer)
        });
    }

    /// Like [`Self::choose`], for a value that no harness can set.
    pub(super) fn choose_unsettable(&mut self, vars: &[Var], shape: Shape, name: &str) {
        if self.purpose == Purpose::Replay {
            self.forget(vars, shape, GapKind::Memory);
        } else {
            self.choose(vars, shape, name);
        }
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.integers == Integers::Unbounded
    }
}

pub(super) fn is_one_of(value: &Poly, cases: &[(Formula, Poly)]) -> Formula {
    Formula::any(cases.iter().map(|(condition, term)| condition.and(&Formula::equal(value, term))))
}
