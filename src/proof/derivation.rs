//! The ways to derive a rule whose every step is one or more real steps.

use super::checker::{Checked, Checker, Flaw, require, sized};
use super::{Beside, Branching, Calculus, ClosedForm, Induction, Returning, Step};
use crate::arith::{Formula, Subst, Var};
use crate::its::{Program, Rule};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// No derived rule is larger, so that doubling a chain again and again cannot exhaust the memory.
const MAX_RULE_SIZE: usize = 1_000_000;

/// `R` refers to an earlier derived rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Derivation<R> {
    /// A rule of the program, by position.
    Original(usize),
    Chain(R, R),
    Restrict {
        rule: R,
        to: Restriction,
    },
    /// The number of iterations is the first local after those of the loop, which keep their values throughout.
    Accelerate {
        rule: R,
        closed_form: ClosedForm,
        steps: Vec<Step>,
    },
    /// The number of iterations is the first local, and the new values follow.
    Induction {
        rule: R,
        proof: Induction,
    },
    Beside(Beside<R>),
    Branching(Branching<R>),
    Return(Returning<R>),
}

/// Terms for some locals, and a guard that implies the old one under them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Restriction {
    pub terms: Subst,
    pub guard: Formula,
    /// How many locals the new rule has. Its guard and the terms speak of these.
    pub locals: usize,
}

impl Restriction {
    pub fn apply(&self, rule: &Rule) -> Option<Rule> {
        let effects = rule.with_guard(Formula::constant(true)).instantiate(&self.terms)?;
        Some(Rule { guard: self.guard.clone(), locals: self.locals, ..effects })
    }

    pub(super) fn check(&self, rule: &Rule, checker: &mut Checker) -> Checked<Rule> {
        checker.choices(&self.terms)?;
        require(self.locals <= MAX_RULE_SIZE, "the number of locals is within the limit")?;
        let (restricted, old_guard) = (sized(self.apply(rule))?, sized(rule.guard.after(&self.terms))?);
        checker.in_scope(restricted.reads(), self.locals)?;
        checker.prove("the new guard implies the old one", &self.guard, &old_guard)?;
        Ok(restricted)
    }
}

impl<R> Derivation<R> {
    pub fn premises(&self) -> Vec<&R> {
        match self {
            Derivation::Original(_) => vec![],
            Derivation::Chain(first, second) => vec![first, second],
            Derivation::Restrict { rule, .. }
            | Derivation::Accelerate { rule, .. }
            | Derivation::Induction { rule, .. } => vec![rule],
            Derivation::Beside(Beside { call, other_call, run }) => vec![call, other_call, run],
            Derivation::Return(Returning { call, run, .. }) => vec![call, run],
            Derivation::Branching(tree) => tree.calls.iter().chain(tree.returns.iter().flatten()).collect(),
        }
    }

    pub fn map<S>(&self, refer: impl Fn(&R) -> S) -> Derivation<S> {
        match self {
            Derivation::Original(index) => Derivation::Original(*index),
            Derivation::Chain(first, second) => Derivation::Chain(refer(first), refer(second)),
            Derivation::Restrict { rule, to } => Derivation::Restrict { rule: refer(rule), to: to.clone() },
            Derivation::Accelerate { rule, closed_form, steps } => {
                Derivation::Accelerate { rule: refer(rule), closed_form: closed_form.clone(), steps: steps.clone() }
            }
            Derivation::Induction { rule, proof } => Derivation::Induction { rule: refer(rule), proof: proof.clone() },
            Derivation::Beside(Beside { call, other_call, run }) => {
                Derivation::Beside(Beside { call: refer(call), other_call: refer(other_call), run: refer(run) })
            }
            Derivation::Return(Returning { call, run, target, results }) => Derivation::Return(Returning {
                call: refer(call),
                run: refer(run),
                target: *target,
                results: results.clone(),
            }),
            Derivation::Branching(tree) => Derivation::Branching(Branching {
                calls: tree.calls.each_ref().map(&refer),
                returns: tree.returns.each_ref().map(|back| back.as_ref().map(&refer)),
                terms: tree.terms.clone(),
                states: tree.states.clone(),
                measure: tree.measure.clone(),
                step: tree.step.clone(),
            }),
        }
    }

    /// The rule that results from the premises' rules, if the side conditions hold.
    pub fn conclusion(&self, premises: &[&Rule]) -> Option<Rule> {
        let rule = match (self, premises) {
            (Derivation::Chain(..), [first, second]) if first.target == second.source => first.then(second),
            (Derivation::Restrict { to, .. }, [rule]) => to.apply(rule),
            (Derivation::Accelerate { closed_form, steps, .. }, [rule]) if closed_form.cost.is_some() => {
                Calculus::run(rule, closed_form, steps)?.rule()
            }
            (Derivation::Induction { proof, .. }, [rule]) if rule.cost.as_constant().is_some() => {
                Some(proof.relation(rule)?)
            }
            (Derivation::Beside(_), [call, other_call, run]) => Beside::<R>::conclusion(call, other_call, run),
            (Derivation::Return(back), [call, run]) => back.conclusion(call, run),
            (Derivation::Branching(tree), [call, ..]) => tree.conclusion(call.source),
            _ => None,
        }?;
        let rule = match self {
            Derivation::Accelerate { .. } => count_as_local(&rule, premises[0].locals)?,
            Derivation::Induction { .. } => count_as_local(&rule, 0)?,
            _ => rule,
        };
        (rule.size().max(rule.locals) <= MAX_RULE_SIZE).then_some(rule)
    }
}

/// Turns the number of iterations into the local at `position`, and moves the later locals up.
pub(super) fn count_as_local(rule: &Rule, position: usize) -> Option<Rule> {
    let moved = rule.substitute(&|v| match v {
        Var::N => Some(Var::local(position).into()),
        _ => (v.is_local() && v.index() >= position).then(|| Var::local(v.index() + 1).into()),
    })?;
    Some(Rule { locals: rule.locals + 1, ..moved })
}

pub fn original(program: &Program, index: usize, dropped: &BTreeSet<Var>) -> Option<Rule> {
    Some(program.transition(index)?.certain().sliced(dropped))
}

impl Derivation<usize> {
    pub(super) fn check(&self, checker: &mut Checker) -> Checked<Rule> {
        let premises = self.premises().into_iter().map(|&index| checker.rule(index)).collect::<Checked<Vec<_>>>()?;
        match self {
            Derivation::Original(index) => {
                let rule = original(checker.program, *index, checker.dropped).ok_or(Flaw::Dangling)?;
                checker.in_scope(rule.reads(), rule.locals)?;
                return Ok(rule);
            }
            Derivation::Chain(..) if premises[0].target != premises[1].source => return Err(Flaw::Disconnected),
            Derivation::Chain(..) => {}
            Derivation::Beside(_) if premises[1].target != premises[2].source => return Err(Flaw::Disconnected),
            Derivation::Beside(beside) => checker.require_targets_of_one_rule([beside.call, beside.other_call])?,
            Derivation::Branching(tree) => tree.check(checker)?,
            Derivation::Return(back) => back.check(checker)?,
            Derivation::Restrict { to, .. } => return to.check(&premises[0], checker),
            Derivation::Accelerate { closed_form, steps, .. } => {
                require(closed_form.cost.is_some(), "the closed form includes the cost")?;
                super::calculus::check(&premises[0], closed_form, steps, checker)?;
            }
            Derivation::Induction { proof, .. } => {
                require(premises[0].cost.as_constant().is_some(), "the loop's cost is constant")?;
                proof.check_soundness(&premises[0], checker)?;
            }
        }
        sized(self.conclusion(&premises.iter().collect::<Vec<_>>()))
    }
}
