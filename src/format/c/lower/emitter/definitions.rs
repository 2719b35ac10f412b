//! New numbers that a formula describes, and gaps.

use super::Emitter;
use crate::format::c::flow::{Choice, Step};
use crate::format::c::shape::Interval;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl Emitter {
    /// A new number, as the first local of a step that `describe` completes.
    pub fn new_number(&mut self, choice: Choice, describe: impl FnOnce(Step, &Poly) -> Step) -> Poly {
        let var = self.temporary();
        self.add(|from, to, line| describe(Step::choice(from, to, &[var], choice, line), &Var::local(0).into()));
        var.into()
    }

    /// The term of the case that holds. Exactly one does.
    pub fn by_cases(&mut self, cases: &[(Formula, Poly)]) -> Poly {
        match cases.iter().find(|(condition, _)| condition.is_true()) {
            Some((_, term)) => term.clone(),
            None => self.new_number(Choice::VALUE, |step, value| step.such_that(&is_one_of(value, cases))),
        }
    }

    /// The term where a condition holds, and elsewhere a gap with a value in the range.
    pub fn exactly_if(&mut self, condition: &Formula, term: Poly, range: &Interval, kind: GapKind) -> Poly {
        if condition.is_true() {
            return term;
        }
        self.new_number(Choice::UNKNOWN, |step, value| {
            let exact = condition.and(&Formula::equal(value, &term));
            step.such_that(&exact.or(&condition.negated().and(&range.has(value)))).known_if(condition.clone(), kind)
        })
    }

    pub fn gap(&mut self, range: &Interval, kind: GapKind) -> Poly {
        self.exactly_if(&Formula::constant(false), Poly::int(0), range, kind)
    }

    /// Gives a variable a value in a range that no answer may depend on.
    pub fn forget_variable(&mut self, var: Var, range: &Interval, kind: GapKind) {
        let is_in_range = range.has(&Var::local(0).into());
        self.add(|from, to, line| {
            Step::choice(from, to, &[var], Choice::UNKNOWN, line)
                .such_that(&is_in_range)
                .known_if(Formula::constant(false), kind)
        });
    }

    /// Whether the last step has given a variable any value at all, as a gap.
    pub fn is_fresh_gap(&self, var: Var) -> bool {
        let Some(step) = self.flow.steps.last() else { return false };
        let is_gap = step.rule.guard.is_true() && step.gaps.iter().any(|gap| gap.known_if.is_false());
        is_gap && step.rule.update.get(var).is_some()
    }
}

pub fn is_one_of(value: &Poly, cases: &[(Formula, Poly)]) -> Formula {
    Formula::any(cases.iter().map(|(condition, term)| condition.and(&Formula::equal(value, term))))
}
