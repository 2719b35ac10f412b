//! The powers of a non-deterministic loop, given as a formula and proved by induction.

use super::prover::Prover;
use crate::kernel::arith::{Formula, Poly, Subst, Var, VarKind};
use crate::kernel::flaw::{Checked, Flaw, sized};
use crate::kernel::its::Rule;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Induction {
    /// Relates the state, `n`, and the new values of the variables that the loop updates.
    pub formula: Formula,
    /// Terms for the loop's locals in the first iteration. One of these lists always works.
    pub choices: Vec<Subst>,
}

impl Induction {
    /// For one iteration and for more: what the formula says, and what some first iteration must then satisfy.
    pub fn goals(&self, body: &Rule) -> Option<[(Formula, Formula); 2]> {
        let n = Poly::from(Var::N);
        let arrives = body.update.iter().map(|(var, term)| Formula::equal(&Var::post(var.index()).into(), term));
        let positive = Formula::positive(&n);
        Some([
            (self.formula.replace(Var::N, &Poly::int(1))?, body.guard.and(&Formula::all(arrives))),
            (
                positive.and(&self.formula.replace(Var::N, &n.plus(1))?),
                Formula::all([positive, body.guard.clone(), self.formula.after(&body.update)?]),
            ),
        ])
    }

    /// The formula as a rule that reads `n`, with a local for each new value.
    pub fn relation(&self, body: &Rule) -> Option<Rule> {
        let updated: Vec<Var> = body.update.iter().map(|(var, _)| var).collect();
        let local = |i: usize| Poly::from(Var::local(i));
        let renaming: Subst = updated.iter().enumerate().map(|(i, var)| (Var::post(var.index()), local(i))).collect();
        let guard = self.formula.after(&renaming)?.and(&Formula::positive(&Var::N.into()));
        let update = updated.iter().enumerate().map(|(i, &var)| (var, local(i))).collect();
        let cost = Poly::from(Var::N).scale(&body.cost.constant_part());
        Some(Rule { guard, update, cost, locals: updated.len(), ..*body })
    }

    pub(super) fn check_soundness(&self, body: &Rule, prover: &mut Prover) -> Checked {
        if !body.is_loop() {
            return Err(Flaw::Disconnected);
        }
        let is_own = |var: Var| match var.kind() {
            VarKind::Post(index) => body.update.get(Var::state(index)).is_some(),
            kind => kind == VarKind::Count,
        };
        prover.require_in_scope_or(self.formula.vars(), 0, is_own)?;
        self.choices.iter().try_for_each(|terms| prover.require_integer_choices(terms))?;
        for (said, needed) in sized(self.goals(body))? {
            let options = sized(self.choices.iter().map(|terms| needed.after(terms)).collect::<Option<Vec<_>>>())?;
            prover.prove("the formula allows only real iterations", &said, &Formula::any(options))?;
        }
        Ok(())
    }

    pub(super) fn check_exactness(&self, body: &Rule, prover: &mut Prover) -> Checked {
        let goals = sized(self.goals(body))?;
        goals.iter().try_for_each(|(said, real)| prover.prove("the formula allows all real iterations", real, said))
    }
}
