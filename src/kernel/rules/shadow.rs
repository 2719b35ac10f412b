//! A deterministic loop that some terms of the state follow, whatever else the rules do.
//!
//! The shadow has variables of its own, one for each term. A rule that steps it satisfies its guard and changes the
//! terms by its update. If the shadow ends from every state, as its closed form shows, then so do these rules.

use super::prover::Prover;
use super::{ClosedForm, Trend};
use crate::kernel::arith::{ExpPoly, Formula, Poly, Relation, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require, require_integer, sized};
use crate::kernel::its::{Location, Rule};
use serde::{Deserialize, Serialize};

/// A round is unrolled, and so are the terms of an atom's closed form.
const MAX_PERIOD: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shadow {
    /// What the shadow's variables `x0`, `x1` and so on stand for.
    pub terms: Vec<Poly>,
    pub guard: Formula,
    pub update: Subst,
    /// The closed form is that of this many iterations at a time.
    pub period: usize,
    pub closed_form: ClosedForm,
}

impl Shadow {
    pub fn body(guard: Formula, update: Subst) -> Rule {
        Rule { guard, update, ..Rule::skip(Location(0), Location(0)) }
    }

    pub fn round(&self) -> Option<Rule> {
        Shadow::body(self.guard.clone(), self.update.clone()).repeated(self.period)
    }

    /// Reads one of the shadow's variables in the program's.
    pub fn meaning(&self) -> impl Fn(Var) -> Option<Poly> {
        |var| self.terms.get(var.index()).filter(|_| var.is_state()).cloned()
    }

    /// What a rule must guarantee, to step the shadow or else to leave it alone.
    pub fn demand(&self, rule: &Rule, trend: Trend) -> Option<Formula> {
        let is_step = trend == Trend::Falls;
        let mut conditions = Vec::new();
        if is_step {
            conditions.push(self.guard.substitute(&self.meaning())?);
        }
        for (index, term) in self.terms.iter().enumerate() {
            let next =
                if is_step { self.update.image(Var::state(index)).substitute(&self.meaning())? } else { term.clone() };
            conditions.push(Formula::equal(&rule.update.apply(term)?, &next));
        }
        Some(Formula::all(conditions))
    }

    /// Checks that the shadow has no infinite run.
    pub(super) fn check(&self, prover: &mut Prover) -> Checked {
        for term in &self.terms {
            prover.require_in_scope(term.vars(), 0)?;
            require_integer(term)?;
        }
        let mut vars = self.guard.vars();
        for (var, term) in self.update.iter().chain(self.closed_form.values.iter()) {
            vars.insert(var);
            vars.extend(term.vars().into_iter().filter(|read| *read != Var::N));
        }
        if let Some(stranger) = vars.iter().find(|var| !var.is_state() || var.index() >= self.terms.len()) {
            return Err(Flaw::OutOfScope(stranger.plain_name()));
        }
        require(self.update.iter().all(|(_, term)| !term.mentions(Var::N)), "the update does not read n")?;
        // A guard is tightened over the integers, so only integers may be put into it, within a round too.
        self.update.iter().try_for_each(|(_, term)| require_integer(term))?;
        require((1..=MAX_PERIOD).contains(&self.period), "the period is within the limit")?;
        let round = sized(self.round())?;
        self.closed_form.check_identities(&round)?;
        let eventual = sized(eventual_guard(&round, &self.closed_form))?;
        prover.prove("the guard fails in the long run", &round.guard, &eventual.negated())
    }
}

/// Holds in every state from which the guard is true in all late iterations. An atom that is too hard counts as true.
pub fn eventual_guard(rule: &Rule, closed_form: &ClosedForm) -> Option<Formula> {
    rule.guard.after(&closed_form.values)?.map_atoms(&|atom| {
        let Some(slack) = ExpPoly::new(&atom.slack(), Var::N) else { return Some(Formula::constant(true)) };
        let is_zero = |c: &Poly| Formula::compare(c, Relation::Eq);
        let vanishes = Formula::all(slack.coefficients().map(is_zero));
        Some(match atom.relation() {
            Relation::Eq => vanishes,
            Relation::Ne => vanishes.negated(),
            _ if slack.coefficients().count() > MAX_PERIOD => Formula::constant(true),
            _ => slack
                .coefficients()
                .rev()
                .fold(Formula::constant(true), |rest, c| Formula::positive(c).or(&is_zero(c).and(&rest))),
        })
    })
}
