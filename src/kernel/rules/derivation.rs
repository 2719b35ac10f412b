//! The ways to derive a rule whose every step is one or more real steps.

use super::calls::require_targets_of_one_rule;
use super::loop_relation::count_as_local;
use super::prover::Prover;
use super::restriction::MAX_RULE_SIZE;
use super::{Beside, Branching, Calculus, ClosedForm, DerivedId, Induction, Recursion, Restriction, Returning, Step};
use crate::kernel::flaw::{Checked, Flaw, require, sized};
use crate::kernel::its::{Rule, RuleId};
use serde::{Deserialize, Serialize};

/// `R` refers to an earlier derived rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Derivation<R> {
    /// A rule of the program, by position.
    Original(RuleId),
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
    Recursion(Box<Recursion<R>>),
    /// The way past a call, by its position, with any results. It serves only for lower bounds.
    Pass(RuleId),
}

impl<R> Derivation<R> {
    pub fn premises(&self) -> Vec<&R> {
        match self {
            Derivation::Original(_) | Derivation::Pass(_) => vec![],
            Derivation::Recursion(own) => vec![&own.base, &own.down, &own.call, &own.up],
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
            Derivation::Pass(index) => Derivation::Pass(*index),
            Derivation::Recursion(own) => Derivation::Recursion(Box::new(Recursion {
                base: refer(&own.base),
                down: refer(&own.down),
                call: refer(&own.call),
                up: refer(&own.up),
                results: own.results.clone(),
                summary: own.summary.clone(),
            })),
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
                is_shared: tree.is_shared,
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
            (Derivation::Recursion(own), [base, ..]) => own.conclusion(base),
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

impl Derivation<DerivedId> {
    /// Whether the rule may end inside a call that it has made, or has passed one without knowing its results.
    pub fn leaves_frame(&self, prover: &Prover) -> bool {
        match self {
            Derivation::Original(position) => prover.program.enters_call(*position),
            Derivation::Return(_) | Derivation::Recursion(_) => false,
            Derivation::Pass(_) => true,
            Derivation::Chain(..)
            | Derivation::Restrict { .. }
            | Derivation::Accelerate { .. }
            | Derivation::Induction { .. }
            | Derivation::Beside(_)
            | Derivation::Branching(_) => self.premises().iter().any(|premise| prover.rules[premise.0].leaves_frame),
        }
    }

    pub fn check(&self, prover: &mut Prover) -> Checked<Rule> {
        let premises = self.premises().into_iter().map(|&index| prover.rule(index)).collect::<Checked<Vec<_>>>()?;
        match self {
            Derivation::Original(index) => {
                let rule = prover.program.transition(*index).ok_or(Flaw::Dangling)?.certain();
                prover.require_in_scope(rule.reads(), rule.locals)?;
                return Ok(rule);
            }
            Derivation::Chain(..) if premises[0].target != premises[1].source => return Err(Flaw::Disconnected),
            Derivation::Chain(..) => {}
            Derivation::Beside(_) if premises[1].target != premises[2].source => return Err(Flaw::Disconnected),
            Derivation::Beside(beside) => require_targets_of_one_rule([beside.call, beside.other_call], prover)?,
            Derivation::Branching(tree) => tree.check(prover)?,
            Derivation::Return(back) => back.check(prover)?,
            Derivation::Recursion(own) => own.check(prover)?,
            Derivation::Pass(skip) => return super::passing::check(*skip, prover),
            Derivation::Restrict { to, .. } => return to.check(&premises[0], prover),
            Derivation::Accelerate { closed_form, steps, .. } => {
                require(closed_form.cost.is_some(), "the closed form includes the cost")?;
                super::calculus::check(&premises[0], closed_form, steps, prover)?;
            }
            Derivation::Induction { proof, .. } => {
                require(premises[0].cost.as_constant().is_some(), "the loop's cost is constant")?;
                proof.check_soundness(&premises[0], prover)?;
            }
        }
        sized(self.conclusion(&premises.iter().collect::<Vec<_>>()))
    }
}
