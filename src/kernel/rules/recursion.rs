//! A run through a recursive procedure of any depth, proved by induction on the depth.

use super::prover::Prover;
use super::{DerivedId, Returning};
use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require, require_integer, sized};
use crate::kernel::its::{Its, Rule};
use serde::{Deserialize, Serialize};

/// What a run from the entry to the exit does, in terms of the state and of its depth `n`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub guard: Formula,
    pub update: Subst,
    /// The real cost is not below it.
    pub cost: Poly,
}

/// At depth 0 the run is `base`. At any other it is `down`, the `call` with a run of one level less, and `up`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recursion<R> {
    pub base: R,
    pub down: R,
    pub call: R,
    pub up: R,
    /// As in [`Returning`].
    pub results: Subst,
    pub summary: Summary,
}

impl<R> Recursion<R> {
    /// The summary at a depth, as a rule between the ends of another.
    fn at(&self, depth: &Poly, ends: &Rule) -> Option<Rule> {
        let Summary { guard, update, cost } = self.summary.clone();
        Rule { guard, update, cost, locals: 0, ..*ends }.substitute(&|var| (var == Var::N).then(|| depth.clone()))
    }

    /// The run of depth `n`, if that of depth `n - 1` is as the summary says.
    pub fn level(&self, down: &Rule, call: &Rule, up: &Rule) -> Option<Rule> {
        let deeper = self.at(&Poly::from(Var::N).plus(-1), &Rule::skip(down.source, up.target))?;
        let back = Returning { call: (), run: (), target: up.source, results: self.results.clone() };
        down.then(&back.conclusion(call, &deeper)?)?.then(up)
    }

    /// For the base case and for the step: what is known, and what must follow.
    pub fn goals(&self, [base, down, call, up]: [&Rule; 4], program: &Its) -> Option<[(Formula, Formula); 2]> {
        let does_as = |said: &Rule, real: &Rule| {
            let at_exit = program.signature(base.target).variables();
            let agree = at_exit.map(|var| Formula::equal(&said.update.image(var), &real.update.image(var)));
            Formula::all(agree.chain([real.guard.clone(), Formula::ge(&real.cost, &said.cost)]))
        };
        let depth = Poly::from(Var::N);
        let innermost = self.at(&Poly::int(0), base)?;
        let any = self.at(&depth, base)?;
        Some([
            (innermost.guard.clone(), does_as(&innermost, base)),
            (any.guard.and(&Formula::positive(&depth)), does_as(&any, &self.level(down, call, up)?)),
        ])
    }

    /// Its only local is the depth.
    pub(super) fn conclusion(&self, base: &Rule) -> Option<Rule> {
        let depth = Poly::from(Var::local(0));
        let run = self.at(&depth, base)?;
        Some(Rule { guard: run.guard.and(&Formula::non_negative(&depth)), locals: 1, ..run })
    }
}

impl Recursion<DerivedId> {
    pub(super) fn check(&self, prover: &mut Prover) -> Checked {
        // With the base case as its run, this is a return like any other.
        let [base, down, call, up] =
            [prover.rule(self.base)?, prover.rule(self.down)?, prover.rule(self.call)?, prover.rule(self.up)?];
        Returning { call: self.call, run: self.base, target: up.source, results: self.results.clone() }
            .check(prover)?;
        if down.edge() != (base.source, call.source) || up.target != base.target {
            return Err(Flaw::Disconnected);
        }
        for part in [self.down, self.up] {
            require(!prover.derived(part)?.leaves_frame, "the run returns from each call that it makes")?;
        }
        let Summary { guard, update, cost } = &self.summary;
        for (var, term) in update.iter() {
            let is_of_exit = prover.program.signature(base.target).variables().any(|own| own == var);
            require(is_of_exit, "the summary sets only variables of the exit")?;
            require_integer(term)?;
            prover.require_in_scope_or(term.vars(), 0, |read| read == Var::N)?;
        }
        prover.require_in_scope_or(guard.vars().into_iter().chain(cost.vars()), 0, |read| read == Var::N)?;
        // A local of the parts is free in these, so they hold whatever it is.
        for (known, needed) in sized(self.goals([&base, &down, &call, &up], prover.program))? {
            prover.prove("each level does what the summary says", &known, &needed)?;
        }
        Ok(())
    }
}
