//! The claim that a formula describes `n` iterations of a self-loop.

use super::loop_relation::{MAX_UNROLLING, prefixes};
use super::prover::Prover;
use super::{ClosedForm, Induction, LoopRelation, Orbit, Restriction, Step, same_step};
use crate::kernel::arith::{Formula, Num, Var};
use crate::kernel::flaw::{Checked, Flaw, Rejection, require, sized};
use crate::kernel::its::{Its, Rule, Transition};
use crate::kernel::solver::TrustedSolver;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// How well a loop was accelerated, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exactness {
    /// There is no formula.
    Failed,
    /// The formula implies that `n` iterations lead from the one state to the other, and allows some `n > 1`.
    Approximate,
    /// For every `n >= 1`, the formula holds just if `n` iterations lead from the one state to the other.
    Exact,
}

impl fmt::Display for Exactness {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["FAIL", "APPROX", "EXACT"][*self as usize])
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// The calculus, on `period` iterations at a time.
    Calculus {
        period: usize,
        closed_form: ClosedForm,
        steps: Vec<Step>,
    },
    /// The loop cannot run more than this many times.
    Unrolling(usize),
    Induction(Induction),
    /// The calculus, on each cycle of cases that the loop can run through.
    Orbits(Vec<Orbit>),
}

impl Method {
    /// The steps of the calculus that it rests on.
    pub fn steps(&self) -> Vec<&Step> {
        match self {
            Method::Calculus { steps, .. } => steps.iter().collect(),
            Method::Orbits(orbits) => orbits.iter().flat_map(|orbit| &orbit.steps).collect(),
            Method::Unrolling(_) | Method::Induction(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LoopClaim {
    /// How the loop's locals are chosen.
    pub restriction: Option<Restriction>,
    pub method: Method,
    /// For an approximation: values with `n > 1` that satisfy the formula. Without them, the claim is exactness.
    pub example: Option<BTreeMap<Var, Num>>,
}

impl LoopClaim {
    pub fn exactness(&self) -> Exactness {
        if self.example.is_some() { Exactness::Approximate } else { Exactness::Exact }
    }

    pub fn body(&self, transition: &Transition) -> Option<Rule> {
        let rule = transition.certain();
        self.restriction.as_ref().map_or(Some(rule.clone()), |restriction| restriction.apply(&rule))
    }

    pub fn relation(&self, transition: &Transition) -> Option<LoopRelation> {
        let body = self.body(transition)?;

        Some(match &self.method {
            Method::Unrolling(count) => {
                LoopRelation { first: prefixes(std::iter::repeat(&body), *count)?, later: Vec::new(), has_costs: true }
            }
            Method::Orbits(orbits) => {
                let cases = orbits.iter().map(|orbit| orbit.cases(&body)).collect::<Option<Vec<_>>>()?;
                let has_costs = orbits.iter().all(|orbit| orbit.closed_form.cost.is_some());
                LoopRelation { first: Vec::new(), later: cases.concat(), has_costs }
            }
            Method::Induction(proof) => {
                let cases = proof
                    .formula
                    .disjuncts()
                    .iter()
                    .map(|case| Induction { formula: case.clone(), choices: Vec::new() });
                let later = cases.map(|case| case.relation(&body)).collect::<Option<_>>()?;
                LoopRelation { first: Vec::new(), later, has_costs: body.cost.as_constant().is_some() }
            }
            Method::Calculus { period, closed_form, steps } => {
                LoopRelation::periodic(&[], &vec![body; (*period).min(MAX_UNROLLING + 1)], closed_form, steps)?
            }
        })
    }

    /// Checks one entry of a certificate apart from the others, so that loops can be checked in parallel.
    pub fn check_alone(&self, program: &Its, transition: &Transition, solver: TrustedSolver) -> Result<(), Rejection> {
        Prover::run(program, solver, &mut |_| {}, |prover| {
            prover.enter("the loop".into())?;
            self.check(transition, prover)
        })
    }

    fn check(&self, transition: &Transition, prover: &mut Prover) -> Checked {
        let certain = transition.certain();
        let is_exact = self.example.is_none();
        let body = match &self.restriction {
            Some(restriction) => restriction.check(&certain, prover)?,
            None => certain.clone(),
        };
        match &self.method {
            Method::Unrolling(count) | Method::Calculus { period: count, .. } if *count > MAX_UNROLLING => {
                return Err(Flaw::TooLarge);
            }
            Method::Unrolling(count) if is_exact => {
                let longer = sized(body.repeated(count + 1))?;
                prover.prove("the loop cannot run longer", &longer.guard, &Formula::constant(false))?;
            }
            Method::Unrolling(_) => {}
            Method::Orbits(orbits) => super::orbits::check(orbits, &body, prover)?,
            Method::Induction(proof) => {
                proof.check_soundness(&body, prover)?;
                if is_exact {
                    proof.check_exactness(&body, prover)?;
                }
            }
            Method::Calculus { period, closed_form, steps } => {
                let round = sized(body.repeated(*period))?;
                let handled = super::calculus::check(&round, closed_form, steps, prover)?;
                if is_exact {
                    super::calculus::check_exactness(&round, steps, &handled, prover)?;
                }
            }
        }
        let relation = sized(self.relation(transition))?;
        if let Some(example) = &self.example {
            require(example.values().all(Num::is_integer), "the values of the example are integers")?;
            let value = |var: Var| example.get(&var).cloned().unwrap_or(Num::ZERO);
            let holds = value(Var::N) > Num::ONE && relation.cases().any(|case| case.guard.eval(&value) == Some(true));
            return require(holds, "the example satisfies the formula with n > 1");
        }
        prover.prove("the loop avoids all undefined values", &transition.possible.guard, &certain.guard)?;
        if self.restriction.is_some() {
            prover.prove("the choices lose no step", &certain.guard, &same_step(&certain, &body))?;
        }
        Ok(())
    }
}

/// Checks that a formula may be printed in place of one that has been checked.
pub fn check_restatement(
    program: &Its,
    checked: &Formula,
    printed: &Formula,
    solver: TrustedSolver,
) -> Result<(), Rejection> {
    Prover::run(program, solver, &mut |_| {}, |prover| {
        prover.enter("the printed formula".into())?;
        prover.prove("it allows no more than the checked one", printed, checked)?;
        prover.prove("it allows no less than the checked one", checked, printed)
    })
}

pub fn check(claims: &[Option<LoopClaim>], prover: &mut Prover) -> Checked {
    let loops: Vec<&Transition> = prover.program.self_loops().map(|(_, transition)| transition).collect();
    prover.enter("the list of loops".into())?;
    require(claims.len() == loops.len(), "there is one entry for each self-loop")?;
    for (index, (claim, transition)) in claims.iter().zip(loops).enumerate() {
        prover.enter(format!("loop {}", index + 1))?;
        claim.as_ref().map_or(Ok(()), |claim| claim.check(transition, prover))?;
    }
    Ok(())
}
