//! Single loops, parsed or built.

use super::{Condition, Term};
use crate::format::source_map::{LocationSource, Roles, RuleSource, SourceMap, distinct_names};
use crate::format::{ParseError, Program, parse_loop};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Its, Location, Rule, Signature, Transition};
use std::ops::Deref;

/// A single-path loop: `while guard { x := a(x) }`.
#[derive(Clone, Debug)]
pub struct Loop {
    /// It has one location and one rule.
    pub(super) program: Program,
}

impl Loop {
    /// Reads a KoAT rule from a location to itself, such as `f(x, y) -> f(x + y, y - 1) :|: x > 0`.
    pub fn parse(rule: &str) -> Result<Loop, ParseError> {
        parse_loop(rule).map(|program| Loop { program })
    }
}

/// A variable of a loop. It can be used wherever a [`Term`] can.
#[derive(Clone, Debug)]
pub struct Variable {
    var: Var,
    term: Term,
}

impl Deref for Variable {
    type Target = Term;
    fn deref(&self) -> &Term {
        &self.term
    }
}

impl Variable {
    /// The variable's value before an iteration.
    pub fn term(&self) -> Term {
        self.term.clone()
    }
}

impl From<&Variable> for Term {
    fn from(variable: &Variable) -> Term {
        variable.term()
    }
}

/// Builds a [`Loop`] from terms. All assignments happen at once.
#[derive(Clone, Debug, Default)]
pub struct LoopBuilder {
    variables: Vec<String>,
    choices: Vec<String>,
    guard: Vec<Formula>,
    update: Vec<(Var, Poly)>,
}

impl LoopBuilder {
    /// A loop with no variables that always runs.
    pub fn new() -> LoopBuilder {
        LoopBuilder::default()
    }

    /// Adds a variable. It keeps its value unless it is assigned.
    pub fn variable(&mut self, name: &str) -> Variable {
        let var = Var::state(self.variables.len());
        self.variables.push(name.into());
        Variable { var, term: Term(var.into()) }
    }

    /// Adds a value that is chosen anew in each iteration.
    pub fn choice(&mut self, name: &str) -> Term {
        self.choices.push(name.into());
        Term(Var::local(self.choices.len() - 1).into())
    }

    /// Adds a condition to the guard.
    pub fn require(&mut self, condition: Condition) -> &mut LoopBuilder {
        self.guard.push(condition.0);
        self
    }

    /// Sets a variable's next value, in place of any earlier assignment.
    pub fn assign(&mut self, variable: &Variable, value: impl Into<Term>) -> &mut LoopBuilder {
        self.update.push((variable.var, value.into().0));
        self
    }

    /// The loop.
    ///
    /// # Panics
    /// If a term has a variable that this builder did not hand out.
    pub fn build(&self) -> Loop {
        let head = Location(0);
        let guard = Formula::all(self.guard.clone());
        let update = self.update.iter().rev().cloned().collect();
        let possible = Rule { guard, update, cost: Poly::int(1), locals: self.choices.len(), ..Rule::skip(head, head) };
        let is_own = |var: Var| {
            (var.is_state() && var.index() < self.variables.len())
                || (var.is_local() && var.index() < self.choices.len())
        };
        assert!(
            possible.reads().into_iter().chain(self.update.iter().map(|(var, _)| *var)).all(is_own),
            "a variable belongs to another loop"
        );
        let its = Its::new(
            vec![Signature::of_integers(self.variables.len())],
            vec![Transition::plain(possible)],
            Vec::new(),
            head,
        );
        let location = LocationSource::new("loop".into(), distinct_names(self.variables.clone()).into());
        let rule = RuleSource {
            line: 1,
            local_names: self.choices.clone().into(),
            local_roles: Roles::default(),
            events: Vec::new(),
        };
        let map = SourceMap { locations: vec![location], rules: vec![rule], gaps: Vec::new() };
        Loop { program: Program::new(its, map) }
    }
}
