//! A feasible sequence of rules from the start, on an incremental solver.

use crate::arith::{Formula, Model, Subst, Var};
use crate::its::{Location, Rule};
use crate::proof::Derived;
use crate::smt::{Assertions, Mark, Solver};

/// Larger symbolic states cost more than they are worth.
const MAX_STATE_SIZE: usize = 6_000;
const MAX_DEGREE: u32 = 12;
/// Each frame keeps a model, so the memory grows with the length of the trace times the size of its models.
const MAX_STORED_VALUES: usize = 2_000_000;

struct Frame {
    /// The update and the cost of the whole trace so far, with just the guard that this frame asserts.
    effect: Rule,
    model: Model,
    before: Mark,
    is_linear: bool,
    /// Locals that an equation has settled, mostly the count of a loop by its exit. A frame with any has taken
    /// over the guard of the frame before. That keeps the solver's problem small on a long trace.
    settled: Subst,
}

pub struct Trace {
    rules: Vec<Derived>,
    /// One more than there are rules.
    frames: Vec<Frame>,
    assertions: Assertions,
}

impl Trace {
    pub fn new(start: Location) -> Trace {
        let (assertions, model, settled): (Assertions, _, _) = Default::default();
        let root =
            Frame { effect: Rule::skip(start, start), model, before: assertions.mark(), is_linear: true, settled };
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
    pub fn as_rule(&self) -> Option<(Rule, Model)> {
        let settled = self.frames.iter().flat_map(|frame| frame.settled.iter());
        let definitions = settled.map(|(local, term)| Formula::equal(&local.into(), term));
        let guard = Formula::all(self.assertions.formulas().iter().cloned().chain(definitions));
        Some((self.top().effect.with_guard(guard), self.completed(self.top().model.clone())?))
    }

    /// Values for the inputs and for all locals, under which the trace and then the rule can be taken.
    pub fn model_with(&mut self, rule: &Rule, solver: &mut Solver) -> Option<Model> {
        let (_, model) = self.probe(rule, solver)?;
        self.completed(model)
    }

    fn completed(&self, mut model: Model) -> Option<Model> {
        for (local, term) in self.frames.iter().rev().flat_map(|frame| frame.settled.iter()) {
            model.set(local, model.eval(term)?);
        }
        Some(model)
    }

    /// The effect of going on with a rule, and a model of all guards, if there is one.
    fn probe(&mut self, rule: &Rule, solver: &mut Solver) -> Option<(Rule, Model)> {
        let top = &self.frames[self.rules.len()];
        let effect = top.effect.continued_by(rule)?;
        let size = effect.size();
        solver.charge(4 * size + 20 * effect.guard.size() + 2 * top.model.iter().count() + 30);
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
        let has_room = self.rules.len() * self.top().model.iter().count() <= MAX_STORED_VALUES;
        let Some((effect, model)) = has_room.then(|| self.probe(rule, solver)).flatten() else { return false };
        let (top, first_recent) = (self.top(), self.frames[self.rules.len().saturating_sub(1)].effect.locals);
        let is_linear = top.is_linear && effect.guard.is_linear();
        // Older locals may occur in assertions that stay.
        let solved = (effect.locals > first_recent)
            .then(|| effect.with_guard(top.effect.guard.and(&effect.guard)).solve_equations());
        let frame = match solved
            .filter(|(_, terms)| !terms.is_empty() && terms.iter().all(|(local, _)| local.index() >= first_recent))
        {
            Some((effect, settled)) => {
                let model = model
                    .iter()
                    .filter(|(var, _)| settled.get(*var).is_none())
                    .map(|(var, value)| (var, value.clone()))
                    .collect();
                Frame { effect, model, before: top.before, is_linear, settled }
            }
            None => Frame { effect, model, before: self.assertions.mark(), is_linear, settled: Subst::default() },
        };
        self.assertions.undo(frame.before);
        self.assertions.add(&frame.effect.guard);
        self.frames.push(frame);
        self.rules.push(rule.clone());
        true
    }

    /// Keeps the first `length` rules.
    pub fn truncate(&mut self, length: usize) {
        if let Some(frame) = self.frames.get(length + 1) {
            self.assertions.undo(frame.before);
            if !frame.settled.is_empty() {
                self.assertions.add(&self.frames[length].effect.guard);
            }
        }
        self.frames.truncate(length + 1);
        self.rules.truncate(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{program, solver};

    #[test]
    fn truncating_restores_what_a_settled_local_took_over() {
        let program =
            program("f(x) -> g(t) :|: t > x  g(x) -> h(x) :|: x = 5  g(x) -> h(x) :|: x = 6  h(x) -> h(x) :|: x > 5");
        let rules: Vec<Derived> =
            (0..4).map(|i| Derived::original(&program, i, &Default::default()).unwrap()).collect();
        let (mut trace, solver) = (Trace::new(program.start()), &mut solver());
        assert!(trace.push(&rules[0], solver) && trace.push(&rules[1], solver));
        assert!(!trace.push(&rules[3], solver));
        assert_eq!(trace.rules().len(), 2);

        trace.truncate(1);
        assert!(trace.push(&rules[2], solver) && trace.push(&rules[3], solver));
        let (whole, model) = trace.as_rule().unwrap();
        assert!(whole.guard.holds_in(&model));
        assert_eq!(model.get(Var::local(0)), 6.into());
        assert!(model.get(Var::state(0)) < 6.into());
    }
}
