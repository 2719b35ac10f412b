//! The theorems of the acceleration calculus: what each technique must show, and what it yields.

use super::prover::Prover;
use super::{ClosedForm, turning_points};
use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require, sized};
use crate::kernel::its::Rule;
use serde::{Deserialize, Serialize};

/// Why a clause holds in every iteration. A term `e` stands for the atom `e > 0`, which implies the clause.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    Increase,
    Decrease,
    EventualDecrease(Poly),
    /// Eventual decrease, demanded only once `e` is no longer positive.
    NoReturn(Poly),
    EventualIncrease(Poly),
    Metering(Poly),
    /// The invariant `ξ` of a metering function `[ξ]*f`, which is 0 wherever `ξ` is false.
    MeteringCondition,
    TurningPoints,
    /// From a technique outside this crate. The checker accepts none.
    #[serde(skip)]
    Custom {
        name: String,
        yields: Formula,
        exact: bool,
    },
}

/// Moves one or more clauses of the guard into the handled part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub clause: Formula,
    pub by: Reason,
}

impl Step {
    /// Implications, each under the clauses handled so far. `None` if a term passes the size limits.
    pub fn side_conditions(&self, update: &Subst) -> Option<Vec<(Formula, Formula)>> {
        let clause = self.clause.clone();
        Some(match &self.by {
            Reason::Increase | Reason::MeteringCondition => vec![(clause.clone(), clause.after(update)?)],
            Reason::Decrease => vec![(clause.after(update)?, clause)],
            Reason::EventualDecrease(e) | Reason::NoReturn(e) | Reason::EventualIncrease(e) => {
                let next = update.apply(e)?;
                let later = update.apply(&next)?;
                let trend = match self.by {
                    Reason::EventualIncrease(_) => (Formula::ge(&next, e), Formula::ge(&later, &next)),
                    Reason::NoReturn(_) => {
                        (Formula::ge(e, &next).and(&Formula::positive(&next).negated()), Formula::ge(&next, &later))
                    }
                    _ => (Formula::ge(e, &next), Formula::ge(&next, &later)),
                };
                vec![trend, (Formula::positive(e), clause)]
            }
            Reason::Metering(m) => vec![
                (clause.clone(), Formula::ge(&Poly::int(1), &(m - &update.apply(m)?))),
                (Formula::positive(m), clause),
            ],
            Reason::TurningPoints | Reason::Custom { .. } => vec![],
        })
    }

    pub fn is_exact(&self) -> bool {
        match &self.by {
            Reason::Increase | Reason::Decrease | Reason::TurningPoints => true,
            Reason::EventualDecrease(e) | Reason::NoReturn(e) => Formula::positive(e) == self.clause,
            Reason::EventualIncrease(_) | Reason::Metering(_) | Reason::MeteringCondition => false,
            Reason::Custom { exact, .. } => *exact,
        }
    }

    pub fn technique(&self) -> &str {
        match &self.by {
            Reason::Increase => "increase",
            Reason::Decrease => "decrease",
            Reason::EventualDecrease(_) => "eventual-decrease",
            Reason::NoReturn(_) => "no-return",
            Reason::EventualIncrease(_) => "eventual-increase",
            Reason::Metering(_) | Reason::MeteringCondition => "metering",
            Reason::TurningPoints => "turning-points",
            Reason::Custom { name, .. } => name,
        }
    }

    fn term(&self) -> Option<&Poly> {
        match &self.by {
            Reason::EventualDecrease(e) | Reason::NoReturn(e) | Reason::EventualIncrease(e) | Reason::Metering(e) => {
                Some(e)
            }
            _ => None,
        }
    }
}

/// The formula that some steps have built.
pub struct Calculus<'a> {
    pub body: &'a Rule,
    pub closed_form: &'a ClosedForm,
    /// What each step yields.
    pub yields: Vec<Formula>,
    /// The formula speaks of this many iterations and more.
    pub least: usize,
    /// The loop's own locals, and then the turning points.
    pub locals: usize,
}

impl<'a> Calculus<'a> {
    pub fn run(body: &'a Rule, closed_form: &'a ClosedForm, steps: &[Step]) -> Option<Calculus<'a>> {
        let least = closed_form.prefix.max(1);
        let mut calculus = Calculus { body, closed_form, yields: Vec::new(), least, locals: body.locals };
        let before_last = closed_form.at(&Poly::from(Var::N).plus(-1))?;
        for step in steps {
            let yields = match &step.by {
                Reason::Increase | Reason::MeteringCondition => step.clause.clone(),
                Reason::Decrease => calculus.in_last_iteration(&step.clause, &before_last)?,
                Reason::EventualDecrease(e) | Reason::NoReturn(e) => {
                    Formula::positive(e).and(&calculus.in_last_iteration(&Formula::positive(e), &before_last)?)
                }
                Reason::EventualIncrease(e) => Formula::positive(e).and(&Formula::ge(&body.update.apply(e)?, e)),
                Reason::Metering(m) => step.clause.and(&Formula::gt(&m.plus(1), &Var::N.into())),
                Reason::TurningPoints => calculus.in_all_iterations(&step.clause)?,
                Reason::Custom { yields, .. } => {
                    calculus.least = closed_form.prefix + 1;
                    yields.clone()
                }
            };
            calculus.yields.push(yields);
        }
        Some(calculus)
    }

    /// The formula after exactly `count` iterations, without the closed form.
    fn unrolled(&self, formula: &Formula, count: usize) -> Option<Formula> {
        (0..count).try_fold(formula.clone(), |formula, _| formula.after(&self.body.update))
    }

    /// The first iterations are written out, and the turning points of the others are new locals.
    fn in_all_iterations(&mut self, clause: &Formula) -> Option<Formula> {
        let prefix = self.closed_form.prefix;
        let first = (0..prefix).map(|count| self.unrolled(clause, count)).collect::<Option<Vec<_>>>()?;
        let (later, points) = turning_points::formula(&clause.after(&self.closed_form.values)?, prefix, self.locals)?;
        self.least = prefix + 1;
        self.locals += points;
        Some(Formula::all(first.into_iter().chain(later)))
    }

    /// For `n = prefix` the last iteration starts before the closed form holds. That `n` stays only if it agrees anyway.
    fn in_last_iteration(&mut self, formula: &Formula, before_last: &Subst) -> Option<Formula> {
        let last = formula.after(before_last)?;
        let prefix = self.closed_form.prefix;
        if self.least == prefix
            && last.replace(Var::N, &Poly::int(prefix as i64))? != self.unrolled(formula, prefix - 1)?
        {
            self.least = prefix + 1;
        }
        Some(last)
    }

    /// The accelerated rule, which reads the number of iterations `n`.
    pub fn rule(&self) -> Option<Rule> {
        let enough = Formula::ge(&Var::N.into(), &Poly::int(self.least as i64));
        let guard = Formula::all(self.yields.iter().cloned().chain([enough]));
        let cost = self.closed_form.cost.clone().unwrap_or_default();
        (self.locals < Var::LIMIT).then(|| Rule {
            guard,
            update: self.closed_form.values.clone(),
            cost,
            locals: self.locals,
            ..*self.body
        })
    }
}

/// Checks that the steps handle the whole guard, each with only the earlier ones as its premise. Returns what they handle.
pub(super) fn check(body: &Rule, closed_form: &ClosedForm, steps: &[Step], prover: &mut Prover) -> Checked<Formula> {
    closed_form.check(body, prover)?;
    let mut handled = Formula::constant(true);
    for step in steps {
        require(!matches!(step.by, Reason::Custom { .. }), "every technique is known to the checker")?;
        prover.require_in_scope(
            step.clause.vars().into_iter().chain(step.term().map(Poly::vars).unwrap_or_default()),
            body.locals,
        )?;
        for (premise, conclusion) in sized(step.side_conditions(&body.update))? {
            prover.prove("the technique's side condition holds", &handled.and(&premise), &conclusion)?;
        }
        handled = handled.and(&step.clause);
    }
    prover.prove("every clause of the guard is handled", &handled, &body.guard)?;
    Calculus::run(body, closed_form, steps).ok_or(Flaw::Unmet("each technique applies to the closed form"))?;
    Ok(handled)
}

/// Checks that steps which have `handled` the guard lose no run.
pub(super) fn check_exactness(body: &Rule, steps: &[Step], handled: &Formula, prover: &mut Prover) -> Checked {
    require(steps.iter().all(Step::is_exact), "every step is exact")?;
    require(loses_nothing_by_fixed_choices(body), "keeping the choices fixed loses no run")?;
    prover.prove("the steps demand no more than the guard", &body.guard, handled)
}

/// Whether the last iteration's choices would do for all: they reach nothing that the loop reads,
/// and what constrains them never changes.
pub fn loses_nothing_by_fixed_choices(rule: &Rule) -> bool {
    let reads = rule.reads();
    let is_unread = |(var, term): (Var, &Poly)| !term.any_var(&mut Var::is_local) || !reads.contains(&var);
    let is_steady = |c: &Formula| !c.any_var(&mut Var::is_local) || !c.any_var(&mut |v| rule.update.get(v).is_some());
    rule.update.iter().all(is_unread) && rule.guard.conjuncts().iter().all(is_steady)
}
