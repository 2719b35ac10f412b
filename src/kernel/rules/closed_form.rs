//! Closed forms, verified as identities by induction.

use super::prover::Prover;
use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require, require_integer, sized};
use crate::kernel::its::Rule;
use serde::{Deserialize, Serialize};

/// The prefix is unrolled, so a certificate could exhaust the checker with a longer one.
const MAX_PREFIX: usize = 1_000;

/// The state after `n` iterations of a loop and their total cost, for every `n >= prefix`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClosedForm {
    pub prefix: usize,
    pub values: Subst,
    /// Only derived rules need it.
    pub cost: Option<Poly>,
}

impl ClosedForm {
    pub fn at(&self, count: &Poly) -> Option<Subst> {
        self.values.map(&|term| term.replace(Var::N, count))
    }

    pub(super) fn check(&self, rule: &Rule, prover: &mut Prover) -> Checked {
        if !rule.is_loop() {
            return Err(Flaw::Disconnected);
        }
        prover.require_in_scope(self.values.iter().map(|(var, _)| var), 0)?;
        let terms = self.values.iter().map(|(_, term)| term).chain(&self.cost);
        prover.require_in_scope_or(terms.flat_map(Poly::vars), rule.locals, |var| var == Var::N)?;
        self.check_identities(rule)
    }

    pub(super) fn check_identities(&self, rule: &Rule) -> Checked {
        require(self.prefix <= MAX_PREFIX, "the prefix is within the limit")?;
        // The techniques reason about iterations whose guard is not yet known to hold.
        rule.update.iter().try_for_each(|(_, term)| require_integer(term))?;
        self.verify(rule)
    }

    /// The identities at the end of the prefix, and from `n` to `n + 1`.
    pub fn verify(&self, rule: &Rule) -> Checked {
        // Without locals of its own to count, the rule is repeated with the same choices.
        let held = Rule { locals: 0, ..rule.with_guard(Formula::constant(true)) };
        let unrolled = sized(held.repeated(self.prefix))?;
        // From here on, `n` counts the iterations after the prefix, so it is any natural number.
        let count = Poly::from(Var::N).plus(self.prefix as i64);
        let now = sized(self.at(&count))?;
        let verify = |variable: String, closed: &Poly, base: &Poly, next: Option<Poly>| {
            let wrong = |place| Flaw::WrongClosedForm { variable: variable.clone(), place };
            if sized(closed.replace(Var::N, &Poly::int(self.prefix as i64)))? != *base {
                return Err(wrong("at the end of its prefix"));
            }
            let difference = &sized(closed.replace(Var::N, &count.plus(1)))? - &sized(next)?;
            if sized(difference.vanishes_for_all(Var::N))? { Ok(()) } else { Err(wrong("in the step from n to n + 1")) }
        };
        let unlisted = rule.update.iter().filter(|(var, _)| self.values.get(*var).is_none());
        for (var, _) in self.values.iter().chain(unlisted) {
            verify(
                var.plain_name(),
                &self.values.image(var),
                &unrolled.update.image(var),
                now.apply(&rule.update.image(var)),
            )?;
        }
        self.cost.as_ref().map_or(Ok(()), |cost| {
            let next = cost.replace(Var::N, &count).zip(now.apply(&rule.cost)).map(|(so_far, more)| &so_far + &more);
            verify("the cost".into(), cost, &unrolled.cost, next)
        })
    }
}
