//! A feasible sequence of rules from the start, on an incremental solver.

use crate::kernel::arith::{Formula, Model, Num, Subst, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::solver::{Assertions, Mark};
use crate::search::derive::Derived;
use crate::search::smt::{Solver, Work};

/// Larger symbolic states cost more than they are worth.
const MAX_STATE_SIZE: usize = 6_000;
/// The solver answers no question about a guard of a higher degree.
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
        let assertions = Assertions::default();
        let root = Frame {
            effect: Rule::skip(start, start),
            model: Model::default(),
            before: assertions.mark(),
            is_linear: true,
            settled: Subst::default(),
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

    /// The value of a variable at the end of the trace, if it is plainly fixed.
    pub fn value_of(&self, var: Var) -> Option<Num> {
        self.top().effect.update.get(var)?.as_constant()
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
        let top = self.top();
        let effect = top.effect.continued_by(rule)?;
        solver.charge(Work::Compose, effect.size());
        solver.charge(Work::Substitute, effect.guard.size());
        solver.charge(Work::Scan, top.model.iter().count() + 15);
        let is_too_hard = effect.guard.any_atom(&mut |atom| atom.term().degree() > MAX_DEGREE);
        if effect.guard.is_false() || effect.size() > MAX_STATE_SIZE + 2 * rule.size() || is_too_hard {
            return None;
        }
        if effect.guard.holds_in(&top.model) {
            return Some((effect, top.model.clone()));
        }
        // Non-linear questions are dear, so first see whether choosing the new locals is enough.
        let is_linear = top.is_linear && effect.guard.is_linear();
        if !is_linear
            && rule.locals > 0
            && let Some(model) = self.extended_model(&effect.guard, solver)
        {
            return Some((effect, model));
        }
        let model = solver.check_with(&mut self.assertions, &effect.guard).model()?;
        Some((effect, model))
    }

    /// The last model, with values for new locals that satisfy a guard.
    fn extended_model(&self, guard: &Formula, solver: &mut Solver) -> Option<Model> {
        let top = self.top();
        let is_old = |var: Var| var.is_state() || var.index() < top.effect.locals;
        let over_new_locals = guard.substitute(&|var| is_old(var).then(|| top.model.get(var).into()))?;
        let new = solver.solve(&over_new_locals).model()?;
        let values = top.model.iter().filter(|(var, _)| is_old(*var)).chain(new.iter());
        Some(values.map(|(var, value)| (var, value.clone())).collect())
    }

    /// False, and no change, unless the longer trace is known to be feasible.
    pub fn push(&mut self, rule: &Derived, solver: &mut Solver) -> bool {
        if self.rules.len() * self.top().model.iter().count() > MAX_STORED_VALUES {
            return false;
        }
        let Some((effect, model)) = self.probe(rule, solver) else { return false };
        let is_linear = self.top().is_linear && effect.guard.is_linear();
        let plain = Frame { effect, model, before: self.assertions.mark(), is_linear, settled: Subst::default() };
        let frame = self.with_recent_locals_settled(&plain).unwrap_or(plain);
        self.assertions.undo(frame.before);
        self.assertions.add(&frame.effect.guard);
        self.frames.push(frame);
        self.rules.push(rule.clone());
        true
    }

    /// A frame that takes over the last guard, if the two guards together define locals of the last two rules.
    /// Older locals may occur in assertions that stay, so they must not be touched.
    fn with_recent_locals_settled(&self, next: &Frame) -> Option<Frame> {
        let top = self.top();
        let first_recent = self.frames[self.rules.len().saturating_sub(1)].effect.locals;
        if next.effect.locals <= first_recent {
            return None;
        }
        let both = next.effect.with_guard(top.effect.guard.and(&next.effect.guard));
        let (effect, settled) = both.solve_equations();
        if settled.is_empty() || settled.iter().any(|(local, _)| local.index() < first_recent) {
            return None;
        }
        let unsettled = next.model.iter().filter(|(var, _)| settled.get(*var).is_none());
        let model = unsettled.map(|(var, value)| (var, value.clone())).collect();
        Some(Frame { effect, model, before: top.before, is_linear: next.is_linear, settled })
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
            (0..4).map(|i| Derived::original(&program, crate::kernel::its::RuleId(i)).unwrap()).collect();
        let mut trace = Trace::new(program.start());
        let solver = &mut solver();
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
