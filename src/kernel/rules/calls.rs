//! Derived rules that count several targets of one rule.
//!
//! Each refers to the targets by derived rules that are originals. These share their guard's locals and their cost.

use super::DerivedId;
use super::prover::Prover;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require, require_integer, sized};
use crate::kernel::its::{Location, Rule};
use serde::{Deserialize, Serialize};

/// Where a tree of calls ends. No rule starts there.
pub const NOWHERE: Location = Location(usize::MAX);

/// Goes on at one target, and also pays for a run from another. The locals of that run follow those of the rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Beside<R> {
    pub call: R,
    pub other_call: R,
    pub run: R,
}

impl<R> Beside<R> {
    pub(super) fn conclusion(call: &Rule, other_call: &Rule, run: &Rule) -> Option<Rule> {
        let aside = other_call.then(run).filter(|_| other_call.target == run.source)?;
        Some(Rule { guard: call.guard.and(&aside.guard), cost: aside.cost, locals: aside.locals, ..call.clone() })
    }
}

/// Two targets that both come back to the rule, again and again while a measure lasts. The only local is the depth.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Branching<R> {
    pub calls: [R; 2],
    /// For each call that does not lead back at once, the way back.
    pub returns: [Option<R>; 2],
    /// Terms over the state for the locals: the rule's, and then those of each way back.
    pub terms: Subst,
    pub states: Formula,
    pub measure: Poly,
    /// The most that the measure falls by from one level to the next.
    pub step: Num,
    /// Then the two calls share the measure, as the halves of an array do, and the step is the most that gets lost. The
    /// local is a number of nodes.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_shared: bool,
}

impl<R> Branching<R> {
    /// Each call with its way back, over the locals of all. Only the first pays for the rule.
    pub fn rounds(calls: [&Rule; 2], returns: [Option<&Rule>; 2]) -> Option<[Rule; 2]> {
        let round = |call: Rule, back: Option<&Rule>| match back {
            Some(back) if back.source == call.target => call.then(back),
            Some(_) => None,
            None => Some(call),
        };
        let first = round(calls[0].clone(), returns[0])?;
        let second = round(Rule { cost: Poly::int(0), locals: first.locals, ..calls[1].clone() }, returns[1])?;
        (first.is_loop() && second.is_loop()).then_some([first, second])
    }

    /// The terms that the step must bound, if each call has a measure of its own.
    pub fn falls(measure: &Poly, rounds: &[Rule; 2]) -> Option<Vec<Poly>> {
        rounds.iter().map(|round| Some(measure - &round.update.apply(measure)?)).collect()
    }

    /// The same if they share it.
    pub fn shared_fall(measure: &Poly, [first, second]: &[Rule; 2]) -> Option<Vec<Poly>> {
        Some(vec![&(measure - &first.update.apply(measure)?) - &second.update.apply(measure)?])
    }

    /// What a state of the set must guarantee while the measure is positive.
    pub fn demand(&self, rounds: &[Rule; 2]) -> Option<Formula> {
        let mut conditions = vec![Formula::ge(&(&rounds[0].cost + &rounds[1].cost), &Poly::int(1))];
        for round in rounds {
            conditions.extend([round.guard.clone(), self.states.after(&round.update)?]);
        }
        let falls = if self.is_shared {
            Self::shared_fall(&self.measure, rounds)?
        } else {
            Self::falls(&self.measure, rounds)?
        };
        conditions.extend(falls.iter().map(|fall| Formula::ge(&self.step.clone().into(), fall)));
        Formula::all(conditions).after(&self.terms)
    }

    /// The whole tree as one rule. Its cost is that of the inner nodes at 1 each, which the real cost is not below.
    pub(super) fn conclusion(&self, source: Location) -> Option<Rule> {
        let depth = Poly::from(Var::local(0));
        let lasts = Formula::non_negative(&depth).and(&Formula::ge(&self.measure, &depth.scale(&self.step)));
        let cost = if self.is_shared { depth } else { Poly::int(2).power(&depth)?.plus(-1) };
        Some(Rule { guard: self.states.and(&lasts), cost, locals: 1, ..Rule::skip(source, NOWHERE) })
    }
}

impl Branching<DerivedId> {
    pub(super) fn check(&self, prover: &mut Prover) -> Checked {
        require_targets_of_one_rule(self.calls, prover)?;
        let calls = [prover.rule(self.calls[0])?, prover.rule(self.calls[1])?];
        let [first_back, second_back] = self.returns.map(|back| back.map(|index| prover.rule(index)).transpose());
        let rounds =
            Self::rounds(calls.each_ref(), [first_back?.as_ref(), second_back?.as_ref()]).ok_or(Flaw::Disconnected)?;
        prover.require_integer_choices(&self.terms)?;
        require_integer(&self.measure)?;
        require(self.step >= Num::ONE, "the step is at least 1")?;
        let demand = sized(self.demand(&rounds))?;
        prover.require_in_scope(self.states.vars().into_iter().chain(self.measure.vars()).chain(demand.vars()), 0)?;
        let premise = self.states.and(&Formula::positive(&self.measure));
        prover.prove("both calls come back into the set, and the measure falls by at most the step", &premise, &demand)
    }
}

pub(super) fn require_targets_of_one_rule(calls: [DerivedId; 2], prover: &Prover) -> Checked {
    let first = prover.derived(calls[0])?.original;
    let second = prover.derived(calls[1])?.original;
    let are_siblings =
        first.zip(second).is_some_and(|(first, second)| prover.program.siblings(first).any(|id| id == second));
    require(are_siblings, "the calls are two targets of one rule")
}
