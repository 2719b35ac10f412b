//! The edges of a flow: a rule, with what the passes and the source map must know of it.

use super::access::{Access, AccessMode};
use super::assumptions::Assumptions;
use super::choice::Choice;
use super::point::UNDEFINED;
use crate::format::c::shape::Interval;
use crate::format::source_map::{Event, GapKind, Role, SourceGap};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Location, Premise, Rule};
use std::collections::BTreeSet;

#[derive(Clone)]
pub enum StepKind {
    /// Its guard decides where the run goes.
    Branch,
    /// Its guard only describes the new values, and some satisfy it. So it can go if nothing reads them.
    Assignment,
    Memory(Box<Access>, AccessMode),
    /// Into a procedure.
    Enter,
    /// Past a call.
    Skip(Premise),
}

#[derive(Clone)]
pub struct Step {
    pub rule: Rule,
    pub kind: StepKind,
    pub line: usize,
    /// One for each local of the rule.
    pub choices: Vec<Choice>,
    pub gaps: Vec<SourceGap>,
    pub events: Vec<Event>,
}

impl Step {
    pub fn branch(source: Location, target: Location, guard: Formula, line: usize) -> Step {
        let rule = Rule::skip(source, target).with_guard(guard);
        Step { rule, kind: StepKind::Branch, line, choices: Vec::new(), gaps: Vec::new(), events: Vec::new() }
    }

    pub fn assignment(
        source: Location,
        target: Location,
        values: impl IntoIterator<Item = (Var, Poly)>,
        line: usize,
    ) -> Step {
        let mut step =
            Step { kind: StepKind::Assignment, ..Step::branch(source, target, Formula::constant(true), line) };
        step.rule.update = values.into_iter().collect();
        step
    }

    /// Gives any values to some variables.
    pub fn choice(source: Location, target: Location, vars: &[Var], choice: Choice, line: usize) -> Step {
        let values = vars.iter().enumerate().map(|(index, &var)| (var, Var::local(index).into()));
        let mut step = Step::assignment(source, target, values, line);
        step.rule.locals = vars.len();
        step.choices = vec![choice; vars.len()];
        step
    }

    /// Gives the two variables of a pointer one of which nothing is known.
    pub fn unknown_pointer(
        source: Location,
        target: Location,
        vars: &[Var],
        assumptions: &Assumptions,
        line: usize,
    ) -> Step {
        let mut step = Step::choice(source, target, &vars[..1], Choice::UNKNOWN, line);
        step.rule.update = vars.iter().copied().zip([Var::local(0).into(), Poly::int(0)]).collect();
        step.such_that(&assumptions.is_unknown(&Var::local(0).into()))
    }

    /// Gives a variable the value of an input, which is one only if the variable is read.
    pub fn input(source: Location, target: Location, var: Var, input: Var, range: &Interval, line: usize) -> Step {
        Step::assignment(source, target, [(var, input.into())], line).such_that(&range.has(&input.into()))
    }

    /// A step into undefined behaviour, or into what is not modelled at all.
    pub fn undefined(source: Location, guard: Formula, kind: GapKind, line: usize) -> Step {
        Step::branch(source, UNDEFINED[0], guard, line).known_if(Formula::constant(false), kind)
    }

    pub fn such_that(mut self, definition: &Formula) -> Step {
        self.rule.guard = self.rule.guard.and(definition);
        self
    }

    pub fn known_if(mut self, known_if: Formula, kind: GapKind) -> Step {
        if !known_if.is_true() {
            self.gaps.push(SourceGap { kind, known_if, line: Some(self.line) });
        }
        self
    }

    pub fn with(mut self, event: Event) -> Step {
        self.events.push(event);
        self
    }

    pub fn leaves_a_pointer_unset(&self) -> bool {
        self.choices.first().is_some_and(|choice| choice.role == Role::UnsetPointer)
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
