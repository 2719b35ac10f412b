//! A feasible sequence of rules from the start, on an incremental solver.

use crate::arith::{Formula, Model, Var};
use crate::its::{Location, Rule};
use crate::proof::Derived;
use crate::smt::{Assertions, Mark, Solver};

/// Larger symbolic states cost more than they are worth.
const MAX_STATE_SIZE: usize = 6_000;
const MAX_DEGREE: u32 = 12;

struct Frame {
    /// The update and the cost of the whole trace so far, with just the last rule's guard.
    effect: Rule,
    model: Model,
    before: Mark,
    is_linear: bool,
}

pub struct Trace {
    rules: Vec<Derived>,
    /// One more than there are rules.
    frames: Vec<Frame>,
    assertions: Assertions,
}

impl Trace {
    pub fn new(start: Location) -> Trace {
        let assertions = Assertions::default();
        let root = Frame {
            effect: Rule::skip(start, start),
            model: Model::default(),
            before: assertions.mark(),
            is_linear: true,
        };
        Trace { rules: Vec::new(), frames: vec![root], assertions }
    }

    fn top(&self) -> &Frame {
        &self.frames[self.rules.len()]
    }

    pub fn rules(&self) -> &[Derived] {
        &self.rules
    }

    pub fn location(&self) -> Location {
        self.top().effect.target
    }

    /// The whole trace as one rule, and a model of its guard.
    pub fn as_rule(&self) -> (Rule, &Model) {
        (self.top().effect.with_guard(Formula::all(self.assertions.formulas().iter().cloned())), &self.top().model)
    }

    /// The effect of going on with a rule, and a model of all guards, if there is one.
    pub fn probe(&mut self, rule: &Rule, solver: &mut Solver) -> Option<(Rule, Model)> {
        let top = &self.frames[self.rules.len()];
        let effect = top.effect.continued_by(rule)?;
        let size = effect.size();
        solver.charge(4 * size + 20 * effect.guard.size() + 30);
        if effect.guard.is_false()
            || size > MAX_STATE_SIZE
            || effect.guard.any_atom(&mut |atom| atom.term().degree() > MAX_DEGREE)
        {
            return None;
        } else if effect.guard.holds_in(&top.model) {
            return Some((effect, top.model.clone()));
        }
        // Non-linear questions are dear, so first see whether choosing the new locals is enough.
        if !(top.is_linear && effect.guard.is_linear()) && rule.locals > 0 {
            let is_old = |var: Var| var.is_state() || var.index() < top.effect.locals;
            let rest = effect.guard.substitute(&|var| is_old(var).then(|| top.model.get(var).into()));
            if let Some(new) = rest.and_then(|rest| solver.solve(&rest).model()) {
                let model = top
                    .model
                    .iter()
                    .filter(|(var, _)| is_old(*var))
                    .chain(new.iter())
                    .map(|(var, value)| (var, value.clone()));
                return Some((effect, model.collect()));
            }
        }
        let model = solver.check_with(&mut self.assertions, &effect.guard).model()?;
        Some((effect, model))
    }

    /// False, and no change, unless the longer trace is known to be feasible.
    pub fn push(&mut self, rule: &Derived, solver: &mut Solver) -> bool {
        let Some((effect, model)) = self.probe(rule, solver) else { return false };
        let (before, is_linear) = (self.assertions.mark(), self.top().is_linear && effect.guard.is_linear());
        self.assertions.add(&effect.guard);
        self.frames.push(Frame { effect, model, before, is_linear });
        self.rules.push(rule.clone());
        true
    }

    /// Keeps the first `length` rules.
    pub fn truncate(&mut self, length: usize) {
        if let Some(frame) = self.frames.get(length + 1) {
            self.assertions.undo(frame.before);
        }
        self.frames.truncate(length + 1);
        self.rules.truncate(length);
    }
}
